# Writes the outputs of R against which the tests run where there is no R. From the top of the repository:
#   Rscript tests/stored_r/make.R
suppressMessages({
  library(mixtools)
  library(survival)
})

as_text <- function(call) paste(trimws(deparse(call)), collapse = " ")

write_outputs <- function(name, contents) {
  versions <- list(
    R = as.character(getRversion()),
    survival = packageDescription("survival")$Version,
    mixtools = packageDescription("mixtools")$Version
  )
  path <- file.path("tests", "stored_r", paste0(name, ".json"))
  jsonlite::write_json(c(list(versions = versions), contents), path, digits = I(15), auto_unbox = TRUE)
}

# Ten digits, so that the stored times are exactly the ones that R used.
censored <- function(lifetimes, limits) {
  list(x = as.numeric(sprintf("%.10g", pmin(lifetimes, limits))), d = 1 * (lifetimes <= limits))
}

set.seed(1)
samples <- list(
  exponential = censored(rexpmix(60, c(0.3, 0.7), c(2, 0.05)), runif(60, 0, 60)),
  weibull = censored(rweibullmix(80, c(0.4, 0.6), c(0.5, 5), c(1, 20)), runif(80, 0, 45)),
  scaled = censored(rlnormscalemix(60, c(0.4, 0.6), 3, 0.5, 0.1), runif(60, 20, 1300))
)

run <- function(sample, call) {
  set.seed(7)
  capture.output(result <- unclass(eval(call, samples[[sample]])))
  order <- names(result)
  for (curve in intersect(order, c("survival", "s.hat"))) result[[curve]] <- result[[curve]](samples[[sample]]$x / 3)
  list(call = as_text(call), sample = sample, names = order, result = result[setdiff(order, c("x", "t", "d", "ft"))])
}

weibull <- function(averaged) {
  run("weibull", bquote(
    weibullRMM_SEM(x, d, c(0.5, 0.5), c(1, 2), c(2, 10), maxit = 30, epsilon = 1e-12, averaged = .(averaged))
  ))
}

scaled <- function(averaged) {
  run("scaled", bquote(spRMM_SEM(x, d, scaling = 0.14, centers = c(25, 180), averaged = .(averaged), maxit = 20)))
}

set.seed(7)
write_outputs("mixtools", list(
  generator = list(call = "set.seed(7); .Random.seed[-(1:2)]", state = .Random.seed[-(1:2)]),
  samples = samples,
  signatures = sapply(
    c(
      "expRMM_EM", "weibullRMM_SEM", "spRMM_SEM", "rexpmix", "rweibullmix", "rlnormscalemix", "dexpmixt",
      "plotexpRMM", "plotweibullRMM", "plotspRMM"
    ),
    function(name) lapply(formals(name), as_text),
    simplify = FALSE
  ),
  density = list(call = "dexpmixt(0:5, c(0.3, 0.7), c(2, 0.05))", result = dexpmixt(0:5, c(0.3, 0.7), c(2, 0.05))),
  tdz = run("exponential", quote(expRMM_EM(x, d, c(0.5, 0.5), c(1, 0.1)))),
  xz = run("exponential", quote(expRMM_EM(x, d, c(0.5, 0.5), c(1, 0.1), complete = "xz"))),
  far_start = run("exponential", quote(expRMM_EM(x, d, c(0.5, 0.5), c(1, 0.5)))),
  weibull_averaged = weibull(TRUE),
  weibull_plain = weibull(FALSE),
  scaled_averaged = scaled(TRUE),
  scaled_plain = scaled(FALSE)
))

set.seed(2)
life <- round(rweibull(40, 2, 30), 1) + 1
visit <- 10 * floor(life / 10)
kind <- rep(c("exact", "interval", "right", "interval"), 10)
bounds <- list(
  right = data.frame(left = pmin(life, 35), right = ifelse(life > 35, NA, life), count = 1),
  left = data.frame(left = ifelse(life < 15, NA, life), right = pmax(life, 15), count = 1),
  mixed = data.frame(
    left = ifelse(kind == "interval", ifelse(visit > 0, visit, NA), life),
    right = ifelse(kind == "interval", visit + 10, ifelse(kind == "right", NA, life)),
    count = rep(1:5, 8)
  )
)
fits <- list()
for (sample in names(bounds)) {
  for (dist in c("exponential", "weibull", "lognormal", "loglogistic", "gaussian")) {
    call <- bquote(survreg(
      Surv(left, right, type = "interval2") ~ 1, bounds[[.(sample)]], count, dist = .(dist), rel.tolerance = 1e-13
    ))
    fit <- eval(call)
    fits[[paste(sample, dist)]] <- list(
      call = as_text(call), sample = sample, dist = dist, intercept = unname(coef(fit)), scale = fit$scale,
      errors = I(unname(sqrt(diag(fit$var)))), loglik = fit$loglik[2]
    )
  }
}
call <- quote(survfit(Surv(round(left), !is.na(right)) ~ 1, bounds$right, conf.type = "log-log"))
write_outputs("survival", list(
  samples = lapply(bounds, as.list),
  survreg = fits,
  survfit = c(call = as_text(call), unclass(eval(call))[c("time", "n.risk", "surv", "cumhaz", "lower", "upper")])
))
