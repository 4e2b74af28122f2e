# From a formula and its data to a fit.

mixcens <- function(formula, data = NULL, ..., subset, weights, na.action = getOption("na.action", "na.omit"),
                    mixing = NULL, spread = NULL, cluster, count, entry, cutoff, mode, id, background) {
  call <- match.call()
  formula <- stats::as.formula(formula, parent.frame())
  if (length(formula) != 3) refuse("The formula needs a left side, as in Surv(time, status) ~ 1.")
  if (!is.null(data) && !is.list(data)) refuse("data must be a data frame, not a ", class(data)[1], ".")
  if (all(c("weights", "count") %in% names(call))) refuse("weights and count are the same. Give one of them.")
  value_of <- function(expression) eval(expression, data, environment(formula))

  response <- response_of(value_of(formula[[2]]))
  main <- with_dot_expanded(formula, data)[-2]
  if (!missing(cluster)) main[[2]] <- bquote(.(main[[2]]) + cluster(.(call$cluster)))
  sides <- list(main = main, mixing = mixing, spread = spread)
  sides <- lapply(Filter(Negate(is.null), sides), right_side, data, environment(formula), nrow(response))
  by_row <- Filter(Negate(is.null), lapply(as.list(call)[intersect(names(call), row_options)], value_of))
  by_row <- Map(row_values, by_row, names(by_row), list(data), nrow(response))

  left <- gsub("[`\\\\]", "", as_text(formula[[2]]))
  if (is.name(formula[[2]])) left <- paste0("Surv(", left, ")")
  columns <- c(stats::setNames(list(response), left), do.call(c, unname(lapply(sides, `[[`, "columns"))))
  columns <- c(columns[!duplicated(names(columns))], stats::setNames(by_row, sprintf("(%s)", names(by_row))))
  rows <- if (is.data.frame(data) && nrow(data) == nrow(response)) attr(data, "row.names") else seq_len(nrow(response))
  frame <- structure(columns, class = "data.frame", row.names = rows)
  frame <- frame[value_of(call[["subset"]]) %||% TRUE, , drop = FALSE]

  na.action <- if (is.null(na.action)) stats::na.pass else match.fun(na.action)
  drops <- identical(na.action, stats::na.omit) || identical(na.action, stats::na.exclude)
  if (!drops && !identical(na.action, stats::na.fail)) frame <- na.action(frame)

  options <- c(list(...), lapply(sides[-1], `[[`, "text"))
  options[sub("weights", "count", names(by_row))] <- as.list(sprintf("(%s)", names(by_row)))
  if (drops && is.null(options[["missing"]])) options$missing <- "drop"
  fit <- ask_python("fit", options, formula = paste0("`", left, "` ", sides$main$text), data = frame)

  omitted <- stats::setNames(which(!fit$used), row.names(frame)[!fit$used])
  fit$na.action <- if (length(omitted)) structure(omitted, class = "omit") else attr(frame, "na.action")
  if (nrow(fit$posterior) == sum(fit$used)) rownames(fit$posterior) <- row.names(frame)[fit$used]
  fit$used <- NULL
  as_fit(c(fit, list(formula = formula, call = call)))
}

row_options <- c("weights", "count", "entry", "cutoff", "mode", "id", "background")

as.mixcens <- function(x, ...) {
  if (inherits(x, "mixcens")) return(structure(x, class = "mixcens"))
  is_path <- is.character(x) && length(x) == 1
  if (!is_path && !inherits(x, "mixEM")) refuse("x must be a result of mixtools, or the path of a saved fit.")
  as_fit(ask_python("convert", list(...), source = if (is_path) path.expand(x) else x))
}

as_fit <- function(fields) {
  fit <- structure(fields, class = "mixcens")
  fit$coefficients <- coef(fit)
  fit
}

response_of <- function(response) {
  if (!inherits(response, "Surv")) {
    if (!is.null(dim(response)) || !(is.numeric(response) || inherits(response, "difftime"))) {
      refuse("The left side must be times, or a Surv object.")
    }
    response <- Surv(as.numeric(response))
  }
  if (startsWith(attr(response, "type"), "m")) {
    refuse("The status is a factor. Give a failure as TRUE or 1, and any causes as mode = cause.")
  }
  response
}

with_dot_expanded <- function(formula, data) {
  if ("." %in% all.vars(formula)) stats::formula(stats::terms(formula, data = data)) else formula
}

# Returns its text and its variables. A constant, such as the limit in I(age > limit), is written into the text.
right_side <- function(side, data, home, rows) {
  if (!inherits(side, "formula")) side <- stats::as.formula(sub("^\\s*~?", "~", side), home)
  if (length(side) != 2) refuse("mixing and spread take only a right side, as in ~ age.")
  if ("$" %in% all.names(side)) refuse("Name plain columns on the right side, and give their table as data.")
  values <- sapply(all.vars(side), function(name) eval(as.name(name), data, environment(side)), simplify = FALSE)
  alone <- vapply(Filter(is.name, as.list(attr(stats::terms(side), "variables"))[-1]), as.character, "")
  is_column <- names(values) %in% c(names(data), alone) | vapply(values, NROW, 0) == rows
  for (name in names(values)) {
    value <- values[[name]]
    is_plain <- (is.atomic(value) || inherits(value, "POSIXlt")) && NCOL(value) == 1
    if (!is_plain) refuse("'", name, "' is no vector. Name plain columns in the formula, and give the table as data.")
    if (is_column[names(values) == name]) check_length(value, name, rows)
    # R sorts levels by the locale, and the first is the reference.
    if (is.character(value) && name %in% alone) values[[name]] <- factor(value)
  }
  constants <- lapply(values[!is_column], function(each) if (is.numeric(each)) as.numeric(each) else as.vector(each))
  list(text = paste("~", as_text(do.call(substitute, list(side[[2]], constants)))), columns = values[is_column])
}

# One text is the name of a column, and one number serves every row.
row_values <- function(values, name, data, rows) {
  if (is.character(values) && length(values) == 1) {
    if (!values %in% names(data)) refuse(name, " names the column '", values, "', which data lacks.")
    values <- data[[values]]
  }
  check_length(if (length(values) == 1) rep(values, rows) else values, name, rows)
}

check_length <- function(values, name, rows) {
  if (NROW(values) != rows) {
    refuse("'", name, "' has ", NROW(values), " values, but there are ", rows, " times.", code = "DataError")
  }
  values
}

`%||%` <- function(given, usual) if (is.null(given)) usual else given
