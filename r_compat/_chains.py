"""Our chains driven by R's random numbers, and compared with mixtools' iterate by iterate."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from pymixcens.common.options import number_between, one_of, refuse_unused, whole_number
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.fitting.stem import PlainSteps
from pymixcens.likelihood.rows import Rows
from pymixcens.mixtools import MixtoolsResult, expRMM_EM, spRMM_SEM, weibullRMM_SEM
from pymixcens.mixtools.arguments import vector
from pymixcens.model.model import Model
from pymixcens.reading.lifetimes import Lifetimes
from r_compat._mixtools_checks import compare_with_mixtools
from r_compat._parameters import from_survreg
from r_compat._report import CrossCheck, Findings
from r_compat._session import RError, ask, call, locked, require, start

_FUNCTIONS: dict[str, Callable[..., MixtoolsResult]] = {
    function.__name__: function for function in (expRMM_EM, weibullRMM_SEM, spRMM_SEM)
}
_EXACT_M_STEP = 1e-12  # as exact as our own


def replay(
    function: Any, /, *args: Any, seed: int | None = None, m_step: str = "own", **options: Any
) -> MixtoolsResult:
    """Run one of our mixtools functions on the random numbers that R gives after ``set.seed(seed)``.

    Parameters
    ----------
    function : function or str
        ``weibullRMM_SEM`` or ``spRMM_SEM`` from :mod:`pymixcens.mixtools`, or its name. ``expRMM_EM`` draws nothing.
    *args, **options
        That function's arguments.
    seed : int
        For R's ``set.seed``; 1 by default. R's generator is put back afterwards.
    m_step : {"own", "survreg"}
        For ``weibullRMM_SEM``: with ``"survreg"``, R fits each component, as in Bordes and Chauveau's paper, under
        ``epsilon`` and ``maxit_survreg``. The chain then equals R's at any ``epsilon``; our own M-step gives R's chain
        at ``epsilon = 1e-12``.

    Examples
    --------
    >>> import r_compat
    >>> from pymixcens import mixtools
    >>> x = mixtools.rweibullmix(200, [0.4, 0.6], [0.5, 5], [1, 20], seed=1)
    >>> a = r_compat.replay("weibullRMM_SEM", x, shape=[1, 2], scale=[2, 10], maxit=10, seed=321, m_step="survreg")
    >>> a.all_shape.shape
    (10, 2)
    """
    return _ChainInR.of(function, args, options, seed, m_step).ours()


def crosscheck_chain(
    function: Any, /, *args: Any, seed: int | None = None, m_step: str = "own", **options: Any
) -> CrossCheck:
    """Run a mixtools function here and in R, from the same start and random numbers, and compare every field.

    The arguments are those of :func:`replay`. Unless survreg is our M-step too, R solves its own to ``1e-12``,
    whatever ``epsilon`` is.

    Examples
    --------
    >>> import r_compat
    >>> from pymixcens import mixtools
    >>> x = mixtools.rweibullmix(200, [0.4, 0.6], [0.5, 5], [1, 20], seed=1)
    >>> r_compat.crosscheck_chain(mixtools.weibullRMM_SEM, x, shape=[1, 2], scale=[2, 10], maxit=10, seed=321).passed
    True
    """
    run, findings = _ChainInR.of(function, args, options, seed, m_step), Findings()
    require("mixtools")
    ours, given = run.ours(), run.arguments
    if run.name == "expRMM_EM":
        theirs = {name: given[name] for name in ("complete", "epsilon", "maxit")}
    elif run.name == "weibullRMM_SEM":
        theirs = {"maxit": given["maxit"], "maxit.survreg": given["maxit_survreg"], "averaged": given["averaged"]}
        theirs["epsilon"] = given["epsilon"] if run.by_survreg else _EXACT_M_STEP
    else:
        theirs = _semiparametric_options(given, len(ours.t))
    if run.name == "spRMM_SEM" and len(np.unique(ours.t)) < len(ours.t):
        findings.unchecked["the chain"] = "Some times are tied. R breaks ties by row order, so its chain is another."
    else:
        if run.name != "expRMM_EM":
            findings.calls.append(f"set.seed({run.seed})")
        with _seeded(run.seed):
            compare_with_mixtools(findings, ours, theirs)
    return findings.report(f"{run.name}, iterate by iterate", "mixtools", "survival")


def _semiparametric_options(given: Mapping[str, Any], rows: int) -> dict[str, Any]:
    if given["kernelft"] not in ("triangular", "triang_wkde"):
        raise OptionError("mixtools has only the triangular kernel. Leave kernelft out.")
    options = {name: given[name] for name in ("averaged", "maxit", "batchsize")}
    options["centers"] = vector("centers", given["centers"])
    return options if given["bw"] is None else options | {"bw": np.broadcast_to(vector("bw", given["bw"]), rows)}


@dataclass(frozen=True)
class _ChainInR:
    name: str
    arguments: dict[str, Any]  # all of the function's that R has too
    seed: int
    by_survreg: bool

    @classmethod
    def of(
        cls, function: Any, args: tuple[Any, ...], options: dict[str, Any], seed: int | None, m_step: str
    ) -> "_ChainInR":
        name = one_of("function", getattr(function, "__name__", function), _FUNCTIONS)
        by_survreg = one_of("m_step", m_step, ("own", "survreg")) == "survreg"
        if name != "weibullRMM_SEM":
            refuse_unused(f"to {name}", m_step=m_step if by_survreg else None)
        if name == "expRMM_EM":
            refuse_unused("to expRMM_EM, which draws nothing", seed=seed)
        known = inspect.signature(_FUNCTIONS[name]).parameters.values()
        shared = inspect.Signature([each for each in known if each.kind != each.KEYWORD_ONLY])
        try:
            bound = shared.bind(*args, **options)
        except TypeError as error:
            raise OptionError(f"{name}: {error}. Its arguments are {', '.join(shared.parameters)}.") from None
        bound.apply_defaults()
        number = 1 if seed is None else whole_number("seed", seed, least=1 - 2**31, most=2**31 - 1)
        return cls(name, dict(bound.arguments), number, by_survreg)

    def ours(self) -> MixtoolsResult:
        given = self.arguments
        with _seeded(self.seed):
            if self.name == "expRMM_EM":
                return expRMM_EM(**given)
            if self.name == "spRMM_SEM":
                first = ask("first_labels", Lifetimes(given["t"]).time, vector("centers", given["centers"]))
                others = {name: value for name, value in given.items() if name != "centers"}
                return spRMM_SEM(**others, draw_labels=_draw, first_labels=first)
            if not self.by_survreg:
                return weibullRMM_SEM(**given, _draw=_draw_weibull)
            require("survival")
            limits = whole_number("maxit_survreg", given["maxit_survreg"]), number_between("epsilon", given["epsilon"])
            return weibullRMM_SEM(**given, _draw=_draw_weibull, _steps=partial(_SurvregSteps, limits=limits))


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    start()
    with locked():  # another thread's draws would put the chain out of step
        former = call("seed_generator", seed)
        try:
            yield
        finally:
            call("restore_generator", former)


def _draw(log_joint: Array) -> Integers:
    labels: Integers = ask("draw_labels", softmax(log_joint, axis=0).T) - 1
    return labels


def _draw_weibull(log_joint: Array, sample: Lifetimes, mixture: Mixture) -> Integers:
    shape, scale = np.array([list(each.params.values()) for each in mixture.components]).T
    posterior = softmax(log_joint, axis=0).T
    labels: Integers = ask("draw_weibull_labels", posterior, sample.time, sample.event, mixture.weights, shape, scale)
    return labels - 1


class _SurvregSteps:
    """Our E-step, and survreg on each component's members as the M-step."""

    def __init__(self, model: Model, rows: Rows, limits: tuple[int, float]) -> None:
        self._plain, self._limits = PlainSteps(model, rows), limits
        self._time = np.concatenate([block.observed.at.time for block in rows.blocks])
        self._failed = np.concatenate([np.full(block.size, block.failed) for block in rows.blocks])

    def log_joint(self, state: Array) -> Array:
        return self._plain.log_joint(state)

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        theta = state[:, :, 1:].copy()
        for j in np.flatnonzero(estimable[0]):
            own = (members[0, j] > 0) & (self._time > 0)  # survreg refuses a time of 0, to which every unit survives
            intercept, scale = ask("weibull_m_step", self._time[own], self._failed[own], *self._limits)
            if not (np.isfinite(intercept) and 0 < scale < np.inf):
                raise RError(f'survreg found no estimate for component {j + 1}. Use m_step="own", or another start.')
            theta[0, j] = from_survreg("weibull", intercept, scale)._theta
        return theta
