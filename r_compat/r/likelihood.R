# The likelihood of a mixture, or of competing modes.
#
# `rows` has left, right, count, entry and cutoff, which are infinite where open; `mode`, the number of the component
# that caused each failure, or 0; and in `x` the centred model matrix of each formula. It may have a `background`
# hazard, and the number of each row's `subject` and `cluster`.
# `model$state` has a row for each component: its log weight, its coordinates and its slopes. `model$theta[[j]]` and
# `model$slopes[[target]]` are the columns of the last two.

# What the covariates add to one component, in each row.
effect_on <- function(model, j, x, target) {
  if (is.null(x[[target]])) 0 else drop(x[[target]] %*% model$state[j, model$slopes[[target]]])
}

# No parameter of a spline absorbs a longer life, so under a location formula it has a first one for that.
log_stretch <- function(model, j, x) {
  if (is.null(x$location)) 0 else model$state[j, 2] + effect_on(model, j, x, "location")
}

linked_parameters <- function(model, j, x) {
  law <- laws[[model$families[j]]]
  theta <- model$state[j, model$theta[[j]]]
  shift <- effect_on(model, j, x, "location")
  p <- if (!is.null(law$through)) {
    law$through(theta, model$knots[[j]])
  } else if (!is.null(law$stretched)) {
    law$stretched(theta, shift)
  } else {
    law$linked(theta[1] + shift, theta[2] + effect_on(model, j, x, "spread"), theta[3])
  }
  if (is.null(x$hazard) || !length(p)) p else law$multiplied(p, effect_on(model, j, x, "hazard"))
}

# Each component's named parameters: one number, or one for each row.
parameters_of <- function(model, x) {
  lapply(seq_along(model$families), function(j) {
    p <- linked_parameters(model, j, x)
    positive <- model$positive[[j]]
    p <- replace(p, positive, lapply(p[positive], exp))
    knots <- as.list(model$knots[[j]])
    if (length(knots)) c(p, list(knots = knots, shift = log_stretch(model, j, x))) else p
  })
}

in_rows <- function(p, chosen) rapply(p, function(each) if (length(each) > 1) each[chosen] else each, how = "list")

# The log of the sum of the exponentials of a list of vectors.
log_sum <- function(logs) {
  top <- pmax(do.call(pmax, logs), -.Machine$double.xmax)
  top + log(Reduce(`+`, lapply(logs, function(each) exp(each - top))))
}

log_weights <- function(model, x) {
  odds <- lapply(seq_along(model$families), function(j) model$state[j, 1] + effect_on(model, j, x, "mixing"))
  lapply(odds, `-`, log_sum(odds))
}

log_probability <- function(law, p, left, right) {
  exact <- left == right
  alive <- is.infinite(right)
  is_open <- if (isTRUE(law$whole_line)) left == -Inf else left <= 0
  before <- is_open & !exact & !alive
  between <- !(exact | alive | before)
  value <- numeric(length(left))
  if (any(exact)) value[exact] <- law$density(left[exact], in_rows(p, exact))
  if (any(alive)) value[alive] <- law$tail(pmax(left[alive], 0), in_rows(p, alive), FALSE)
  if (any(before)) value[before] <- law$tail(right[before], in_rows(p, before), TRUE)
  if (any(between)) {
    from <- left[between]
    to <- right[between]
    p <- in_rows(p, between)
    surviving <- law$tail(from, p, FALSE)
    late <- log_difference(surviving, law$tail(to, p, FALSE))
    early <- log_difference(law$tail(to, p, TRUE), law$tail(from, p, TRUE))
    value[between] <- ifelse(surviving < log(0.5), late, early)
  }
  replace(value, is.na(value), -Inf) # Inf - Inf, far in a tail
}

# A failure is of the law, or else of the background, whose hazard is constant within bounds. Surviving it is left out.
with_background <- function(own, law, p, left, right, rate) {
  failed <- is.finite(right)
  chance <- ifelse(left == right, rate, pexp((right - pmax(left, 0)) * rate))[failed]
  replace(own, failed, log_sum(list(own[failed], law$tail(right[failed], in_rows(p, failed), FALSE) + log(chance))))
}

# The law in which mode j strikes first. Its tails are those of the first failure, by any mode.
striking <- function(families, j) {
  surviving <- function(t, p, modes) {
    Reduce(`+`, lapply(modes, function(i) laws[[families[i]]]$tail(t, p[[i]], FALSE)), 0)
  }
  list(
    density = function(t, p) laws[[families[j]]]$density(t, p[[j]]) + surviving(t, p, seq_along(families)[-j]),
    tail = function(t, p, lower) {
      all <- surviving(t, p, seq_along(families))
      if (lower) log_difference(0, all) else all
    }
  )
}

# Each component's part in the log probability of each row. Competing modes share a censored row equally,
# unless its mode is known.
log_parts <- function(model, x, left, right, mode = 0, background = NULL) {
  p <- parameters_of(model, x)
  weights <- log_weights(model, x)
  lump <- model$families == "dead_on_arrival"
  lapply(seq_along(p), function(j) {
    if (model$competing) {
      own <- log_probability(striking(model$families, j), p, left, right) - (left < right) * log(length(p))
      named <- mode == j & left < right
      if (any(named)) own[named] <- log_incidence(model, j, in_rows(p, named), left[named], right[named])
    } else {
      law <- laws[[model$families[j]]]
      own <- log_probability(law, p[[j]], left, right)
      if (!is.null(background)) own <- with_background(own, law, p[[j]], left, right, background)
      own <- own + weights[[j]]
    }
    if (lump[j] && any(right == 0)) own[left == 0 & right > 0] <- -Inf # the lump has rows of its own
    if (any(lump) && !lump[j]) own[left == 0 & right == 0] <- -Inf # no density rivals a probability
    replace(own, mode > 0 & mode != j, -Inf)
  })
}

