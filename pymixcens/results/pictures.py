"""A parametric fit's plots."""

from pymixcens.results.uncertainty import Uncertainty


class Pictures(Uncertainty):
    """The methods of :class:`MixtureFit` that draw it."""
