"""Our parameters as survreg, lifelines and SciPy write them, and back. Nothing here needs R."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pymixcens.common.options import number_between, one_of
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.families.custom.family import NumericalFamily

SURVREG_NAMES = {name: name for name in ("exponential", "weibull", "lognormal", "loglogistic")} | {"normal": "gaussian"}
_FROM_SURVREG = {dist: family for family, dist in SURVREG_NAMES.items()} | {
    "loggaussian": "lognormal",
    "rayleigh": "weibull",
}
_FIXED_SCALES = {"exponential": 1.0, "rayleigh": 0.5}

# The fitter, and its names for our parameters.
_LIFELINES = {
    "weibull": ("WeibullFitter", {"shape": "rho_", "scale": "lambda_"}),
    "lognormal": ("LogNormalFitter", {"meanlog": "mu_", "sdlog": "sigma_"}),
    "loglogistic": ("LogLogisticFitter", {"shape": "beta_", "scale": "alpha_"}),
}
_FITTERS = {fitter: tuple(names.values()) for fitter, names in _LIFELINES.values()} | {
    "ExponentialFitter": ("lambda_",),
    "GeneralizedGammaFitter": ("mu_", "ln_sigma_", "lambda_"),
}

_LARGEST_LOG = 700  # its exponential is still a float


def _scipy_gompertz(shape: float, rate: float) -> tuple[str, tuple[float, ...], float, float]:
    if shape <= 0:
        raise OptionError(f"SciPy has the gompertz law only with a positive shape, not {shape:g}.")
    return "gompertz", (rate / shape,), 0, 1 / shape


def _scipy_gengamma(**params: float) -> tuple[str, tuple[float, ...], float, float]:
    mu, sigma, skew = params.values()
    log_scale = mu + 2 * sigma * math.log(abs(skew)) / skew if skew else math.inf
    if abs(log_scale) > _LARGEST_LOG:
        raise OptionError(f"SciPy's gengamma has no finite scale at Q={skew:g}. Near Q=0, use the lognormal law.")
    return "gengamma", (skew**-2, skew / sigma), 0, math.exp(log_scale)


_SCIPY_SHAPE_AND_SCALE = {
    "weibull": "weibull_min",
    "loglogistic": "fisk",
    "gamma": "gamma",
    "inverse_gamma": "invgamma",
    "birnbaum_saunders": "fatiguelife",
}
# From our parameters: SciPy's name, its shapes, loc and scale.
_TO_SCIPY: dict[str, Callable[..., tuple[str, tuple[float, ...], float, float]]] = {
    "exponential": lambda rate: ("expon", (), 0, 1 / rate),
    "lognormal": lambda meanlog, sdlog: ("lognorm", (sdlog,), 0, math.exp(meanlog)),
    "normal": lambda mean, sd: ("norm", (), mean, sd),
    "log_gamma": lambda shape, scale: ("loggamma", (shape,), math.log(scale), 1),
    "inverse_gaussian": lambda mean, shape: ("invgauss", (mean / shape,), 0, shape),
    "generalized_exponential": lambda shape, rate: ("exponweib", (shape, 1), 0, 1 / rate),
    "gompertz": _scipy_gompertz,
    "generalized_gamma": _scipy_gengamma,
    "weibull3": lambda shape, scale, threshold: ("weibull_min", (shape,), threshold, scale),
}
_FROM_SCIPY: dict[str, Callable[..., Component]] = {
    "expon": lambda loc, scale: Component("exponential", rate=1 / scale),
    "lognorm": lambda s, loc, scale: Component("lognormal", meanlog=math.log(scale), sdlog=s),
    "norm": lambda loc, scale: Component("normal", mean=loc, sd=scale),
    "loggamma": lambda c, loc, scale: Component("log_gamma", shape=c, scale=math.exp(loc)),
    "invgauss": lambda mu, loc, scale: Component("inverse_gaussian", mean=mu * scale, shape=scale),
    "exponweib": lambda a, c, loc, scale: Component("generalized_exponential", shape=a, rate=1 / scale),
    "gompertz": lambda c, loc, scale: Component("gompertz", shape=1 / scale, rate=c / scale),
    "gengamma": lambda a, c, loc, scale: Component(
        "generalized_gamma", mu=math.log(scale) + math.log(a) / c, sigma=a**-0.5 / abs(c), Q=math.copysign(a**-0.5, c)
    ),
}
# The values without which SciPy's law is none of ours. For the others, loc must be 0.
_SCIPY_FIXED = {"norm": {}, "loggamma": {"scale": 1}, "exponweib": {"c": 1, "loc": 0}}


def _one_law(law: Any, system: str, families: Collection[str]) -> Component:
    whole = getattr(law, "distribution", law)
    if isinstance(whole, Mixture):
        if len(whole.components) > 1:
            raise OptionError("This is a mixture. Convert each of its .components, and keep its .weights.")
        whole = whole.components[0]
    if not isinstance(whole, Component):
        raise OptionError(f"Give a Component or a fit of one component, not a {type(law).__name__}.")
    if isinstance(whole._family, NumericalFamily):
        raise OptionError(f"{system} has no {whole.family} law like your own. It has {', '.join(families)}.")
    if whole.family not in families:
        raise OptionError(f"{system} has no {whole.family} law. It has {', '.join(families)}.")
    return whole


def to_survreg(law: Any) -> dict[str, Any]:
    """Return the ``dist``, ``intercept`` and ``scale`` of R's survreg for a Component or a one-component fit.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> r_compat.to_survreg(pmc.Component("weibull", shape=2, scale=1))
    {'dist': 'weibull', 'intercept': 0.0, 'scale': 0.5}
    """
    component = _one_law(law, "survreg", SURVREG_NAMES)
    params = component.params
    if component.family == "exponential":
        intercept, scale = -math.log(params["rate"]), 1.0
    elif "shape" in params:
        intercept, scale = math.log(params["scale"]), 1 / params["shape"]
    else:
        intercept, scale = params.values()
    return {"dist": SURVREG_NAMES[component.family], "intercept": intercept, "scale": scale}


def from_survreg(dist: str, intercept: float, scale: float | None = None) -> Component:
    """Return the law that survreg describes. The exponential and the Rayleigh law need no ``scale``.

    Examples
    --------
    >>> import r_compat
    >>> r_compat.from_survreg("weibull", intercept=6.0349, scale=0.7594)
    Component('weibull', shape=1.31683, scale=417.757)
    """
    family, fixed = _FROM_SURVREG[one_of("dist", dist, _FROM_SURVREG)], _FIXED_SCALES.get(dist)
    if fixed is not None and scale not in (None, fixed):
        raise OptionError(f'survreg\'s {dist} law has the scale {fixed:g}, not {scale!r}. Use dist="weibull".')
    spread, location = number_between("scale", fixed or scale), number_between("intercept", intercept, -math.inf)
    if family == "lognormal":
        return Component(family, meanlog=location, sdlog=spread)
    if family == "normal":
        return Component(family, mean=location, sd=spread)
    typical = math.exp(number_between("intercept", location, -700, 700))
    if family == "exponential":
        return Component(family, rate=1 / typical)
    return Component(family, shape=1 / spread, scale=typical)


def to_lifelines(law: Any) -> tuple[str, dict[str, float]]:
    """Return the name of the lifelines fitter for a Component or a one-component fit, and its parameters.

    The gamma and inverse gamma laws are cases of ``GeneralizedGammaFitter``.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> r_compat.to_lifelines(pmc.Component("exponential", rate=0.25))
    ('ExponentialFitter', {'lambda_': 4.0})
    """
    component = _one_law(law, "lifelines", ["exponential", *_LIFELINES, "gamma", "inverse_gamma", "generalized_gamma"])
    params = component.params
    if component.family in _LIFELINES:
        fitter, names = _LIFELINES[component.family]
        return fitter, {names[name]: value for name, value in params.items()}
    if component.family == "exponential":
        return "ExponentialFitter", {"lambda_": 1 / params["rate"]}
    if component.family == "generalized_gamma":
        mu, sigma, skew = params.values()
        return "GeneralizedGammaFitter", {"mu_": mu, "ln_sigma_": math.log(sigma), "lambda_": skew}
    sign, shape = 1 if component.family == "gamma" else -1, params["shape"]
    centre = math.log(params["scale"]) + sign * math.log(shape)
    return "GeneralizedGammaFitter", {"mu_": centre, "ln_sigma_": -math.log(shape) / 2, "lambda_": sign / shape**0.5}


def from_lifelines(fitter: Any, params: Mapping[str, float] | None = None) -> Component:
    """Return the law of a fitted lifelines fitter, or of a fitter's name with its parameters.

    Examples
    --------
    >>> import r_compat
    >>> r_compat.from_lifelines("WeibullFitter", {"lambda_": 100, "rho_": 2})
    Component('weibull', shape=2, scale=100)
    """
    name = one_of("fitter", fitter if isinstance(fitter, str) else type(fitter).__name__, _FITTERS)
    given = dict(getattr(fitter, "params_", {}) if params is None else params)
    if set(given) != set(_FITTERS[name]):
        raise OptionError(f"{name} needs {', '.join(_FITTERS[name])}. Fit it first, or give them as params.")
    for family, (known, names) in _LIFELINES.items():
        if known == name:
            return Component(family, {ours: given[theirs] for ours, theirs in names.items()})
    if name == "ExponentialFitter":
        return Component("exponential", rate=1 / number_between("lambda_", given["lambda_"]))
    centre, log_sigma, skew = (number_between(each, given[each], -700, 700) for each in _FITTERS[name])
    sigma = math.exp(log_sigma)
    if math.isclose(abs(skew), sigma, rel_tol=1e-12):
        shape = sigma**-2
        if skew > 0:
            return Component("gamma", shape=shape, scale=math.exp(centre) / shape)
        return Component("inverse_gamma", shape=shape, scale=math.exp(centre) * shape)
    if skew in (0, 1):
        return from_survreg("weibull" if skew else "lognormal", centre, sigma)
    return Component("generalized_gamma", mu=centre, sigma=sigma, Q=skew)


def to_scipy(law: Any) -> Any:
    """Return a Component or a one-component fit as a frozen distribution of ``scipy.stats``.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> frozen = r_compat.to_scipy(pmc.Component("loglogistic", shape=3, scale=20))
    >>> frozen.dist.name, frozen.args, frozen.kwds
    ('fisk', (3.0,), {'loc': 0, 'scale': 20.0})
    """
    from scipy import stats

    component = _one_law(law, "SciPy", [*_SCIPY_SHAPE_AND_SCALE, *_TO_SCIPY])
    family, params = component.family, component.params
    if family in _TO_SCIPY:
        name, shapes, loc, scale = _TO_SCIPY[family](**params)
    else:
        name, shapes, loc, scale = _SCIPY_SHAPE_AND_SCALE[family], (params["shape"],), 0, params["scale"]
    return getattr(stats, name)(*shapes, loc=loc, scale=scale)


def from_scipy(frozen: Any) -> Component:
    """Return the law of a frozen distribution of ``scipy.stats``. Of shifted laws, only the Weibull is taken.

    Examples
    --------
    >>> import r_compat
    >>> from scipy import stats
    >>> r_compat.from_scipy(stats.invgauss(0.5, scale=8))
    Component('inverse_gaussian', mean=4, shape=8)
    """
    if not hasattr(frozen, "kwds"):
        raise OptionError("Give a frozen distribution, with its parameters: scipy.stats.weibull_min(2, scale=100).")
    families = {name: family for family, name in _SCIPY_SHAPE_AND_SCALE.items()}
    name = one_of("distribution", frozen.dist.name, [*families, *_FROM_SCIPY])
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    real = {"loc", "c"} if name == "gengamma" and given["c"] else {"loc"}
    values = {each: number_between(each, given[each], -math.inf if each in real else 0) for each in names}
    if name == "weibull_min" and values["loc"] > 0:
        return Component("weibull3", shape=values["c"], scale=values["scale"], threshold=values["loc"])
    for each, fixed in _SCIPY_FIXED.get(name, {"loc": 0}).items():
        if values[each] != fixed:
            raise OptionError(f"SciPy's {name} is one of our laws only with {each}={fixed}, not {values[each]:g}.")
    if name in families:
        return Component(families[name], shape=values[names[0]], scale=values["scale"])
    return _FROM_SCIPY[name](**values)
