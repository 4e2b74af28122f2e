"""Schemes and laws as plain values, for JSON."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from pymixcens._options import one_of
from pymixcens.samples.schemes import hybrid, progressive, single_stop
from pymixcens.samples.schemes.base import Scheme
from pymixcens.samples.schemes.inspection import Inspection
from pymixcens.samples.schemes.laws import SciPyLaw, is_from_scipy
from pymixcens.samples.schemes.random_censoring import RandomCensoring

_PLANS: dict[str, Callable[..., Scheme]] = {
    plan.__name__: plan
    for plan in (
        single_stop.TypeI,
        single_stop.TypeII,
        RandomCensoring,
        progressive.ProgressiveTypeI,
        progressive.ProgressiveTypeII,
        hybrid.TypeIHybrid,
        hybrid.TypeIIHybrid,
        hybrid.GeneralizedTypeIHybrid,
        hybrid.GeneralizedTypeIIHybrid,
        hybrid.UnifiedHybrid,
        Inspection,
    )
}


def law_to_plain(law: Any) -> dict[str, Any]:
    """Describe a Component, a Mixture or a SciPy law in full."""
    if is_from_scipy(law):
        law = SciPyLaw.of(law)
    if isinstance(law, SciPyLaw):
        return {"scipy": law.name, "args": list(law.args), "keywords": dict(law.keywords)}
    if hasattr(law, "components"):
        return {"weights": [float(each) for each in law.weights], "components": list(map(law_to_plain, law.components))}
    return {"family": law.family, "params": dict(law.params)}


def scheme_to_plain(scheme: Any) -> dict[str, Any]:
    """Return the plan's name and fields."""
    if isinstance(scheme, RandomCensoring) and not isinstance(scheme.limits, tuple):
        return {"plan": "RandomCensoring", "limits": law_to_plain(scheme.limits)}
    listed = {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(scheme).items()}
    return {"plan": type(scheme).__name__, **listed}


def scheme_from_plain(plain: Mapping[str, Any], build_law: Callable[[Mapping[str, Any]], object]) -> Scheme:
    """Undo :func:`scheme_to_plain`. ``build_law`` makes a Component or Mixture, which this folder cannot import."""
    given = dict(plain)
    plan = _PLANS[one_of("plan", given.pop("plan", None), _PLANS)]
    law = given.get("limits")
    if isinstance(law, Mapping):
        given["limits"] = _scipy_law(law) if "scipy" in law else build_law(law)
    return plan(**given)


def _scipy_law(plain: Mapping[str, Any]) -> object:
    import scipy.stats

    laws = {name: law for name, law in vars(scipy.stats).items() if isinstance(law, scipy.stats.rv_continuous)}
    return laws[one_of("scipy", plain["scipy"], laws)](*plain["args"], **plain["keywords"])
