"""mixtools' random generators and its density, over :class:`pymixcens.Mixture`."""

from typing import Any

import numpy as np

from pymixcens.common.foreign import to_native
from pymixcens.common.options import number_between, whole_number
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import OptionError
from pymixcens.mixtools.arguments import mixture_of, vector, weights_of


def rexpmix(n: int, lambda_: Any = 1, rate: Any = 1, *, seed: Seed = None) -> Array:
    """Draw ``n`` lifetimes from a mixture of exponential laws, with weights ``lambda_``.

    ``seed`` takes the place of R's ``set.seed``. The draws are NumPy's, not R's.

    Examples
    --------
    >>> x = rexpmix(100_000, [1 / 3, 2 / 3], [1, 1 / 10], seed=1234)
    >>> round(x.mean())
    7
    """
    return mixture_of("exponential", weights_of(lambda_), {"rate": rate}).rvs(whole_number("n", n, least=0), seed)


def rweibullmix(n: int, lambda_: Any = 1, shape: Any = 1, scale: Any = 1, *, seed: Seed = None) -> Array:
    """Draw ``n`` lifetimes from a mixture of Weibull laws, with weights ``lambda_``.

    ``seed`` takes the place of R's ``set.seed``. The draws are NumPy's, not R's.

    Examples
    --------
    >>> x = rweibullmix(100_000, [0.4, 0.6], [0.5, 5], [1, 20], seed=321)
    >>> round(x.mean())
    12
    """
    mixture = mixture_of("weibull", weights_of(lambda_), {"shape": shape, "scale": scale})
    return mixture.rvs(whole_number("n", n, least=0), seed)


def rlnormscalemix(
    n: int, lambda_: Any = 1, meanlog: float = 1, sdlog: float = 1, scale: Any = 0.1, *, seed: Seed = None
) -> Array:
    """Draw ``n`` lifetimes from a lognormal law and stretched copies of it, with weights ``lambda_``.

    The first component is the law itself. Each later one is that law divided by its value of ``scale``.
    ``seed`` takes the place of R's ``set.seed``. The draws are NumPy's, not R's.

    Examples
    --------
    >>> x = rlnormscalemix(100_000, [0.4, 0.6], meanlog=3, sdlog=0.5, scale=0.1, seed=12)
    >>> round(float((x < 63).mean()), 1)
    0.4
    """
    weights, scalings = weights_of(lambda_), vector("scale", scale)
    if (scalings <= 0).any() or len(scalings) not in (1, len(weights) - 1):
        raise OptionError(f"scale must hold a number above 0 for each component after the first, not {scale!r}.")
    shifts = np.append(0, -np.log(np.broadcast_to(scalings, len(weights) - 1)))
    centres = number_between("meanlog", meanlog, -np.inf) + shifts
    parameters = {"meanlog": centres, "sdlog": number_between("sdlog", sdlog)}
    return mixture_of("lognormal", weights, parameters).rvs(whole_number("n", n, least=0), seed)


def dexpmixt(t: Any, lam: Any, rate: Any) -> Any:
    """Return the density at ``t`` of a mixture of exponential laws, whose weights ``lam`` add up to 1.

    Examples
    --------
    >>> dexpmixt([0, 1], [0.5, 0.5], [1, 2]).round(6)
    array([1.5     , 0.319275])
    """
    return mixture_of("exponential", vector("lam", lam), {"rate": rate}).pdf(to_native(t))
