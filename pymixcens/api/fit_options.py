"""Checking the options of a parametric fit, and that the sample can bear the model."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from pymixcens.common.foreign import to_native
from pymixcens.common.options import flag, number_between, one_of, refuse_unused, whole_number
from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import option, options_together
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture, refuse_failures_at_zero
from pymixcens.errors import DataError, OptionError
from pymixcens.families.base import Family
from pymixcens.families.registry import find_family
from pymixcens.families.spline import UNPLACED, Spline
from pymixcens.fitting.em import has_em
from pymixcens.fitting.newton import TOLERANCE
from pymixcens.fitting.search.problem import MAX_ITER
from pymixcens.fitting.search.start_plans import NAMED_PLANS, RandomStarts, Regressions, Split, StartPlan
from pymixcens.fitting.solve import Settings
from pymixcens.fitting.weak_prior import weak_prior_for
from pymixcens.laws.observation import is_on_whole_line
from pymixcens.likelihood.rows import Rows, rows_of
from pymixcens.model.model import Model
from pymixcens.model.prior import MOST_PARAMETERS
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.samples.sample import Sample, require_whole_counts
from pymixcens.samples.zeros import Zero

_StartingLaw: TypeAlias = Mixture | CompetingRisks

MAX_K = 20  # more components than any sample of lifetimes tells apart
MAX_STARTS = 100_000  # all are held in memory at once
MAX_ITERATIONS = 10_000_000  # every iterate is kept for the trace
MAX_DRAWN_UNITS = 10_000_000  # each has a lifetime in memory


def model_of(family: Any, k: object, start: object = None) -> Model:
    """Return the model that ``family`` and ``k`` describe. A start that is a distribution fills in what they omit."""
    k = None if k is None else whole_number("k", k, most=MAX_K)
    given = _mixtures_in(start)
    families: Sequence[Family]
    if isinstance(family, Mapping):
        raise OptionError("Only fit takes families by the names of modes. List them in the order of sample.modes.")
    if isinstance(family, list | tuple | np.ndarray):
        families = [find_family(each) for each in family]
        if k is not None and k != len(families):
            raise OptionError(f"k={k}, but family lists {len(families)}. List one for each component, or leave k out.")
    elif given and family is None:
        families = Model.of(given[0]).families
    else:
        law = find_family("weibull" if family is None else family)
        families = [law] * (k or _size_of(start, given) or (1 if law is UNPLACED else 2))
    if given and UNPLACED in families:  # the start has the knots
        splines = [each for each in Model.of(given[0]).families if isinstance(each, Spline)]
        families = [splines[0] if each is UNPLACED and splines else each for each in families]
    whole_number("The number of families", len(families), most=MAX_K)
    model = Model(tuple(families))
    for mass, places in model.groups:
        if not mass.size and (len(places) > 1 or not len(model.failing)):
            example = f'family=["weibull", "{mass.name}"]'
            raise OptionError(f'"{mass.name}" goes once, beside at least one law that fails: {example}.')
    if len(model.failing) > 1 and any(isinstance(each, Spline) for each in families):
        raise OptionError(
            'A spline can take the shape of a whole mixture, so it goes alone, or beside "cured": with another law, '
            f"nothing would tell the two apart. Fit it with k=1, and for more freedom raise {option('knots')}."
        )
    model.combination.check(families)
    for mixture in given:
        if Model.of(mixture).families != model.families or k not in {None, model.k}:
            found = [each.family for each in mixture.components]
            wanted = [each.name for each in families] if k in {None, model.k} else f"k={k}"
            raise OptionError(f"start has the components {found}, but the model has {wanted}. Make them agree.")
    return model


def as_start(start: Any) -> Any:
    """Return the estimates of a mixtools result, from here or from R; and any other start as it is."""
    if isinstance(start, list | tuple):
        return list(map(as_start, start))
    native = to_native(start)
    return native._as_start() if hasattr(native, "_as_start") else native


def _size_of(start: object, given: Sequence[_StartingLaw]) -> int:
    if isinstance(start, Mapping):
        return max((np.size(values) for values in start.values()), default=0)
    return len(given[0].components) if given else 0


def _mixtures_in(start: object) -> tuple[_StartingLaw, ...]:
    if isinstance(start, list | tuple):
        parts = [() if isinstance(each, Regressions) else _mixtures_in(each) for each in start]
        return tuple(mixture for part in parts for mixture in part) if all(parts) else ()
    if isinstance(start, MixtureFit):
        start._record.require_no_covariates("A start from this fit")
        return (start.distribution,)
    if isinstance(start, Regressions):
        return _mixtures_in(start.law)
    if isinstance(start, Component):
        return (Mixture([1.0], [start]),)
    return (start,) if isinstance(start, Mixture | CompetingRisks) else ()


def _plan_of(start: object, model: Model) -> StartPlan:
    if start is None or isinstance(start, str):
        return one_of("start", "auto" if start is None else start, NAMED_PLANS)
    if isinstance(start, Split | RandomStarts | Regressions):
        return start
    given = (_mixture_from_values(start, model),) if isinstance(start, Mapping) else _mixtures_in(start)
    if not given:
        raise OptionError(
            f"start={start!r} is not understood. Give a Mixture, a fit, values by name such as "
            f'{{"shape": [0.5, 5], "scale": [1, 20]}}, Split(time), RandomStarts(box), or one of {NAMED_PLANS}.'
        )
    if any((law.weights == 0).any() for law in given if isinstance(law, Mixture)):
        raise OptionError("start has a weight of 0, which no iteration can change. Make every weight positive.")
    return given


def _mixture_from_values(start: Mapping[str, Any], model: Model) -> Mixture:
    values = {name: np.ravel(each).tolist() for name, each in start.items()}
    weights = values.pop("weights", [1 / model.k] * model.k)
    if len(model.groups) > 1 or any(len(each) != model.k for each in values.values()):
        raise OptionError(f"Values by name need one family, and {model.k} values of each. Otherwise give a Mixture.")
    family = model.families[0]
    components = [Component(family, {name: each[j] for name, each in values.items()}) for j in range(model.k)]
    return Mixture(weights, components)


def settings_of(
    model: Model,
    *,
    method: object = "em",
    complete: object = "tdz",
    start: object = None,
    n_starts: object = None,
    max_iter: object = None,
    tol: object = None,
    accelerate: object = None,
    burn_in: object = None,
    averaged: object = None,
) -> Settings:
    """Check the options of :func:`pymixcens.fit` that concern the algorithm, and fill in their defaults."""
    plan = _plan_of(start, model)
    if isinstance(plan, tuple | Split | Regressions) or plan == "bins":
        refuse_unused("when start fixes the starts", n_starts=n_starts)
    if len(model.failing) == 1 and (isinstance(plan, Split) or plan in ("split", "bins")):
        raise OptionError("Splitting the data needs at least two components that fail. Leave start out.")
    iterations = MAX_ITER if max_iter is None else whole_number("max_iter", max_iter, most=MAX_ITERATIONS)
    common: dict[str, Any] = {
        "method": one_of("method", method, ("em", "stem")),
        "complete": one_of("complete", complete, ("tdz", "xz")),
        "start": plan,
        "n_starts": None if n_starts is None else whole_number("n_starts", n_starts, most=MAX_STARTS),
        "max_iter": iterations,
    }
    if method == "em":
        refuse_unused('to method="em"', burn_in=burn_in, averaged=averaged)
        gain = TOLERANCE if tol is None else 0.0 if tol == 0 else number_between("tol", tol)
        return Settings(**common, tol=gain, accelerate=accelerate is None or flag("accelerate", accelerate))
    refuse_unused('to method="stem", which runs all of max_iter', tol=tol, accelerate=accelerate)
    dropped = iterations // 10 if burn_in is None else whole_number("burn_in", burn_in, least=0)
    if dropped >= iterations:
        raise OptionError(f"burn_in={dropped} leaves none of the {iterations} iterations to average. Raise max_iter.")
    return Settings(**common, burn_in=dropped, averaged=model.k > 1 if averaged is None else flag("averaged", averaged))


def _require_newton(subject: str, settings: Settings) -> None:
    if (settings.method, settings.complete, settings.accelerate) != ("em", "tdz", True):
        raise OptionError(
            f'{subject} is found by Newton steps, so method="stem", complete="xz" and plain, '
            "unaccelerated steps do not apply to it. Leave them out."
        )


def with_prior(prior: object, model: Model, settings: Settings, sample: Sample) -> Model:
    """Return the model under the prior, which takes its centre and width from the sample."""
    one_of("prior", prior, ("weak",))
    _require_newton(option("prior", "weak"), settings)
    if not (model.is_plain and (rows := rows_of(sample)).is_plain):
        raise OptionError(
            f"{option('prior', 'weak')} is set for plain mixtures, and does not go with covariates, fixed or shared "
            "parameters, modes, competing risks, a cutoff, a background or gaps in follow-up. Leave it out."
        )
    for family in model.families:
        if family.size > MOST_PARAMETERS:
            raise OptionError(
                f"{option('prior', 'weak')} concerns a median and a spread, but {family.name} has {family.size} "
                "parameters. Leave it out."
            )
        if family.size and family.may_never_fail:
            raise OptionError(
                f"{option('prior', 'weak')} concerns a median and a spread, which a {family.name} law lacks if most "
                "of its units never fail. Leave it out."
            )
    check_sample(sample, rows, model, settings)
    if weak := weak_prior_for(model, sample, rows):
        return Model(model.families, weak)
    raise DataError(
        f"{option('prior', 'weak')} takes its centre and width from the data, but these do not determine even one law, "
        "so the result would be the prior's own. Leave it out, or get more failure or inspection times."
    )


def refuse_density_at_zero(sample: Sample, model: Model) -> None:
    """Refuse a model that is to be compared with one in which failures at time 0 have a probability."""
    if not model.has_mass_at_zero and sample.count[(sample.right == 0) & sample.is_exact].any():
        raise DataError(
            'Without "dead_on_arrival", failures at time 0 have no probability, so the two likelihoods cannot be '
            "compared. Such failures are themselves the evidence for it."
        )


def _check_open_rows(sample: Sample, model: Model, settings: Settings) -> None:
    """Refuse rows without a left bound where a law on the whole line would misread them."""
    if not all(family.on_log_axis for family in model.families):
        unbounded = (sample._zeros == Zero.OPEN) & sample.is_right_censored & (sample.count > 0)
        remedy = "Remove those rows, or give a left of 0 for units that were working at time 0."
        refuse_rows(unbounded, sample._labels, "Both bounds are open", remedy)
    if settings.complete == "xz" and sample.is_left_censored.any():
        for family in set(model.families):
            if family.on_log_axis and is_on_whole_line(family):
                raise OptionError(
                    f"{option('complete', 'xz')} fills in only positive lifetimes for a family of your own, but "
                    f"{family.name} can fail before time 0. Leave it out."
                )


def require_failures(sample: Sample) -> None:
    if not sample.n_failures:
        raise DataError(
            f"There are no failures among the {sample.n_units:,} units, so no lifetime law can be estimated. "
            "Check the coding of the events: 1 or True is a failure. If none did fail, one exponential law, or one "
            f"Weibull law of known shape, has a lower bound: {options_together({'k': 1, 'fixed': {'shape_1': 2}})}."
        )


def check_sample(sample: Sample, rows: Rows, model: Model, settings: Settings) -> None:
    """Refuse a sample from which the model cannot be estimated, or that the method cannot take."""
    require_failures(sample)
    refuse_failures_at_zero(sample, model.families)
    _check_open_rows(sample, model.plain, settings)
    if not has_em(model, rows):
        cause = option("cutoff") if rows.has_cutoff else "gaps or changing covariates within subjects"
        cause = cause if model.combination.has_weights else option("combine", model.combination.name)
        _require_newton(f"A fit with {cause}", settings)
    if settings.complete == "xz" and sample.background is not None:
        raise OptionError(f"{option('complete', 'xz')} does not go with {option('background')}. Leave it out.")
    if settings.method == "stem":
        require_whole_counts(sample, "Stochastic EM")
    if not (sample.left.any() or sample.right[np.isfinite(sample.right)].any()):
        raise DataError("Every time is 0, so no lifetime law can be estimated. Check that the right column was named.")
    failed = [block for block in rows.blocks if block.failed]
    needed = int((model.free % model.depth >= 1).sum()) - (
        model.mixing.effect.size * (model.k - 1) if model.mixing else 0
    )
    # Bounds on a failure tell about the law at two times.
    told = sum(block.size * (1 if block.observed.kind == "exact" else 2) for block in failed)
    if len(model.failing) > max(len(model.modes), 1) and told < needed:
        distinct = sum(block.size for block in failed)
        raise DataError(
            f"There are too few distinct failure times for {len(model.failing)} components: {distinct}, where their "
            f"{needed} parameters need at least {needed}. Fit a smaller k, such as k=1."
        )
    if settings.method == "stem" and sample.is_truncated:
        raise DataError(
            'Stochastic EM cannot take late entry, which ties the components\' likelihoods together. Use method="em".'
        )
    drawn = int(sample.count @ ~sample.is_exact) if (settings.method, settings.complete) == ("stem", "xz") else 0
    if drawn > MAX_DRAWN_UNITS:
        raise DataError(
            f'complete="xz" would draw a lifetime for each of {drawn:,} censored units in every iteration; the limit '
            f'is {MAX_DRAWN_UNITS:,}. Use method="em" or complete="tdz", for which counts cost nothing.'
        )
