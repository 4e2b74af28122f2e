"""Special functions that some families need, accurate far into the tails."""
