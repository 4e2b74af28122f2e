# The methods that read only the fit's own fields, and need no Python.

print.mixcens <- function(x, ...) {
  cat(x$report, "\n", sep = "")
  invisible(x)
}

coef.mixcens <- function(object, ...) {
  names <- rownames(object$vcov)
  stats::setNames(object$estimates[names, "estimate"], names)
}

vcov.mixcens <- function(object, ...) {
  if (object$status != "ok") {
    code <- sub("_", "-", object$status)
    warning(condition(list(message = object$message, code = code, class = c(code, "FitWarning")), "warning"))
  }
  object$vcov
}

logLik.mixcens <- function(object, ...) structure(object$loglik, df = object$df, nobs = object$nobs, class = "logLik")

nobs.mixcens <- function(object, ...) object$nobs

summary.mixcens <- function(object, ...) {
  table <- as.matrix(object$tests[c("estimate", "se", "z", "p")])
  colnames(table) <- c("Value", "Std. Error", "z", "p")
  structure(list(call = object[["call"]], report = object$report, coefficients = table), class = "summary.mixcens")
}

print.summary.mixcens <- function(x, ...) {
  if (!is.null(x$call)) cat("Call:", deparse(x$call, nlines = 6), "", sep = "\n")
  cat(x$report, "\n", sep = "")
  if (nrow(x$coefficients)) {
    cat("\nOn the scale of survreg:\n")
    stats::printCoefmat(x$coefficients, P.values = TRUE, has.Pvalue = TRUE, signif.stars = FALSE, ...)
  }
  invisible(x)
}

tidy.mixcens <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  if (exponentiate) refuse("Only the slopes have ratios. They are in fit$tests, with their bounds.")
  terms <- names(coef(x))
  tests <- x$tests[match(terms, rownames(x$tests)), ]
  table <- data.frame(
    term = terms, estimate = unname(coef(x)), std.error = x$estimates[terms, "se"], statistic = tests$z, p.value = tests$p
  )
  if (conf.int) table[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level, ...))
  table
}

glance.mixcens <- function(x, ...) {
  data.frame(
    logLik = x$loglik, AIC = stats::AIC(x), BIC = stats::BIC(x), df = x$df, nobs = x$nobs, status = x$status,
    warnings = paste(x$warnings$code, collapse = ", ")
  )
}
