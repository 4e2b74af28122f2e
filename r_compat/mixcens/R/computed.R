# The methods that ask Python.

confint.mixcens <- function(object, parm, level = 0.95, ...) {
  if (!missing(parm) && anyNA(coef(object)[parm])) refuse("parm must name or number some of coef(fit).")
  bounds <- ask_python("confint", list(level = level, ...), fit = object)
  colnames(bounds) <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (missing(parm)) bounds else bounds[parm, , drop = FALSE]
}

predict.mixcens <- function(object, newdata = NULL, at, what = "sf", ...) {
  if (missing(at)) refuse('Give the times as at = 365, or a share failed as at = 0.1, what = "quantile".')
  if (!is.null(newdata)) {
    newdata <- as.data.frame(newdata, optional = TRUE)
    newdata <- newdata[intersect(object$variables, names(newdata))]
  }
  found <- ask_python("predict", list(what = what, ...), fit = object, at = unname(at), newdata = newdata)
  has_python_labels <- is.null(newdata) && is.null(object[["call"]]) && !is.null(found$row)
  if (has_python_labels) found$row <- match(found$row, unique(found$row))
  found
}

anova.mixcens <- function(object, ...) {
  fits <- unname(list(object, ...))
  if (length(fits) < 2 || !all(vapply(fits, inherits, TRUE, "mixcens"))) {
    refuse("Give two or more fits of one sample, and nothing else, as in anova(update(fit, . ~ 1), fit).")
  }
  found <- ask_python("anova", list(), fits = fits)
  table <- stats::setNames(found[-1], c("Parameters", "logLik", "Df", "Chisq", "Pr(>Chisq)"))
  heading <- c("Likelihood-ratio tests\n", paste0("Model ", seq_along(fits), ": ", found[[1]], collapse = "\n"))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