# Each component's part in the log probability that the chosen rows are seen at all.
log_seen <- function(model, rows, chosen) {
  x <- lapply(rows$x, function(each) each[chosen, , drop = FALSE])
  log_parts(model, x, rows$entry[chosen], rows$cutoff[chosen])
}

# Rows that continue an earlier episode of their subject.
is_later <- function(rows) {
  if (is.null(rows$subject)) return(logical(length(rows$left)))
  in_time <- order(rows$entry)
  replace(logical(length(in_time)), in_time, duplicated(rows$subject[in_time]))
}

# As log_parts, for the whole unit of each row. A subject stays in one component, in which each later episode adds its
# probability given survival to its start.
unit_parts <- function(model, rows, later) {
  parts <- log_parts(model, rows$x, rows$left, rows$right, rows$mode, rows$background)
  if (!any(later)) return(parts)
  Map(function(own, started) {
    own[later] <- own[later] - started
    rowsum(replace(own, is.na(own), -Inf), rows$subject)[rows$subject]
  }, parts, log_seen(model, rows, later))
}

# The log-likelihood of each row's units. That of a subject stands in its first row.
row_logliks <- function(model, rows) {
  later <- is_later(rows)
  own <- replace(log_sum(unit_parts(model, rows, later)), later, 0)
  cut <- (is.finite(rows$entry) | is.finite(rows$cutoff)) & !later
  if (any(cut)) own[cut] <- own[cut] - log_sum(log_seen(model, rows, cut))
  rows$count * own
}

total_loglik <- function(model, rows) sum(row_logliks(model, rows))

likelihood_of <- function(model, rows) {
  parts <- unit_parts(model, rows, is_later(rows))
  posterior <- exp(do.call(cbind, parts) - log_sum(parts))
  list(
    loglik = total_loglik(model, rows),
    posterior = posterior,
    weights = colSums(posterior * rows$count) / sum(rows$count),
    from = paste(unique(unlist(lapply(laws[model$families], `[[`, "from"))), collapse = ", ")
  )
}

log_range <- c(-690, 690) # of the times that a double holds
halvings <- 45 # leave 4e-11 of that range
piece_shares <- c(1e-12, 10^-(4:1 * 2), 0.5, 1 - 10^-(1:4 * 2), 1 - 1e-12) # so that integrate misses no narrow peak

# Each competing mode's share of the failures within the bounds of one censored row.
causes_in <- function(model, p, left, right) {
  first <- striking(model$families, 1)
  ends <- pmin(pmax(log(pmax(c(left, right), 0)), log_range[1]), log_range[2])
  reached <- first$tail(exp(ends[1]), p, FALSE)
  failed_by <- function(log_time) -expm1(first$tail(exp(log_time), p, FALSE) - reached)
  targets <- piece_shares * failed_by(ends[2])
  breaks <- ends[1]
  for (step in diff(ends) / 2^seq_len(halvings)) breaks <- breaks + step * (failed_by(breaks + step) < targets)
  amounts <- vapply(seq_along(p), function(j) {
    law <- striking(model$families, j)
    flow <- function(log_time) exp(law$density(exp(log_time), p) + log_time - reached) / max(targets)
    piece <- function(from, to) integrate(flow, from, to, rel.tol = 1e-10, abs.tol = 1e-13, stop.on.error = FALSE)$value
    sum(mapply(piece, breaks[-length(breaks)], breaks[-1]))
  }, 0)
  amounts / sum(amounts)
}

tanh_sinh_step <- 1 / 8
tanh_sinh_grid <- seq(-5, 5, tanh_sinh_step)
halved_rule_error <- 1e-7 # the whole rule then errs by about its square

# The log chance that mode j strikes first within each row's bounds. One tanh-sinh rule serves all rows at once, and
# integrate takes those for which every second node gives another answer.
log_incidence <- function(model, j, p, left, right) {
  law <- striking(model$families, j)
  left <- pmax(left, 0)
  logits <- pi * sinh(tanh_sinh_grid)
  weights <- tanh_sinh_step * pi * cosh(tanh_sinh_grid) * dlogis(logits)
  times <- left + outer(right - left, plogis(logits))
  flow <- matrix(law$density(c(times), in_rows(p, c(row(times)))), nrow(times))
  whole <- log_probability(law, p, left, right)
  flow <- exp(flow - whole) * (right - left)
  share <- drop(flow %*% weights)
  halved <- drop(flow %*% (weights * 2 * (seq_along(weights) %% 2)))
  rough <- which(!(abs(halved / share - 1) < halved_rule_error) %in% TRUE)
  keys <- vapply(rough, function(i) paste(c(left[i], right[i], unlist(in_rows(p, i))), collapse = " "), "")
  for (alike in split(rough, keys)) {
    share[alike] <- causes_in(model, in_rows(p, alike[1]), left[alike[1]], right[alike[1]])[j]
  }
  whole + log(share)
}

censored_causes <- function(model, rows, chosen) {
  p <- parameters_of(model, rows$x)
  do.call(rbind, lapply(chosen, function(i) causes_in(model, in_rows(p, i), rows$left[i], rows$right[i])))
}
