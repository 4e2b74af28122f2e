"""From a model and its rows to an estimate: the search, EM, stochastic EM and the verdict."""
