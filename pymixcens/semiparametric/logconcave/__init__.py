"""Maximum likelihood when the density of the log lifetime is log-concave."""
