"""One file for each lifetime law, and their bases."""
