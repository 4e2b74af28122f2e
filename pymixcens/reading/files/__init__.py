"""From a file's bytes to a table, with one reader for each format."""
