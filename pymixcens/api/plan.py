"""The front door of test planning."""

from typing import Any

import numpy as np

from pymixcens.api.given_law import as_law
from pymixcens.common.covariance import covariance_of
from pymixcens.common.typing import Integers
from pymixcens.errors import OptionError
from pymixcens.results.covariates import warn_unless_sound
from pymixcens.results.decisions.plan import Plan
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.expected import expected_of


def plan(law: Any, scheme: Scheme, n: int | None = None) -> Plan:
    """Return the errors, the failures and the duration that a life test can expect, without simulating it.

    Parameters
    ----------
    law : Component, Mixture, CompetingRisks or MixtureFit
        The law that you assume, and will fit. A fit keeps its fixed and shared parameters. Modes that have names are
        taken to be recorded at each failure.
    scheme : Scheme
        The plan, from :mod:`pymixcens.schemes`.
    n : int
        The units put on test. Progressive Type-II removals imply it.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> law = pmc.Component("weibull", shape=2, scale=1000)
    >>> pmc.plan(law, pmc.schemes.TypeIHybrid(r=40, t=800), n=100).band(0.1, "quantile").round()
                 estimate  lower  upper
    probability
    0.1             325.0  250.0  422.0
    """
    if not isinstance(scheme, Scheme):
        raise OptionError(f"scheme must be a plan from pymixcens.schemes, such as TypeI(1000), not {scheme!r}.")
    if getattr(law, "_record", None) is not None and getattr(law._record.model, "variables", None):
        raise OptionError("A plan is for units that are alike. Give the law of one, from fit.distribution_for(...).")
    (model, state, _, fit), units = as_law(law, "A plan"), scheme._units(n, OptionError)
    if fit is not None:
        warn_unless_sound(fit._record, "This plan")
    if any(family.has_threshold for family in model.families):
        raise OptionError("The information does not give the error of a threshold. Simulate the test, with study.")
    with np.errstate(all="ignore"):
        expected = expected_of(
            scheme, units, model, state, _causes(model.labels if fit else getattr(law, "labels", model.labels))
        )
    if (covariance := covariance_of(expected.information)) is None:
        raise OptionError(
            f"This test cannot tell all {model.size} parameters apart, with {expected.failures.sum():.3g} failures "
            "expected. Test for longer, inspect more often, or assume fewer components."
        )
    found = Plan(scheme, units, model, state, expected, covariance)
    found._warn_if_too_small(units)
    return found


def _causes(labels: Any) -> list[Integers]:
    """Each named mode is seen for what it is. The other components are seen only together."""
    is_named = np.array([isinstance(each, str) for each in labels])
    causes = [*np.flatnonzero(is_named)[:, None], np.flatnonzero(~is_named)]
    return [each for each in causes if len(each)]
