"""The evaluator: every curve of one law, of several combined, and of an average over units."""
