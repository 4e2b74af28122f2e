"""One file for each way in which a table gives lifetimes. Each has ``read(columns) -> NamedArrays``."""
