"""The one likelihood: each row's log probability and score, their sums, and the information."""
