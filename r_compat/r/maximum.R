# Whether a model is at a maximum of likelihood.R's likelihood, by numerical derivatives.
#
# `model$steps` has a moderate move for each entry of the state, or 0 for one that is no parameter. `model$held` and
# `model$tied` give the places in the state of the fixed parameters, and of the pairs that are shared.

# The state where every covariate is 0: `linked` holds what summary() reports, with the weights and the positive
# parameters in logs, and `coefficients` what coefficients() does.
reported <- function(model) {
  origin <- lapply(model$centres, function(centre) t(-centre))
  linked <- model$state
  mixing <- model$slopes$mixing
  linked[, mixing] <- sweep(linked[, mixing, drop = FALSE], 2, linked[1, mixing])
  linked[, 1] <- unlist(log_weights(model, origin))
  coefficients <- linked
  coefficients[, 1] <- linked[, 1] - linked[1, 1]
  for (j in which(lengths(model$theta) > 0)) {
    linked[j, model$theta[[j]]] <- unlist(linked_parameters(model, j, origin))
    if (length(model$knots[[j]]) && !is.null(origin$location)) linked[j, 2] <- log_stretch(model, j, origin)
    coefficients[j, 2] <- coefficients[j, 2] + effect_on(model, j, origin, "location")
    if (!is.null(origin$spread)) coefficients[j, 3] <- coefficients[j, 3] + effect_on(model, j, origin, "spread")
  }
  list(linked = linked, coefficients = coefficients)
}

moved <- function(model, move) {
  model$state <- model$state + drop(move)
  model
}

central_differences <- function(f, size, step) {
  columns <- lapply(seq_len(size), function(i) {
    move <- replace(numeric(size), i, step)
    (f(move) - f(-move)) / (2 * step)
  })
  do.call(cbind, columns)
}

negligible <- 1e-9 # a singular value so far below the largest is rounding

# Changes in the slopes whose effects on the rows are uncorrelated, and of variance 1.
whitening <- function(x) {
  sizes <- sqrt(colMeans(x^2))
  sizes[sizes == 0] <- 1
  parts <- svd(sweep(x, 2, sizes, "/") / sqrt(nrow(x)), nu = 0)
  sweep(parts$v, 2, ifelse(parts$d > negligible, parts$d, 1), "/") / sizes
}

# The moderate moves of the state that keep the fixed values and the shared ones, as columns.
free_moves <- function(model, rows) {
  places <- array(seq_along(model$state), dim(model$state))
  moves <- diag(length(places))
  for (target in names(rows$x)) {
    turn <- whitening(rows$x[[target]])
    for (own in asplit(places[, model$slopes[[target]], drop = FALSE], 1)) moves[own, own] <- turn
  }
  moves <- (moves * c(model$steps))[, c(model$steps) > 0, drop = FALSE]
  if (!length(model$held) && !length(model$tied)) return(moves)
  constrained <- function(z) {
    at <- reported(moved(model, moves %*% z))
    values <- replace(at$linked, places[, 1], at$coefficients[, 1]) # weights are linear in their log odds
    c(values[model$held], values[model$tied[, 1]] - values[model$tied[, 2]])
  }
  equations <- central_differences(constrained, ncol(moves), 1)
  parts <- svd(equations / pmax(sqrt(rowSums(equations^2)), .Machine$double.xmin), nv = ncol(moves))
  moves %*% parts$v[, seq_len(ncol(moves)) > sum(parts$d > negligible), drop = FALSE]
}

# Richardson's extrapolation removes the error of order step^2, which is large along a curved ridge.
extrapolated <- function(at_step, at_double) (4 * at_step - at_double) / 3

first_axis <- 0.05 # a usual standard error, in moderate moves
most_passes <- 6 # at up to a factor of 100 each, these reach any standard error that is not a flat ridge
least_curvature <- 1e-4 # along an axis, so that one pass stretches it by at most that factor
hessian_step <- 2e-3 # of an axis; these two balance truncation against rounding
gradient_step <- 5e-4
slope_step <- 1e-5 # `reported` is smooth and has little rounding, so its slopes take a small step
longest_axis <- 1e3 # a standard error of so many logs, or standard deviations, is a flat ridge and its rounding

# What is `reported` after one Newton step, which stays put only at a maximum, and its standard errors before the step.
# With clusters they are the sandwich's.
# `concave` says whether the log-likelihood falls in every direction. Without that, there is nothing else.
newton_step <- function(model, rows) {
  moves <- free_moves(model, rows)
  size <- ncol(moves)
  axes <- diag(first_axis, size)
  at <- function(z) moved(model, moves %*% (axes %*% z))
  cost <- function(z) -total_loglik(at(z), rows)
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
  values <- function(z) unlist(reported(at(z)), use.names = FALSE)
  slopes <- central_differences(values, size, slope_step)
  in_tables <- function(flat) array(flat, c(dim(model$state), 2))
  covariance <- solve(curvature)
  if (!is.null(rows$cluster)) {
    scores <- central_differences(function(z) rowsum(row_logliks(at(z), rows), rows$cluster), size, gradient_step)
    covariance <- crossprod(scores %*% covariance)
  }
  list(
    concave = TRUE,
    estimate = in_tables(values(numeric(size)) - slopes %*% solve(curvature, drop(gradient))),
    error = in_tables(sqrt(rowSums((slopes %*% covariance) * slopes)))
  )
}
