"""Coverage of contrasts and of robust intervals, and the error rates of the warnings about cohorts.

Run ``python -m benchmarks.validation.cohorts``, or name some of its parts. It fails if a target is missed.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
from scipy import integrate

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from tests.support.cohorts import EPISODES, NEW, OLD, TRIAL, changing_dose, clustered, trial, trial_survival

SAMPLES, FEWER, TARGET = 1000, 300, (93, 97)
CURE = {"family": ["weibull", "cured"], "mixing": "~ arm + x", "effects": "hazard"}
ONE = {"k": 1, "effects": "hazard"}
TRIALS = {
    "Weibull, n = 200": (200, {"cure": False}, ONE),
    "Spline, n = 200": (200, {"cure": False}, {"family": "spline", "effects": "hazard"}),
    "Cure, n = 400": (400, {}, CURE),
    "Cure, background, n = 600": (600, {"background": True}, CURE | {"background": "rate"}),
}
ROBUST = f"{TRIAL} + cluster(centre)"


def _percent(flags):
    return f"{100 * np.mean(flags):.1f}" if len(flags) else "-"


def _codes(fit):
    return set(fit.warnings["code"])


def _questions(frame, cure):
    """Yield each question's name and options, with its true answer for these patients."""
    times = np.linspace(0, 5, 101)
    new, old = (trial_survival(frame, arm, times[:, None], cure=cure).mean(axis=1) for arm in ("new", "old"))
    yield "Survival", {"at": 2}, new[40] - old[40]
    yield "Ratio", {"at": 2, "scale": "ratio"}, new[40] / old[40]
    yield "Restricted mean", {"at": 5, "what": "restricted_mean"}, integrate.simpson(new - old, x=times)
    if cure:
        shares = [trial_survival(frame, arm, np.inf).mean() for arm in ("new", "old")]
        yield "Cure share", {"what": "cured"}, shares[0] - shares[1]


def _covers(row, truth):
    return bool(row["lower"] <= truth <= row["upper"])


@pmc.ignoring("narrow-wald")
def contrasts():
    rows, met, names = [], True, ["Survival", "Ratio", "Restricted mean", "Cure share"]
    for (name, (n, design, options)), stream in zip(TRIALS.items(), np.random.default_rng(1).spawn(4), strict=True):
        covered, codes = defaultdict(list), []
        for rng in stream.spawn(SAMPLES):
            frame = trial(n, rng, **design)
            fit = pmc.fit(TRIAL, data=frame, **options)
            codes.append(_codes(fit))
            for question, asked, truth in _questions(frame, design.get("cure", True)) if fit.status == "ok" else ():
                covered[question].append(_covers(fit.contrast(NEW, OLD, **asked).iloc[0], truth))
        met &= all(TARGET[0] <= 100 * np.mean(each) <= TARGET[1] for each in covered.values())
        alarms = [_percent([code in each for each in codes]) for code in ("lack-of-fit", "background-unit")]
        rows.append([name, len(covered["Survival"]), *(_percent(covered[each]) for each in names), *alarms])
    print_table("Wald intervals of contrasts", ["Design", "Fits", *names, "lack-of-fit", "background-unit"], rows)
    return met


def methods():
    covered, options = defaultdict(list), {"profile": {}, "bootstrap": {"replicates": 199}, "bayes": {"draws": 500}}
    for rng in np.random.default_rng(2).spawn(SAMPLES // 2):
        frame = trial(200, rng, cure=False)
        fit, (_, asked, truth) = pmc.fit(TRIAL, data=frame, **ONE), next(_questions(frame, False))
        for method, own in options.items():
            seed = {"seed": rng} if own else {}
            covered[method].append(
                _covers(fit.contrast(NEW, OLD, method=method, **asked, **own, **seed).iloc[0], truth)
            )
    print_table("Other methods, for the difference in survival", options, [map(_percent, covered.values())])
    return all(TARGET[0] <= 100 * np.mean(each) <= TARGET[1] for each in covered.values())


def clusters():
    rows, met, truths = [], True, {"location_1:armold": -0.4, "location_1:x": 0.3, "shape_1": 1.5}
    sizes = [(200, 2), (100, 5), (50, 20), (20, 20), (10, 40)]
    for (number, size), stream in zip(sizes, np.random.default_rng(3).spawn(len(sizes)), strict=True):
        covered, codes = defaultdict(list), []
        for rng in stream.spawn(SAMPLES):
            fit = pmc.fit(ROBUST, data=(frame := clustered(number, size, rng)), k=1)
            codes.append(_codes(fit))
            table = fit.summary()
            for name, truth in truths.items():
                covered[name].append(_covers(table.loc[name], truth))
            if len(codes) <= FEWER:
                naive = pmc.fit(TRIAL, data=frame, k=1).summary()
                covered["naive"].append(_covers(naive.loc["location_1:armold"], -0.4))
        met &= number < 50 or all(TARGET[0] <= 100 * np.mean(covered[name]) <= TARGET[1] for name in truths)
        alarms = [_percent([code in each for each in codes]) for code in ("few-clusters", "lack-of-fit")]
        rows.append([f"{number} of {size}", *(_percent(covered[name]) for name in [*truths, "naive"]), *alarms])
    header = ["Clusters", "Arm", "x", "Shape", "Arm, without cluster()", "few-clusters", "lack-of-fit"]
    print_table("Robust intervals", header, rows)
    return met


def doubts():
    """How often each warning comes, where it should and where it should not."""

    def rate(factor, **options):
        def fit(rng):
            frame = trial(600, rng, background=True)
            return pmc.fit(TRIAL, data=frame.assign(rate=frame["rate"] * factor), background="rate", **options or CURE)

        return fit

    def subjects(**options):
        return lambda rng: pmc.fit(EPISODES, data=changing_dose(300, rng), id="id", effects="hazard", **options)

    def two_laws(formula):
        return lambda rng: pmc.fit(formula, data=clustered(40, 10, rng).assign(x=0, arm=0).query("centre % 2 == 0"))

    cases = {
        **{f"Rate times {factor:.3g}": (rate(factor), "background-unit", 60) for factor in (365, 12, 1 / 12, 1 / 365)},
        "Background, the cure left out": (rate(1, **ONE), "lack-of-fit", 60),
        "Changing dose, true model": (subjects(family=["weibull", "cured"]), "lack-of-fit", FEWER),
        "Changing dose, the cure left out": (subjects(k=1), "lack-of-fit", 60),
        "One law in 20 clusters, k = 2": (two_laws("Surv(time, status) ~ cluster(centre)"), None, FEWER),
        "The same, without cluster()": (two_laws("Surv(time, status) ~ 1"), None, FEWER),
    }
    rows = []
    for (name, (fit, code, samples)), stream in zip(cases.items(), np.random.default_rng(4).spawn(9), strict=True):
        fits = map(fit, stream.spawn(samples))
        flags = [code in _codes(each) if code else each.status == "ok" and each.evidence.supported for each in fits]
        rows.append([name, samples, code or "passes as two", _percent(flags)])
    print_table("Warnings", ["Design", "Samples", "Finding", "Share"], rows)
    return True


PARTS = {part.__name__: part for part in (contrasts, methods, clusters, doubts)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    sys.exit(not all([PARTS[name]() for name in sys.argv[1:] or PARTS]))  # noqa: C419  every part must run
