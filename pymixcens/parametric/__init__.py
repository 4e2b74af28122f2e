"""Array-only algorithms for parametric mixtures."""
