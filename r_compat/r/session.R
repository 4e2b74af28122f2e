# What every call from Python goes through, and the pieces of conversion that only R can do.

# Returns the value and the error's message, so that R itself prints nothing.
guarded <- function(name, arguments) {
  work <- get(name, envir = parent.env(environment()), mode = "function")
  tryCatch(
    list(suppressMessages(suppressWarnings(do.call(work, arguments, quote = TRUE))), character()),
    error = function(error) list(NULL, conditionMessage(error))
  )
}

has_package <- function(package) requireNamespace(package, quietly = TRUE)

versions_of <- function(packages) {
  c(as.character(getRversion()), vapply(packages, function(each) utils::packageDescription(each)$Version, ""))
}

# A call as reports show it. Data stand in it by name.
as_text <- function(call) paste(trimws(deparse(call, width.cutoff = 500)), collapse = " ")

# Rewrites the classes that are not plain vectors underneath.
flattened <- function(x) {
  if (inherits(x, "POSIXlt")) return(as.POSIXct(x))
  if (inherits(x, "stepfun")) {
    at <- unique(knots(x))
    return(structure(list(at, x(at)), class = "stepfun"))
  }
  if (typeof(x) != "list") return(x)
  kept <- attributes(x)
  attributes(x) <- NULL
  x <- lapply(x, flattened)
  attributes(x) <- kept
  x
}

# `left` is -Inf for a left-censored row, and `right` is Inf for a right-censored one.
surv_of <- function(left, right, entry = NULL) {
  failed <- is.finite(right)
  before <- left == -Inf
  if (!is.null(entry)) return(survival::Surv(entry, left, failed))
  if (all(left == right | !failed, na.rm = TRUE)) return(survival::Surv(left, ifelse(is.na(left), NA, failed)))
  if (all(left == right | before, na.rm = TRUE)) return(survival::Surv(right, !before, type = "left"))
  survival::Surv(ifelse(before, NA_real_, left), ifelse(failed, right, NA_real_), type = "interval2")
}

with_row_names <- function(surv, names) {
  dimnames(surv) <- list(names, colnames(surv))
  surv
}

step_function <- function(at, values) stepfun(at, c(1, values))

# Adds what the methods of mixcens need. That class comes last, so that mixtools' methods keep their place.
with_methods <- function(fit, serialized) {
  fields <- unserialize(serialized)
  structure(c(fit, fields[setdiff(names(fields), names(fit))]), class = c(class(fit), "mixcens"))
}
