"""Finding the columns that the user did not name. Where two readings are possible, none is chosen."""
