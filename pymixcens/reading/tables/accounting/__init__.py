"""Accounting for what a reading left out: each column is shown to be harmless, or is named to the user."""
