\name{mixcens}
\alias{mixcens}
\alias{as.mixcens}
\title{Fit a Mixture of Lifetime Laws to Censored Data}
\description{
Finds the best sound fit without starting values, and warns where there is none. The work is done by the Python
package pymixcens. \code{as.mixcens} makes such a fit from a result of mixtools, or from a file that Python saved.
}
\usage{
mixcens(formula, data = NULL, ..., subset, weights,
        na.action = getOption("na.action", "na.omit"),
        mixing = NULL, spread = NULL, cluster, count, entry, cutoff, mode,
        id, background)

as.mixcens(x, ...)
}
\arguments{
  \item{formula}{A \code{\link[survival]{Surv}} object, or times that all ended in failure, and the covariates.}
  \item{data}{Where the variables are sought first.}
  \item{\dots}{Options of Python's \code{pymixcens.fit}, such as \code{family = "lognormal"},
    \code{family = c("weibull", "cured")} or \code{fixed = c(shape_1 = 2)}. The default is two Weibull laws, so
    \strong{one law needs \code{k = 1}}. \code{start} may be a result of mixtools.}
  \item{subset, na.action}{As in \code{\link{lm}}. Under \code{na.omit}, a missing mode or cutoff drops no row.}
  \item{weights, count}{Two names for the number of units that each row stands for.}
  \item{mixing, spread}{Right sides, for the log odds of the components and for their log spreads.}
  \item{cluster}{A column for robust standard errors, like \code{+ cluster()} in the formula.}
  \item{entry, cutoff}{The age at which a unit came under observation, and that by which it had to fail to be seen.}
  \item{mode}{The cause of each failure, or \code{NA} where it is unknown.}
  \item{id}{The subject, if some have several rows.}
  \item{background}{The hazard of other causes at each row's exit.}
  \item{x}{A result of class \code{"mixEM"}, or the path of a saved fit.}
}
\value{
A plain list of class \code{"mixcens"}, with \link[=mixcens-methods]{the usual methods}. Its \code{status} is
\code{"ok"} unless a warning says why not. It also has \code{warnings}, \code{estimates} and \code{posterior}, and
holds the data. After \code{saveRDS}, Python's \code{pymixcens.load} opens it.
}
\section{Python}{
It is \code{getOption("mixcens.python")}; or else the environment variable \env{MIXCENS_PYTHON}; or else the
\command{python3} on the path (on Windows, \command{python}).
}
\section{Conditions}{
A warning has its \code{code}, such as \code{"lack-of-fit"}, as a field and as a class, and the class
\code{"mixcens_warning"}. So \code{suppressWarnings(mixcens(...), classes = "lack-of-fit")} hides only that one. An
error has the class \code{"mixcens_error"}, and a code such as \code{"DataError"} or \code{"OptionError"}.
}
\examples{
\donttest{
fit <- mixcens(Surv(time, status) ~ age + sex, data = lung, k = 1)
summary(fit)
}
}
