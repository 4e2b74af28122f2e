"""The front doors of burn-in and replacement."""

from typing import Any, Unpack

import numpy as np

from pymixcens.api.given_law import GivenLaw, as_law
from pymixcens.common.options import amount, number_between, refuse_unused
from pymixcens.common.wording import option_name
from pymixcens.errors import OptionError, warn
from pymixcens.prediction.maintenance import AgeReplacement, BurnIn, Policy, Saving, log_shares_by
from pymixcens.results.covariates import warn_unless_sound
from pymixcens.results.decisions.decision import Decision
from pymixcens.results.mixture_fit import IntervalOptions
from pymixcens.results.mixture_report import mean_is_unseen
from pymixcens.results.tables import estimates_or_bounds


def optimal_burn_in(
    law: Any,
    mission: float,
    *,
    time_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    covariates: Any = None,
    level: float | None = 0.95,
    method: str | None = None,
    **sampling: Unpack[IntervalOptions],
) -> Decision:
    """Return how long to run units before they are shipped, so that each unit built costs least.

    The length b costs ``time_cost * b + test_failure_cost * F(b) + field_failure_cost * (F(b + mission) - F(b))``.

    Parameters
    ----------
    law : Component, Mixture, CompetingRisks or MixtureFit
        The lifetimes, under the stress of use.
    mission : float
        How long a unit serves after its burn-in, such as the length of the warranty.
    time_cost : float
        Of burning in one unit for one unit of time.
    test_failure_cost, field_failure_cost : float
        Of a failure in the burn-in, which includes the lost unit, and of one in the mission.
    covariates : mapping, optional
        Those of the units, if the fit has any.
    level : float or None
        Of the interval for the saving, from a fit. None gives no interval.
    method : {"profile", "wald", "bootstrap", "bayes"}, optional
        As in :meth:`MixtureFit.band`, with its ``**sampling`` options. By default the profile; with clusters, Wald.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> weak, strong = pmc.Component("weibull", shape=0.8, scale=40), pmc.Component("weibull", shape=3, scale=20000)
    >>> law = pmc.Mixture([0.05, 0.95], [weak, strong])
    >>> best = pmc.optimal_burn_in(law, 8760, time_cost=0.02, test_failure_cost=20, field_failure_cost=500)
    >>> round(best.time), round(best.saving, 1)
    (123, 17.9)
    """
    costs = {"time_cost": time_cost, "test_failure_cost": test_failure_cost, "field_failure_cost": field_failure_cost}
    policy = BurnIn(number_between("mission", mission), **{name: amount(name, each) for name, each in costs.items()})
    return _decide(as_law(law, "A burn-in", covariates), policy, level, method, sampling)


def optimal_replacement(
    law: Any,
    *,
    planned_cost: float,
    failure_cost: float,
    covariates: Any = None,
    level: float | None = 0.95,
    method: str | None = None,
    **sampling: Unpack[IntervalOptions],
) -> Decision:
    """Return the age at which to replace a unit that has not failed, so that the cost is least in the long run.

    The age T costs ``(planned_cost * S(T) + failure_cost * F(T)) / restricted_mean(T)``.

    Parameters
    ----------
    law : Component, Mixture, CompetingRisks or MixtureFit
        The lifetimes. Every replacement is a new unit of this law.
    planned_cost, failure_cost : float
        The whole cost of a replacement at that age, and of one after a failure.
    covariates, level, method, **sampling
        As in :func:`optimal_burn_in`.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.optimal_replacement(pmc.Component("weibull", shape=0.8, scale=100), planned_cost=1, failure_cost=5).time
    inf
    """
    policy = AgeReplacement(number_between("planned_cost", planned_cost), amount("failure_cost", failure_cost))
    given = as_law(law, "A replacement", covariates)
    with np.errstate(all="ignore"):
        never = np.exp(given.laws.log_never()).item()
    if never > 0:
        raise OptionError(
            f"Under this law a share of {never:.3g} never fails, so in the long run every place holds such a unit, and "
            "costs nothing. Give a law under which all units wear out."
        )
    return _decide(given, policy, level, method, sampling)


@np.errstate(all="ignore")
def _decide(given: GivenLaw, policy: Policy, level: float | None, method: str | None, sampling: Any) -> Decision:
    level = None if level is None else number_between("level", level, 0, 1)
    if given.fit is None or level is None:
        refuse_unused("without an interval, which needs a fit and a level", method=method, **sampling)
    law = given.laws
    time, without = policy.best_time(law), policy.cost_without(law).item()
    cost = without if time is None else policy.cost(law, np.array([time])).item()
    said = [_in_words(given, policy, time)]
    interval = None
    if given.fit is not None:
        saving = Saving(given.model, np.arange(1), policy, time or 0.0, given.predictors, without)
        interval = _interval(given.fit, None if time is None else saving, level, method, sampling)
        said += [] if time is None else _reservations(given.fit, law, policy, time, interval)
    unit = None if given.fit is None else given.fit.sample.unit
    time = policy.idle if time is None else time
    return Decision(time, cost, without, interval, " ".join(said), policy, law, level, unit)


def _interval(fit: Any, saving: Saving | None, level: float | None, method: str | None, sampling: Any) -> Any:
    """Doing nothing saves nothing, whatever the parameters are."""
    usual = "profile" if fit.sample._cluster is None else "wald"
    bounds = fit._checked_bounds(usual if method is None else method, sampling)
    if saving is None or level is None:
        warn_unless_sound(fit._record, "This decision")
        return None if level is None else (0.0, 0.0)
    found = estimates_or_bounds(fit._record, bounds, saving, level)
    return found["lower"].item(), found["upper"].item()


def _in_words(given: GivenLaw, policy: Policy, time: float | None) -> str:
    if time is None:
        return (
            "No burn-in pays."
            if isinstance(policy, BurnIn)
            else "No planned replacement pays: run each unit until it fails."
        )
    law, at = given.laws, np.array([time])
    failed, passed = np.exp(log_shares_by(law, at))[:, 0]
    if not isinstance(policy, BurnIn):
        return f"Replace at the age {time:.4g}. {failed:.1%} of the units fail sooner."
    if policy.cost(law, at) >= passed * policy.cost_without(law):
        warn(
            "scrapped-units",
            f"This burn-in saves only by shipping fewer units: {failed:.1%} fail in it, and each one that is shipped "
            f"costs more than without it. Add the worth of a lost unit to {option_name('test_failure_cost')}.",
        )
    advice = f"Burn in for {time:.4g}" if time else "Switch each unit on, and test it no longer"
    return f"{advice}. {failed:.2%} of the units fail then."


def _reservations(fit: Any, law: Any, policy: Policy, time: float, interval: tuple[float, float] | None) -> list[str]:
    said, last = [], fit.sample.left.max()
    if interval is not None and interval[0] < 0:
        said.append("The data also allow a loss.")
    if time + getattr(policy, "mission", 0.0) > last:
        said.append(f"The data end at the age {last:.4g}, so these costs rest on the family.")
    elif isinstance(policy, AgeReplacement) and mean_is_unseen(law, last):
        said.append(
            f"The data end at the age {last:.4g}, so the mean life, and with it the saving, rests on the family."
        )
    return said
