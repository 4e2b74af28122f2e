"""A study's truth: its parameters by name, and how a fit is compared with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.options import number_between, time_span
from pymixcens.common.quadrature import gauss_legendre
from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.schemes.laws import SciPyLaw, check_law, is_from_scipy

_TAIL = 0.005  # left out at each end: the square of a density such as Weibull(0.5) has no finite integral from 0
_PIECES, _ORDER = 64, 3  # of each kind in the integral of a squared error; and the nodes of a piece
_MATCHING_LEVELS = np.linspace(0.02, 0.98, 25)


@dataclass(frozen=True, eq=False)
class Truth:
    """The true law, with all that can be worked out once for every replication."""

    law: Any
    values: dict[str, float]
    mise_range: tuple[float, float]
    grid: Array
    grid_weights: Array
    density: Array
    survival: Array

    @property
    def components(self) -> tuple[Component, ...]:
        return self.law.components if isinstance(self.law, Mixture) else ()

    def squared_errors(self, fitted: Any) -> dict[str, float]:
        """Return the integrated squared errors of a fitted law's density and survival."""
        with np.errstate(over="ignore"):
            return {
                "density": float(self.grid_weights @ (fitted.pdf(self.grid) - self.density) ** 2),
                "survival": float(self.grid_weights @ (fitted.sf(self.grid) - self.survival) ** 2),
            }

    def labels_of(self, components: Sequence[Component]) -> list[int] | None:
        """Return the true label of each fitted component, or None if the fit is of another model.

        Components are paired within their family so that their distribution functions are closest in all. Ordering by
        median would confuse a narrow and a broad component with one centre.
        """
        from scipy.optimize import linear_sum_assignment

        families = [each.family for each in components]
        true_families = [each.family for each in self.components]
        if sorted(families) != sorted(true_families):
            return None
        if len(set(families)) == len(families):
            return [true_families.index(family) for family in families]
        times = np.concatenate([each.ppf(_MATCHING_LEVELS) for each in self.components if each.params])
        found, true = (np.array([each.cdf(times) for each in side]) for side in (components, self.components))
        distance = ((found[:, None] - true) ** 2).mean(axis=2)
        distance[np.not_equal.outer(families, true_families)] = np.inf
        return [int(label) for label in linear_sum_assignment(distance)[1]]


def parameters_of(mixture: Any) -> dict[tuple[str, int], float]:
    """Return a mixture's or a fit's parameters, by (name, position of the component)."""
    found: dict[tuple[str, int], float] = {}
    for place, (weight, component) in enumerate(zip(mixture.weights, mixture.components, strict=True)):
        own = {"weight": weight, **component.params} if len(mixture.components) > 1 else component.params
        found |= {(name, place): float(value) for name, value in own.items()}
    return found


def as_truth(truth: Any, targets: Mapping[str, float] | None, mise_range: Any) -> Truth:
    """Check a user's truth, and add the true values that it implies to ``targets``."""
    law = getattr(truth, "distribution", truth)
    law = Mixture([1], [law]) if isinstance(law, Component) else law
    check_law("truth", law)
    if isinstance(law, CompetingRisks):
        raise OptionError(
            "A study cannot take CompetingRisks as its truth. Draw the samples with a scheme's simulate, and fit each."
        )
    if is_from_scipy(law):
        SciPyLaw.of(law)  # refuses a law that no report or checkpoint could name
    elif not isinstance(law, Mixture):
        raise OptionError(f"truth must be a Component, a Mixture or a frozen SciPy law, not a {type(law).__name__}.")
    if not isinstance(targets, Mapping | None):
        raise OptionError(f"targets must map each estimate's name to its true value, not be {targets!r}.")
    given = {str(name): number_between(f"targets[{name!r}]", value, -np.inf) for name, value in (targets or {}).items()}
    low, high = _central_range(law) if mise_range is None else time_span("mise_range", mise_range)
    with np.errstate(all="ignore"):
        if np.isinf(law.pdf(low)):
            raise OptionError(f"The true density is infinite at {low:g}. Start mise_range later.")
    # Pieces that are short in time, in log time and in probability resolve the tails, a pole at 0 and the peaks.
    halvings = (high * 0.5 ** np.arange(3 * _PIECES)).clip(low, high)
    by_share = law.ppf(np.linspace(law.cdf(low), law.cdf(high), _PIECES + 1)).clip(low, high)
    breaks = np.unique(np.concatenate([np.linspace(low, high, _PIECES + 1), halvings, by_share]))
    grid, weights = (each.T.ravel() for each in gauss_legendre(breaks[:-1], breaks[1:], _ORDER))
    return Truth(law, _implied_values(law) | given, (low, high), grid, weights, law.pdf(grid), law.sf(grid))


def _implied_values(law: Any) -> dict[str, float]:
    if not isinstance(law, Mixture):
        return {"location": float(law.support()[0]), "scale": float(law.std())} if law.dist.name == "expon" else {}
    values = {f"{name}_{place + 1}": value for (name, place), value in parameters_of(law).items()}
    medians = sorted(each.median() for each in law.components)
    if len(medians) == 2 and 0 < medians[0] <= medians[1] < np.inf:
        values["scaling"] = medians[0] / medians[1]
    return values


def _central_range(law: Any) -> tuple[float, float]:
    low, high = law.ppf(law.cdf(np.inf) * np.array([_TAIL, 1 - _TAIL]))
    if not -np.inf < low < high < np.inf:
        raise OptionError("The truth gives no finite lifetimes to study. Check its parameters.")
    return float(low), float(high)
