# A mixture's likelihood from R's own d and p functions, and its maximum by numerical derivatives.
#
# `rows` has left, right, count and entry; an open bound is infinite. `model` has weights, and for each component its
# family, its parameters, which of them are positive, and a moderate step in each of the others.

# The log of exp(larger) - exp(smaller).
log_difference <- function(larger, smaller) larger + log(-expm1(pmin(smaller - larger, 0)))

# The times on which a Gompertz law is exponential, and a generalized gamma law is gamma.
aged <- function(t, shape) if (shape == 0) t else expm1(shape * t) / shape
as_gamma <- function(t, p) exp(p[3] * (log(t) - p[1]) / p[2]) / p[3]^2

# Each law's log density, and the log of its lower or upper tail.
laws <- list(
  exponential = list(
    from = "dexp, pexp",
    density = function(t, p) dexp(t, p[1], log = TRUE),
    tail = function(t, p, lower) pexp(t, p[1], lower, TRUE)
  ),
  weibull = list(
    from = "dweibull, pweibull",
    density = function(t, p) dweibull(t, p[1], p[2], log = TRUE),
    tail = function(t, p, lower) pweibull(t, p[1], p[2], lower, TRUE)
  ),
  lognormal = list(
    from = "dlnorm, plnorm",
    density = function(t, p) dlnorm(t, p[1], p[2], log = TRUE),
    tail = function(t, p, lower) plnorm(t, p[1], p[2], lower, TRUE)
  ),
  loglogistic = list(
    from = "dlogis, plogis",
    density = function(t, p) dlogis(log(t), log(p[2]), 1 / p[1], log = TRUE) - log(t),
    tail = function(t, p, lower) plogis(log(t), log(p[2]), 1 / p[1], lower, TRUE)
  ),
  normal = list(
    whole_line = TRUE,
    from = "dnorm, pnorm",
    density = function(t, p) dnorm(t, p[1], p[2], log = TRUE),
    tail = function(t, p, lower) pnorm(t, p[1], p[2], lower, TRUE)
  ),
  gamma = list(
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(t, p[1], scale = p[2], log = TRUE),
    tail = function(t, p, lower) pgamma(t, p[1], scale = p[2], lower.tail = lower, log.p = TRUE)
  ),
  inverse_gamma = list(
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(p[2] / t, p[1], log = TRUE) + log(p[2]) - 2 * log(t),
    tail = function(t, p, lower) pgamma(p[2] / t, p[1], lower.tail = !lower, log.p = TRUE)
  ),
  log_gamma = list(
    whole_line = TRUE,
    from = "dgamma, pgamma",
    density = function(t, p) dgamma(exp(t - log(p[2])), p[1], log = TRUE) + t - log(p[2]),
    tail = function(t, p, lower) pgamma(exp(t - log(p[2])), p[1], lower.tail = lower, log.p = TRUE)
  ),
  inverse_gaussian = list(
    from = "dnorm, pnorm",
    density = function(t, p) dnorm(sqrt(p[2] / t) * (t / p[1] - 1), log = TRUE) + log(p[2] / t^3) / 2,
    tail = function(t, p, lower) {
      main <- pnorm(sqrt(p[2] / t) * (t / p[1] - 1), lower.tail = lower, log.p = TRUE)
      mirror <- 2 * p[2] / p[1] + pnorm(-sqrt(p[2] / t) * (t / p[1] + 1), log.p = TRUE)
      if (lower) main + log1p(exp(mirror - main)) else log_difference(main, mirror)
    }
  ),
  birnbaum_saunders = list(
    from = "dnorm, pnorm",
    density = function(t, p) {
      root <- sqrt(t / p[2])
      dnorm(root - 1 / root, sd = p[1], log = TRUE) + log((root + 1 / root) / (2 * t))
    },
    tail = function(t, p, lower) pnorm(sqrt(t / p[2]) - sqrt(p[2] / t), 0, p[1], lower, TRUE)
  ),
  generalized_exponential = list(
    from = "dexp, pexp",
    density = function(t, p) log(p[1]) + (p[1] - 1) * pexp(t, p[2], log.p = TRUE) + dexp(t, p[2], log = TRUE),
    tail = function(t, p, lower) {
      below <- p[1] * pexp(t, p[2], log.p = TRUE)
      if (lower) below else log_difference(0, below)
    }
  ),
  gompertz = list(
    from = "dexp, pexp",
    density = function(t, p) dexp(aged(t, p[1]), p[2], log = TRUE) + p[1] * t,
    tail = function(t, p, lower) pexp(aged(t, p[1]), p[2], lower, TRUE)
  ),
  generalized_gamma = list(
    from = "dgamma, pgamma",
    density = function(t, p) {
      if (p[3] == 0) return(dlnorm(t, p[1], p[2], log = TRUE))
      # x times the density at x is the shape times the next shape's density.
      dgamma(as_gamma(t, p), p[3]^-2 + 1, log = TRUE) - log(abs(p[3]) * p[2] * t)
    },
    tail = function(t, p, lower) {
      if (p[3] == 0) return(plnorm(t, p[1], p[2], lower, TRUE))
      pgamma(as_gamma(t, p), p[3]^-2, lower.tail = lower == (p[3] > 0), log.p = TRUE)
    }
  ),
  weibull3 = list(
    from = "dweibull, pweibull",
    density = function(t, p) dweibull(t - p[3], p[1], p[2], log = TRUE),
    tail = function(t, p, lower) pweibull(t - p[3], p[1], p[2], lower, TRUE)
  ),
  dead_on_arrival = list(
    from = NULL,
    density = function(t, p) ifelse(t == 0, 0, -Inf),
    tail = function(t, p, lower) rep(if (lower) 0 else -Inf, length(t))
  ),
  cured = list(
    from = NULL,
    density = function(t, p) rep(-Inf, length(t)),
    tail = function(t, p, lower) rep(if (lower) -Inf else 0, length(t))
  )
)

