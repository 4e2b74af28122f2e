"""Reading the values of one column: numbers, a status, or a covariate."""
