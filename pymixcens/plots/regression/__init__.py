"""The pictures that only a fit with covariates has."""