log_probability <- function(law, p, left, right) {
  exact <- left == right
  alive <- is.infinite(right)
  is_open <- if (isTRUE(law$whole_line)) left == -Inf else left <= 0
  before <- is_open & !exact & !alive
  between <- !(exact | alive | before)
  value <- numeric(length(left))
  value[exact] <- law$density(left[exact], p)
  value[alive] <- law$tail(pmax(left[alive], 0), p, FALSE)
  value[before] <- law$tail(right[before], p, TRUE)
  if (any(between)) {
    from <- left[between]
    to <- right[between]
    surviving <- law$tail(from, p, FALSE)
    late <- log_difference(surviving, law$tail(to, p, FALSE))
    early <- log_difference(law$tail(to, p, TRUE), law$tail(from, p, TRUE))
    value[between] <- ifelse(surviving < log(0.5), late, early)
  }
  replace(value, is.na(value), -Inf) # Inf - Inf, far in a tail
}

# Returns each row's log probability under the mixture, and its posterior.
mixed <- function(model, left, right) {
  lump <- model$families == "dead_on_arrival"
  joint <- lapply(seq_along(model$weights), function(j) {
    own <- log_probability(laws[[model$families[j]]], model$parameters[[j]], left, right)
    if (lump[j] && any(right == 0)) own[left == 0 & right > 0] <- -Inf # the lump has rows of its own
    if (any(lump) && !lump[j]) own[left == 0 & right == 0] <- -Inf # no density rivals a probability
    log(model$weights[j]) + own
  })
  top <- do.call(pmax, joint)
  shares <- exp(do.call(cbind, joint) - top)
  total <- rowSums(shares)
  list(log = top + log(total), posterior = shares / total)
}

mixture_loglik <- function(model, rows) {
  late <- rows$entry > 0
  entering <- mixed(model, rows$entry[late], rep(Inf, sum(late)))$log
  sum(rows$count * mixed(model, rows$left, rows$right)$log) - sum(rows$count[late] * entering)
}

