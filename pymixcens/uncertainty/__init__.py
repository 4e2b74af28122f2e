"""Bounds on any answer: Wald, profile and bootstrap."""
