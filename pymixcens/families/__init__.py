"""Lifetime laws and their mixtures."""
