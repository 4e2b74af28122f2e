"""From bytes, a table or arrays to a validated sample."""
