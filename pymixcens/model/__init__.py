"""What is fitted: families, effects, constraints and the prior, and where each parameter stands in a state."""
