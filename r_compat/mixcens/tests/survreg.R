# One law equals survreg's, with R's missing values, subsets, weights and kinds of column.
library(mixcens)
options(warn = 2)

near <- function(ours, theirs) stopifnot(isTRUE(all.equal(unname(ours), unname(theirs), tolerance = 1e-6)))

# Makes the same call of both.
agree <- function(..., family = "weibull") {
  call <- match.call()
  call$family <- NULL
  ours <- suppressWarnings(
    eval(as.call(c(quote(mixcens), as.list(call)[-1], family = family, k = 1)), parent.frame()),
    classes = "lack-of-fit"
  )
  theirs <- eval(as.call(c(quote(survreg), as.list(call)[-1], dist = family)), parent.frame())
  near(coef(summary(ours))[, 1:2], summary(theirs)$table[, 1:2])
  near(c(logLik(ours), AIC(ours)), c(logLik(theirs), AIC(theirs)))
  stopifnot(identical(unclass(ours$na.action), unclass(theirs$na.action)))
  invisible(list(ours = ours, theirs = theirs))
}

both <- agree(Surv(time, status) ~ age + factor(sex) + ph.ecog + wt.loss, lung)
slopes <- names(coef(both$theirs))[-1]
near(vcov(both$ours)[-(1:2), -(1:2)], vcov(both$theirs)[slopes, slopes])
near(confint(both$ours, "location_1:age", 0.9), confint(both$theirs, "age", 0.9))
stopifnot(nobs(both$ours) == 213, identical(colnames(confint(both$ours)), c("2.5 %", "97.5 %")))
found <- predict(both$ours, lung[1:15, ], at = c(0.1, 0.5), what = "quantile")
near(found$estimate, c(t(predict(both$theirs, lung[1:15, ], type = "quantile", p = c(0.1, 0.5)))))
stopifnot(identical(found$row, rep(attr(lung, "row.names")[1:15], each = 2)), sum(is.na(found$lower)) == 4)

small <- agree(Surv(time, status) ~ age, lung)
large <- agree(Surv(time, status) ~ age + sex, lung)
near(anova(small$ours, large$ours)[2, "Pr(>Chisq)"], anova(small$theirs, large$theirs)[2, "Pr(>Chi)"])

# An integer NA and a logical NA are missing, and neither a number nor TRUE.
patients <- transform(
  lung,
  calories = as.integer(meal.cal), lost = wt.loss > 5, died = replace(status == 2, 3:5, NA), copies = 1 + age %% 3,
  grade = factor(ph.ecog > 0, c(TRUE, FALSE), c("ill", "well")), ward = c("b", "A", "a")[1 + age %% 3],
  began = as.Date("2020-01-01") + age
)
patients$ended <- patients$began + patients$time
row.names(patients) <- paste0("p", seq_len(nrow(patients)))
agree(Surv(time, died) ~ calories + lost + grade + ward, patients, family = "lognormal")
limit <- 61.5
agree(Surv(ended - began, died) ~ I(age > limit) + log(calories), patients, subset = ph.karno > 60, weights = copies)
agree(Surv(time, status) ~ ., lung[c("time", "status", "age", "inst")], subset = c(1:200, 1:20))
patients$`life (d)` <- with(patients, Surv(time %/% 100 * 100 + 1, ifelse(died, time %/% 100 * 100 + 101, NA), type = "interval2"))
patients$`a b"; stop() #` <- patients$age
agree(`life (d)` ~ `a b"; stop() #`, patients)
patients$note <- c("", " ", "NA", "-")[1 + patients$age %% 4]
patients$score <- structure(patients$sex, labels = c(m = 1, f = 2), class = c("haven_labelled", "numeric"))
agree(Surv(time, status) ~ note + score + I(note == "-"):age, patients)
robust <- suppressWarnings(mixcens(Surv(time, status) ~ age, lung, cluster = inst, k = 1), classes = "few-clusters")
near(coef(summary(robust))[, 2], summary(survreg(Surv(time, status) ~ age, lung, cluster = inst))$table[, 2])
with(lung, agree(Surv(time, status) ~ sex))
