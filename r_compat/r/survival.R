# The calls to the survival package.

# `x` is the model matrix with its intercept, and `held` has the value of each fixed coefficient, or else NA. `stratum`
# numbers the rows' scales, and `scale` is a fixed one, or 0. `start` has the coefficients and the log scales: with
# `own_start`, survreg falls back on it only if it gets lost. With a `cluster` for each row, the variance is robust.
survreg_fit <- function(left, right, weight, dist, x, held, stratum, scale, start, own_start, cluster = NULL) {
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
    if (!is.null(cluster)) call$cluster <- quote(cluster)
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

# The log-rank test of the numbered groups. survdiff takes neither late entry nor counts, so `by_sums` does without it.
log_rank_test <- function(time, failed, weight, entry, group, by_sums) {
  if (!by_sums) {
    unit <- rep(seq_along(time), weight)
    y <- survival::Surv(rank(time, ties.method = "min")[unit], failed[unit]) # so that it makes no ties of its own
    test <- survival::survdiff(y ~ group[unit])
    return(list(observed = test$obs, expected = test$exp, statistic = test$chisq, df = sum(test$exp > 0) - 1))
  }
  by_group <- function(chosen) drop(rowsum(weight * chosen, group))
  expected <- variance <- 0
  for (at in unique(time[failed])) {
    at_risk <- by_group(time >= at & (entry < at | entry == 0))
    failures <- sum(weight[failed & time == at])
    shares <- at_risk / sum(at_risk)
    spread <- failures * (sum(at_risk) - failures) / max(sum(at_risk) - 1, 1)
    expected <- expected + failures * shares
    variance <- variance + spread * (diag(shares, length(shares)) - outer(shares, shares))
  }
  parts <- eigen(variance, symmetric = TRUE)
  kept <- parts$values > negligible * parts$values[1]
  excess <- crossprod(parts$vectors[, kept, drop = FALSE], by_group(failed) - expected)
  list(observed = by_group(failed), expected = expected, statistic = sum(excess^2 / parts$values[kept]), df = sum(kept))
}

# The M-step of Bordes and Chauveau's stochastic EM, for one component's members.
weibull_m_step <- function(time, failed, maxiter, tolerance) {
  control <- survival::survreg.control(maxiter = maxiter, rel.tolerance = tolerance)
  fit <- survival::survreg(survival::Surv(time, failed) ~ 1, dist = "weibull", control = control)
  unname(c(coef(fit), fit$scale))
}
