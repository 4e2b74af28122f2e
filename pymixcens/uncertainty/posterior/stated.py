"""The priors that a user states: frozen SciPy laws for rows of a summary, each on its row's own scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.options import one_of
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.base import NORMAL_IQR
from pymixcens.model.model import Model

_EXAMPLE = "scipy.stats.lognorm(0.2, scale=2)"
_RANGES = {"weight": (0.0, 1.0), "positive": (0.0, np.inf), "real": (-np.inf, np.inf)}
_LEAST_MASS = 1e-9  # less is too far in a tail for its quartiles to be found


@dataclass(frozen=True, eq=False)
class Stated:
    """``centre`` and ``width`` are the law's median and spread on the row's linked scale."""

    place: int  # in ``model.names``
    kind: str
    law: Any
    centre: float
    width: float

    def log_density(self, linked: Array) -> Array:
        """Return the log density of the logit of a weight, of the log of a positive parameter, or of a real one."""
        if self.kind == "weight":
            slope = special.log_expit(linked) + special.log_expit(-linked)
            return np.asarray(self.law.logpdf(special.expit(linked)) + slope)
        return np.asarray(self.law.logpdf(linked) if self.kind == "real" else self.law.logpdf(np.exp(linked)) + linked)

    def __str__(self) -> str:
        given = [f"{each:g}" for each in self.law.args] + [f"{name}={each:g}" for name, each in self.law.kwds.items()]
        return f"{self.law.dist.name}({', '.join(given)})"


def stated_priors(model: Model, prior: object) -> list[Stated]:
    """Check the option ``prior``."""
    if prior is None or (isinstance(prior, str) and prior == "weak"):
        return []
    if not isinstance(prior, Mapping):
        raise OptionError(
            f'prior must map rows of summary() to frozen SciPy laws, as {{"shape_1": {_EXAMPLE}}} does, not {prior!r}.'
        )
    found = [_checked(model, one_of("prior", name, model.names), law) for name, law in prior.items()]
    return sorted(found, key=lambda each: each.place)


def _checked(model: Model, name: str, law: Any) -> Stated:
    from scipy import stats  # here, so that the default prior starts sooner

    place = model.names.index(name)
    if model.layout.is_held[place]:
        raise OptionError(f"{name} has only one value in this fit, so it takes no prior. Leave it out, or free it.")
    if not isinstance(getattr(law, "dist", None), stats.rv_continuous):
        raise OptionError(
            f"The prior of {name} must be a frozen continuous SciPy law, not {law!r}. Call the law with its "
            f"parameters, as in {_EXAMPLE}. For a known value, fit with fixed=."
        )
    if np.ndim(median := law.median()) or not np.isfinite(median):
        raise OptionError(f"The prior of {name} has invalid parameters. Give one number for each, as in {_EXAMPLE}.")
    kind = model.layout.entries[place].kind
    low, high = _RANGES[kind]
    before, within = law.cdf(low), law.cdf(high) - law.cdf(low)
    if not within > _LEAST_MASS:
        raise OptionError(
            f"The prior of {name} has no mass between {low:g} and {high:g}, where {name} lies. Give a law for the "
            "parameter itself, and not for its log or logit."
        )
    quartiles = law.ppf(before + within * np.array([0.25, 0.5, 0.75]))
    lower, centre, upper = quartiles if kind == "real" else (special.logit if kind == "weight" else np.log)(quartiles)
    if not 0 < upper - lower < np.inf:
        raise OptionError(
            f"The prior of {name} has the quartiles {quartiles[0]:g} and {quartiles[2]:g}, which are too extreme to "
            "work with. Give a law that spreads over the plausible values. For a known value, fit with fixed=."
        )
    return Stated(place, kind, law, centre, (upper - lower) / NORMAL_IQR)
