"""What :func:`pymixcens.fit` returns."""

from pymixcens.results.pictures import Pictures
from pymixcens.results.saving import Saveable


class MixtureFit(Pictures, Saveable):
    """A fitted parametric mixture. It is immutable, and offers every function of its ``distribution``.

    It comes from :func:`pymixcens.fit` or :func:`pymixcens.load`, and is not built directly.

    Attributes
    ----------
    sample : Lifetimes
        The data that were fitted.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"))
    >>> fit.status, fit.weights.round(2)
    ('ok', array([0.13, 0.87]))
    >>> round(fit.sf(365), 2)
    0.58
    """
