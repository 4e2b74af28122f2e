"""The Cox cure model: a logistic chance of cure, and proportional hazards on any baseline for the others."""
