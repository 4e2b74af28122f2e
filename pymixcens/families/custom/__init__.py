"""A user's own family, and all that is worked out numerically for it."""
