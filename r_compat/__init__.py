"""Checks against a live R, through rpy2."""