likelihood_of <- function(model, rows) {
  posterior <- mixed(model, rows$left, rows$right)$posterior
  list(
    loglik = mixture_loglik(model, rows),
    posterior = posterior,
    weights = colSums(posterior * rows$count) / sum(rows$count),
    from = paste(unique(unlist(lapply(laws[model$families], `[[`, "from"))), collapse = ", ")
  )
}

# `move` holds changes in the log odds of the weights, then in the parameters: in logs, or in their steps.
moved <- function(model, move) {
  used <- length(model$weights) - 1
  weights <- model$weights * exp(c(move[seq_len(used)], 0))
  model$weights <- weights / sum(weights)
  for (j in seq_along(weights)) {
    p <- model$parameters[[j]]
    own <- move[used + seq_along(p)]
    model$parameters[[j]] <- ifelse(model$positive[[j]], p * exp(own), p + own * model$steps[[j]])
    used <- used + length(p)
  }
  model
}

in_one_vector <- function(model) unlist(Map(c, model$weights, model$parameters))

central_differences <- function(f, size, step) {
  columns <- lapply(seq_len(size), function(i) {
    move <- replace(numeric(size), i, step)
    (f(move) - f(-move)) / (2 * step)
  })
  do.call(cbind, columns)
}

# Richardson's extrapolation removes the error of order step^2, which is large along a curved ridge.
extrapolated <- function(at_step, at_double) (4 * at_step - at_double) / 3

first_axis <- 0.05 # a usual standard error, in the units of `moved`
most_passes <- 6 # at up to a factor of 100 each, these reach any standard error that is not a flat ridge
least_curvature <- 1e-4 # along an axis, so that one pass stretches it by at most that factor
hessian_step <- 2e-3 # of an axis; these two balance truncation against rounding
gradient_step <- 5e-4
slope_step <- 1e-6 # `moved` is smooth and has little rounding, so its slopes take a small step
longest_axis <- 1e3 # a standard error of so many logs, or standard deviations, is a flat ridge and its rounding

# One Newton step from `model`, which stays put only at a maximum, and the standard errors at `model`.
# `concave` says whether the log-likelihood falls in every direction. Without that, there is nothing else.
newton_step <- function(model, rows) {
  values <- in_one_vector(model)
  size <- length(values) - 1
  axes <- diag(first_axis, size)
  cost <- function(z) -mixture_loglik(moved(model, drop(axes %*% z)), rows)
  hessian <- function(step) optimHess(numeric(size), cost, control = list(ndeps = rep(step, size)))
  # Differences are accurate only along axes of about one standard error, which each pass comes closer to.
  for (pass in seq_len(most_passes)) {
    curvature <- hessian(hessian_step)
    parts <- eigen(curvature, symmetric = TRUE)
    settled <- all(abs(log(abs(parts$values))) < 1)
    if (settled) break
    axes <- axes %*% parts$vectors %*% diag(1 / sqrt(pmax(abs(parts$values), least_curvature)), size)
  }
  if (!settled || max(abs(axes)) > longest_axis) return(list(concave = FALSE))
  wider <- hessian(2 * hessian_step)
  # A curvature that changes with the step comes from higher powers, along a direction that has none.
  steady <- all(abs(log(abs(eigen(solve(curvature, wider))$values))) < log(2))
  curvature <- extrapolated(curvature, wider)
  if (!steady || any(eigen(curvature, symmetric = TRUE)$values <= 0)) return(list(concave = FALSE))
  slope_at <- function(step) central_differences(cost, size, step)
  gradient <- extrapolated(slope_at(gradient_step), slope_at(2 * gradient_step))
  sizes <- pmax(abs(values), 1) # the square of a huge scale would overflow
  slopes <- central_differences(function(move) in_one_vector(moved(model, move)) / sizes, size, slope_step) %*% axes
  list(
    concave = TRUE,
    estimate = values - sizes * drop(slopes %*% solve(curvature, drop(gradient))),
    error = sizes * sqrt(rowSums((slopes %*% solve(curvature)) * slopes))
  )
}
