# The calls to the survival package.

# `x` is the model matrix with its intercept, and `held` has the value of each fixed coefficient, or else NA. `stratum`
# numbers the rows' scales, and `scale` is a fixed one, or 0. `start` has the coefficients and the log scales: with
# `own_start`, survreg falls back on it only if it gets lost.
survreg_fit <- function(left, right, weight, dist, x, held, stratum, scale, start, own_start) {
  y <- surv_of(left, right)
  strata <- survival::strata
  free <- is.na(held)
  fixed <- drop(x[, !free, drop = FALSE] %*% held[!free])
  x <- x[, free & seq_along(free) > 1, drop = FALSE]
  is_present <- c(x = ncol(x) > 0, "offset(fixed)" = !all(free), "strata(stratum)" = max(stratum) > 1)
  terms <- c(if (free[1]) "1" else "0", names(which(is_present)))
  attempt <- function(init) {
    call <- bquote(survival::survreg(
      .(str2lang(paste("y ~", paste(terms, collapse = " + ")))), weights = weight, dist = .(dist),
      control = survival::survreg.control(maxiter = 200, rel.tolerance = 1e-13)
    ))
    if (scale > 0) call$scale <- scale
    shown <- as_text(call)
    call$init <- init
    fit <- eval(call)
    list(
      coefficients = replace(held, free, coef(fit)), scale = unname(fit$scale), variance = fit$var,
      converged = fit$iter < 200 && all(is.finite(c(coef(fit), fit$loglik[2]))) && all(diag(fit$var) > 0),
      loglik = fit$loglik[2], call = paste0(shown, if (!is.null(init)) ", started from our estimate")
    )
  }
  guided <- attempt(start)
  if (!own_start) return(guided)
  own <- tryCatch(attempt(NULL), error = function(error) list(converged = FALSE))
  if (own$converged && (!guided$converged || abs(own$loglik - guided$loglik) < 1e-6)) own else guided
}

survfit_curve <- function(time, failed, weight, entry, level, shares = NULL) {
  # A unit that enters at 0 is at risk at 0, which R's open intervals would leave out.
  y <- if (any(entry > 0)) survival::Surv(ifelse(entry > 0, entry, -1), time, failed) else survival::Surv(time, failed)
  call <- bquote(survival::survfit(
    y ~ 1, weights = weight, conf.type = "log-log", conf.int = .(level), robust = FALSE, timefix = FALSE
  ))
  fit <- eval(call)
  curve <- c(unclass(fit)[c("time", "n.risk", "n.event", "surv", "cumhaz", "lower", "upper")], call = as_text(call))
  if (is.null(shares)) return(curve)
  ends <- lapply(quantile(fit, shares), function(times) unname(ifelse(is.na(times), Inf, times)))
  area <- unname(summary(fit, rmean = max(time))$table[c("rmean", "se(rmean)")])
  c(curve, list(quantile = ends$quantile, quantile.lower = ends$lower, quantile.upper = ends$upper, area = area))
}

# The M-step of Bordes and Chauveau's stochastic EM, for one component's members.
weibull_m_step <- function(time, failed, maxiter, tolerance) {
  control <- survival::survreg.control(maxiter = maxiter, rel.tolerance = tolerance)
  fit <- survival::survreg(survival::Surv(time, failed) ~ 1, dist = "weibull", control = control)
  unname(c(coef(fit), fit$scale))
}
