"""What may be wrong with a fit: one file for each doubt."""
