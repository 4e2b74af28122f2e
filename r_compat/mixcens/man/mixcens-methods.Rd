\name{mixcens-methods}
\alias{mixcens-methods}
\alias{anova.mixcens}
\alias{coef.mixcens}
\alias{confint.mixcens}
\alias{glance.mixcens}
\alias{logLik.mixcens}
\alias{nobs.mixcens}
\alias{plot.mixcens}
\alias{predict.mixcens}
\alias{print.mixcens}
\alias{summary.mixcens}
\alias{tidy.mixcens}
\alias{vcov.mixcens}
\title{Methods for a Fitted Mixture}
\description{
\code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{logLik} and \code{nobs} need no Python, and nor do the
\code{tidy} and \code{glance} of generics or broom, without \code{conf.int}. The others start it for each call.

\code{coef}, \code{vcov} and \code{confint} have the weights, each law's own parameters where every covariate is 0,
and the slopes. \code{coef(summary(fit))} has the intercepts and log spreads of \code{\link[survival]{survreg}}.
}
\usage{
\method{confint}{mixcens}(object, parm, level = 0.95, ...)

\method{predict}{mixcens}(object, newdata = NULL, at, what = "sf", ...)

\method{anova}{mixcens}(object, ...)

\method{plot}{mixcens}(x, kind = "survival", ..., main = NULL, xlab = NULL, ylab = NULL,
     xlim = NULL, ylim = NULL, legend = NULL)
}
\arguments{
  \item{object, x}{A fit from \code{\link{mixcens}}.}
  \item{parm, level}{As in \code{\link{confint}}.}
  \item{newdata}{The covariates; by default, those of the rows that were fitted. A row that lacks one gets \code{NA},
    unless all do.}
  \item{at}{Times; or for \code{what = "quantile"}, shares failed.}
  \item{what}{\code{"sf"}, \code{"cdf"}, \code{"pdf"}, \code{"hazard"}, \code{"cumulative_hazard"}, \code{"quantile"},
    \code{"restricted_mean"}, \code{"conditional_sf"} or \code{"cumulative_incidence"}.}
  \item{kind}{\code{"survival"}, \code{"density"}, \code{"hazard"}, \code{"probability"}, \code{"membership"},
    \code{"incidence"}, \code{"residuals"} or \code{"life"}.}
  \item{main, xlab, ylab, xlim, ylim}{As in \code{\link{plot.default}}.}
  \item{legend}{Its place, such as \code{"topright"}, or \code{FALSE}.}
  \item{\dots}{For \code{anova}, further fits that are nested. Otherwise the options of the Python method of the same
    name, such as \code{method = "profile"}, \code{component = 1} or, in a plot, \code{by = "sex"}.}
}
\value{
\code{predict} gives a data frame with \code{at}, \code{estimate}, \code{lower} and \code{upper}, and with covariates
the \code{row} of \code{newdata}. \code{plot} gives the coordinates of what it drew, invisibly.
}
\examples{
\donttest{
fit <- mixcens(Surv(time, status) ~ sex, data = lung, k = 1)
predict(fit, data.frame(sex = 1:2), at = 365)
plot(fit)
}
}
