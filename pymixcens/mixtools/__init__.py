"""The censored-data functions of R's mixtools, under their own names."""
