"""From a table to named arrays, with notes on how it was read."""
