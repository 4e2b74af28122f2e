"""From a user's fleet, sales and options to the table of a forecast."""
