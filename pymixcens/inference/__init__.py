"""Information, intervals, the bootstrap and goodness of fit."""
