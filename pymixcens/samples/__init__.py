"""Validated lifetime data, and the censoring schemes that produce it."""
