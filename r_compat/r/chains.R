# R's generator as the S-step, and the calls to mixtools.

# Returns the generator's former state, for `restore_generator`.
seed_generator <- function(seed) {
  former <- get0(".Random.seed", globalenv(), inherits = FALSE)
  set.seed(seed)
  former
}

restore_generator <- function(former) {
  if (is.null(former)) rm(".Random.seed", envir = globalenv()) else assign(".Random.seed", former, globalenv())
  NULL
}

draw_labels <- function(posterior) {
  vapply(seq_len(nrow(posterior)), function(i) which(rmultinom(1, 1, posterior[i, ]) == 1), 1L)
}

# rmultinom takes no random number for a probability of exactly 0. mixtools has 0 where a density underflows, and
# where a survival is below 1e-16. Ours, in logs, are merely tiny, and the two chains would fall out of step.
draw_weibull_labels <- function(posterior, time, failed, weights, shape, scale) {
  for (j in seq_along(weights)) {
    seen <- ifelse(failed, dweibull(time, shape[j], scale[j]), 1 - pweibull(time, shape[j], scale[j]))
    posterior[which(weights[j] * seen == 0 & posterior[, j] < 1e-6), j] <- 0
  }
  draw_labels(posterior)
}

first_labels <- function(time, centers) kmeans(time, centers)$cluster

# `data` stand in the call by name, and `options` by value.
run_mixtools <- function(name, data, options) {
  call <- as.call(c(call("::", quote(mixtools), as.name(name)), sapply(names(data), as.name), options))
  utils::capture.output(result <- eval(call, data))
  structure(result, call = as_text(call))
}
