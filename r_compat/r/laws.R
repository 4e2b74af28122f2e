# The built-in laws, from R's own d and p functions.

# The log of exp(larger) - exp(smaller).
log_difference <- function(larger, smaller) larger + log(-expm1(pmin(smaller - larger, 0)))

# The times on which a Gompertz law is exponential, and a generalized gamma law is gamma.
aged <- function(t, shape) if (all(shape == 0)) t else expm1(shape * t) / shape
as_gamma <- function(t, p) exp(p[[3]] * (log(t) - p[[1]]) / p[[2]]) / p[[3]]^2

# Royston and Parmar's basis at the log times x, or its derivative, as a list of columns. The knots are logs too.
spline_basis <- function(x, knots, derivative = FALSE) {
  cubed <- function(knot) if (derivative) 3 * pmax(x - knot, 0)^2 else pmax(x - knot, 0)^3
  first <- knots[1]
  last <- knots[length(knots)]
  curved <- lapply(knots[-c(1, length(knots))], function(knot) {
    share <- (last - knot) / (last - first)
    cubed(knot) - share * cubed(first) - (1 - share) * cubed(last)
  })
  c(if (derivative) list(0, 1) else list(1, x), curved)
}

# The log cumulative hazard, or its derivative by log time. `p` has the gammas, then the knots and the log stretch.
spline_level <- function(t, p, derivative = FALSE) {
  basis <- spline_basis(log(t) - p$shift, unlist(p$knots), derivative)
  Reduce(`+`, Map(`*`, basis, p[seq_along(basis)]))
}

