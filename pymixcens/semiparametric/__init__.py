"""Array-only algorithms for the two-component scale mixture."""
