"""A parametric fit's intervals, bands and checks."""

from pymixcens.results.fitted import Fitted


class Uncertainty(Fitted):
    """The methods of :class:`MixtureFit` that say how far to trust it."""