# `linked` gives the named parameters, the positive ones in logs, from the location m, the log spread s and a third
# coordinate. A law without a location says how a longer life changes them, in `stretched`. `density` and `tail` are
# logs, and take the named parameters, each one number or one for each time. `multiplied` gives the linked parameters
# once the hazard is multiplied by exp(by).
laws <- list(
  exponential = list(
    linked = function(m, s, third) list(-m),
    multiplied = function(p, by) list(p[[1]] + by),
    from = "dexp, pexp",
    density = function(t, p) dexp(t, p[[1]], log = TRUE),
    tail = function(t, p, lower) pexp(t, p[[1]], lower, TRUE)
  ),
  weibull = list(
    linked = function(m, s, third) list(-s, m),
    multiplied = function(p, by) list(p[[1]], p[[2]] - by / exp(p[[1]])),
    from = "dweibull, pweibull",
    density = function(t, p) dweibull(t, p[[1]], p[[2]], log = TRUE),
    tail = function(t, p, lower) pweibull(t, p[[1]], p[[2]], lower, TRUE)
  ),
  lognormal = list(
    linked = function(m, s, third) list(m, s),
    from = "dlnorm, plnorm",
    density = function(t, p) dlnorm(t, p[[1]], p[[2]], log = TRUE),
    tail = function(t, p, lower) plnorm(t, p[[1]], p[[2]], lower, TRUE)
  ),
  loglogistic = list(
    linked = function(m, s, third) list(-s, m),
    from = "dlogis, plogis",
    density = function(t, p) dlogis(log(t), log(p[[2]]), 1 / p[[1]], log = TRUE) - log(t),
    tail = function(t, p, lower) plogis(log(t), log(p[[2]]), 1 / p[[1]], lower, TRUE)
  ),
  normal = list(
    linked = function(m, s, third) list(m, s),
    whole_line = TRUE,
    from = "dnorm, pnorm",
    density = function(t, p) dnorm(t, p[[1]], p[[2]], log = TRUE),
    tail = function(t, p, lower) pnorm(t, p[[1]], p[[2]], lower, TRUE)
  ),
  gamma = list(
    linked = function(m, s, third) list(-2 * s, m + 2 * s),
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(t, p[[1]], scale = p[[2]], log = TRUE),
    tail = function(t, p, lower) pgamma(t, p[[1]], scale = p[[2]], lower.tail = lower, log.p = TRUE)
  ),
  inverse_gamma = list(
    linked = function(m, s, third) list(-2 * s, m - 2 * s),
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(p[[2]] / t, p[[1]], log = TRUE) + log(p[[2]]) - 2 * log(t),
    tail = function(t, p, lower) pgamma(p[[2]] / t, p[[1]], lower.tail = !lower, log.p = TRUE)
  ),
  log_gamma = list(
    linked = function(m, s, third) list(-2 * s, m + 2 * s),
    whole_line = TRUE,
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(exp(t - log(p[[2]])), p[[1]], log = TRUE) + t - log(p[[2]]),
    tail = function(t, p, lower) pgamma(exp(t - log(p[[2]])), p[[1]], lower.tail = lower, log.p = TRUE)
  ),
  inverse_gaussian = list(
    linked = function(m, s, third) list(m, m - 2 * s),
    from = "dnorm, pnorm",
    density = function(t, p) dnorm(sqrt(p[[2]] / t) * (t / p[[1]] - 1), log = TRUE) + log(p[[2]] / t^3) / 2,
    tail = function(t, p, lower) {
      main <- pnorm(sqrt(p[[2]] / t) * (t / p[[1]] - 1), lower.tail = lower, log.p = TRUE)
      mirror <- 2 * p[[2]] / p[[1]] + pnorm(-sqrt(p[[2]] / t) * (t / p[[1]] + 1), log.p = TRUE)
      if (lower) main + log1p(exp(mirror - main)) else log_difference(main, mirror)
    }
  ),
  birnbaum_saunders = list(
    linked = function(m, s, third) list(s, m),
    from = "dnorm, pnorm",
    density = function(t, p) {
      root <- sqrt(t / p[[2]])
      dnorm(root - 1 / root, sd = p[[1]], log = TRUE) + log((root + 1 / root) / (2 * t))
    },
    tail = function(t, p, lower) pnorm(sqrt(t / p[[2]]) - sqrt(p[[2]] / t), 0, p[[1]], lower, TRUE)
  ),
  generalized_exponential = list(
    linked = function(m, s, third) list(s, -m),
    from = "dexp, pexp",
    density = function(t, p) log(p[[1]]) + (p[[1]] - 1) * pexp(t, p[[2]], log.p = TRUE) + dexp(t, p[[2]], log = TRUE),
    tail = function(t, p, lower) {
      below <- p[[1]] * pexp(t, p[[2]], log.p = TRUE)
      if (lower) below else log_difference(0, below)
    }
  ),
  gompertz = list(
    stretched = function(theta, shift) list(theta[2] * exp(-shift), -theta[1] - shift),
    multiplied = function(p, by) list(p[[1]], p[[2]] + by),
    from = "dexp, pexp",
    density = function(t, p) dexp(aged(t, p[[1]]), p[[2]], log = TRUE) + p[[1]] * t,
    tail = function(t, p, lower) pexp(aged(t, p[[1]]), p[[2]], lower, TRUE)
  ),
  generalized_gamma = list(
    linked = function(m, s, third) list(m, s, third),
    from = "dgamma, pgamma",
    density = function(t, p) {
      if (p[[3]] == 0) return(dlnorm(t, p[[1]], p[[2]], log = TRUE))
      # x times the density at x is the shape times the next shape's density.
      dgamma(as_gamma(t, p), p[[3]]^-2 + 1, log = TRUE) - log(abs(p[[3]]) * p[[2]] * t)
    },
    tail = function(t, p, lower) {
      if (p[[3]] == 0) return(plnorm(t, p[[1]], p[[2]], lower, TRUE))
      pgamma(as_gamma(t, p), p[[3]]^-2, lower.tail = lower == (p[[3]] > 0), log.p = TRUE)
    }
  ),
  weibull3 = list(
    linked = function(m, s, third) list(-s, m, m + third),
    from = "dweibull, pweibull",
    density = function(t, p) dweibull(t - p[[3]], p[[1]], p[[2]], log = TRUE),
    tail = function(t, p, lower) pweibull(t - p[[3]], p[[1]], p[[2]], lower, TRUE)
  ),
  spline = list(
    # Its coordinates are its values at the knots.
    through = function(theta, knots) as.list(solve(do.call(cbind, spline_basis(knots, knots)), theta)),
    multiplied = function(p, by) replace(p, 1, list(p[[1]] + by)),
    from = "dexp, pexp",
    density = function(t, p) {
      level <- spline_level(t, p)
      dexp(exp(level), log = TRUE) + level + log(pmax(spline_level(t, p, TRUE), 0) / t)
    },
    tail = function(t, p, lower) pexp(exp(spline_level(t, p)), 1, lower, TRUE)
  ),
  dead_on_arrival = list(
    linked = function(m, s, third) list(),
    from = NULL,
    density = function(t, p) ifelse(t == 0, 0, -Inf),
    tail = function(t, p, lower) rep(if (lower) 0 else -Inf, length(t))
  ),
  cured = list(
    linked = function(m, s, third) list(),
    from = NULL,
    density = function(t, p) rep(-Inf, length(t)),
    tail = function(t, p, lower) rep(if (lower) -Inf else 0, length(t))
  )
)
