# One iteration of the Cox cure model's EM, from each row's posterior of being `uncured`. A maximum is its fixed point.

# `x` and `z` are the model matrices of the hazard and of the cure, without intercepts.
cox_cure_step <- function(time, failed, weight, uncured, x = NULL, z = NULL) {
  cure_call <- quote(glm.fit(
    cbind(rep(1, length(time)), z), 1 - uncured, weight, family = quasibinomial(), control = list(epsilon = 1e-13)
  ))
  cure <- eval(cure_call)
  cox_call <- quote(survival::coxph(
    survival::Surv(time, failed) ~ x + offset(log(uncured)), weights = weight, subset = uncured > 1e-100,
    ties = "breslow", control = survival::coxph.control(eps = 1e-11, iter.max = 100, timefix = FALSE)
  ))
  slopes <- if (!is.null(x)) coef(eval(cox_call))
  risk <- if (is.null(x)) 1 else exp(drop(scale(x, scale = FALSE) %*% slopes))
  step <- match(time, sort(unique(time)))
  failures <- drop(rowsum(weight * failed, step))
  jumps <- ifelse(failures > 0, failures / rev(cumsum(rev(rowsum(weight * uncured * risk, step)))), 0)
  cured <- cure$fitted.values
  lasting <- (1 - cured) * exp(-risk * cumsum(jumps)[step]) * (time <= max(time[failed]))
  list(
    coefficients = unname(c(slopes, coef(cure))), uncured = unname(ifelse(failed, 1, lasting / (cured + lasting))),
    loglik = sum(weight * log(ifelse(failed, lasting * risk * jumps[step], cured + lasting))),
    calls = c(as_text(cure_call), if (!is.null(x)) as_text(cox_call))
  )
}
