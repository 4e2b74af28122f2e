"""A parametric fit's intervals, bands and checks."""

from pymixcens.results.intervals import Intervals


class Uncertainty(Intervals):
    """The methods of :class:`MixtureFit` that say how far to trust it."""
