"""The front doors, which check options and join the other folders."""
