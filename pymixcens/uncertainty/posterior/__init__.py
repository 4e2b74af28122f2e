"""Draws from the posterior: the prior, the density to sample, and the sampler."""
