"""Drawing from distributions, samples and traces."""
