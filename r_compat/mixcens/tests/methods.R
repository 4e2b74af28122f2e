# Mixtures, conditions, and what works without Python.
library(mixcens)
options(warn = 2)

near <- function(ours, theirs, by = 1e-6) stopifnot(isTRUE(all.equal(unname(ours), unname(theirs), tolerance = by)))
fails <- function(work, code, text) {
  found <- tryCatch(work, mixcens_error = identity)
  stopifnot(inherits(found, code), found$code == code, grepl(text, conditionMessage(found)))
}

fit <- mixcens(Surv(time, status) ~ 1, stanford2)
of_both <- function(law, at, ...) {
  with(as.list(coef(fit)), weight_1 * law(at, shape_1, scale_1, ...) + weight_2 * law(at, shape_2, scale_2, ...))
}
near(c(logLik(fit)), with(stanford2, sum(log(ifelse(status, of_both(dweibull, time), 1 - of_both(pweibull, time))))))
near(predict(fit, at = c(30, 365))$estimate, 1 - of_both(pweibull, c(30, 365)))
stopifnot(length(capture.output(fit)) < 30, identical(rownames(fit$posterior), rownames(stanford2)))

pdf(NULL)
curve <- Filter(function(mark) mark$label == "Fit", plot(fit))[[1]]
shown <- which(curve$x > par("xaxp")[1])
near(curve$y[shown], 1 - of_both(pweibull, curve$x[shown]))
stopifnot(par("xlog"), length(plot(fit, "probability", legend = FALSE)) > 3)
invisible(dev.off())

found <- tryCatch(confint(fit), warning = identity)
stopifnot(found$code == "narrow-wald", inherits(found, "FitWarning"), inherits(found, "mixcens_warning"))

# A missing mode is an unknown one, and options cross as they are written.
causes <- transform(stanford2, cause = ifelse(status == 0 | id %% 9 == 0, NA, ifelse(time < 100, "early", "late")))
known <- suppressWarnings(
  mixcens(Surv(time, status) ~ 1, causes, mode = cause, family = c("weibull", "lognormal"), fixed = c(shape_1 = 1)),
  classes = "lack-of-fit"
)
stopifnot(nobs(known) == 184, coef(known)["shape_1"] == 1, identical(colnames(known$posterior), c("early", "late")))
cured <- suppressWarnings(
  mixcens(Surv(time, status) ~ 1, colon, subset = etype == 1, family = c("loglogistic", "cured"), mixing = ~nodes),
  classes = "lack-of-fit"
)
stopifnot(nobs(cured) == sum(!is.na(colon$nodes)) / 2, coef(cured)["mixing_2:nodes"] < 0)

fails(mixcens(Surv(time, status) ~ wt.loss, lung, na.action = na.fail), "DataError", "wt.loss")
fails(mixcens(Surv(time, status) ~ 1, lung, dist = "weibull"), "OptionError", "dist")
fails(mixcens(Surv(time, status) ~ 1, lung, 2), "OptionError", "by its name")
fails(mixcens(Surv(time, factor(status)) ~ 1, lung), "OptionError", "mode = cause")
fails(mixcens(Surv(time, status) ~ lung$age, lung), "OptionError", "plain columns")
fails(predict(fit, at = 1, type = "response"), "OptionError", "type")
fails(anova(fit), "OptionError", "two or more")

if (requireNamespace("mixtools", quietly = TRUE)) {
  capture.output(theirs <- mixtools::normalmixEM(faithful$waiting, mu = c(80, 50), sigma = 5))
  ours <- as.mixcens(theirs)
  near(coef(ours)[c("mean_1", "mean_2", "sd_1", "sd_2")], c(theirs$mu, theirs$sigma), 1e-4)
  stopifnot(ours$df == 4, mixcens(waiting ~ 1, faithful, start = theirs)$df == 5)
}

path <- tempfile(fileext = ".rds")
saveRDS(fit, path)
near(coef(as.mixcens(path)), coef(fit))

options(mixcens.python = "no-such-python")
stopifnot(identical(capture.output(summary(readRDS(path))), capture.output(summary(fit))), all(diag(vcov(fit)) > 0))
near(BIC(fit), 5 * log(184) - 2 * c(logLik(fit)))
if (requireNamespace("generics", quietly = TRUE)) {
  near(generics::tidy(fit)$std.error, sqrt(diag(vcov(fit))))
  stopifnot(generics::glance(fit)$AIC == AIC(fit))
}
fails(confint(fit), "MissingDependencyError", "pip install pymixcens")
