"""Lifetimes, its validation, and the forms in which a front door takes a sample."""
