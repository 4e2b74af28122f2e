"""What an engineer acts on: a burn-in, an age of replacement, and the size of a test."""
