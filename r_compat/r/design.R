# R's own model matrix, for a formula that pymixcens has parsed.

# All that a covariate can call. Nothing else is within a formula's reach.
formula_functions <- c(
  "(", "+", "-", "*", "/", "^", ":", "%%", "%/%", "%in%", "==", "!=", "<", "<=", ">", ">=", "!", "&", "|", "I", "c",
  "abs", "sign", "floor", "ceiling", "exp", "expm1", "log", "log2", "log10", "log1p", "sqrt", "pmin", "pmax", "ifelse",
  "as.numeric", "as.character", "as.factor", "factor", "relevel", "cut", "is.na", "T", "F"
)

as_call <- function(name, arguments) as.call(c(as.name(name), arguments))

# Without the intercept. As in pymixcens, text sorts by code point, and every factor takes treatment contrasts.
model_matrix <- function(right_side, variables, splines) {
  collation <- Sys.getlocale("LC_COLLATE")
  on.exit(Sys.setlocale("LC_COLLATE", collation))
  Sys.setlocale("LC_COLLATE", "C")
  layout <- terms(as.formula(call("~", right_side), emptyenv()))
  within <- list2env(mget(formula_functions, environment(), inherits = TRUE), parent = emptyenv())
  # Text arrives as a factor, whose codes R's ifelse would take. pymixcens refuses a true factor where they matter.
  names_of <- function(value) if (is.factor(value)) as.character(value) else value
  within$ifelse <- function(test, yes, no) ifelse(test, names_of(yes), names_of(no))
  # Beside -Inf, R pads Inf to the same width, as in "(2, Inf]".
  within$cut <- function(x, breaks, labels = NULL, ...) {
    bands <- cut(as.numeric(x), breaks, labels, ...)
    if (is.null(labels)) levels(bands) <- sub(" ", "", levels(bands), fixed = TRUE)
    bands
  }
  within$ns <- function(x, ...) {
    written <- sys.call()
    knots <- Find(function(each) identical(each$call, written), splines)$knots
    ends <- c(1, length(knots))
    splines::ns(x, knots = knots[-ends], Boundary.knots = knots[ends])
  }
  value_of <- function(covariate, is_used) {
    value <- if (is_used) eval(covariate, variables, within) else numeric(length(variables[[1]]))
    if (is.numeric(value)) value else factor(value, ordered = FALSE)
  }
  covariates <- as.list(attr(layout, "variables"))[-1]
  frame <- Map(value_of, covariates, rowSums(attr(layout, "factors")) > 0)
  frame <- structure(frame, class = "data.frame", row.names = seq_along(variables[[1]]))  # a spline is one matrix
  names(frame) <- vapply(covariates, function(each) if (is.name(each)) as.character(each) else as_text(each), "")
  attr(frame, "terms") <- layout
  x <- model.matrix(layout, frame, lapply(Filter(is.factor, frame), function(each) "contr.treatment"))
  list(x = unname(x[, -1, drop = FALSE]), columns = colnames(x)[-1])
}
