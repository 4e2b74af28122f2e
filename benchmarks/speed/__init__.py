"""Each file has `figures()`: ratios to a peer, measured in one run."""
