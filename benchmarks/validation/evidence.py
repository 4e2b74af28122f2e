"""The error rates of the rules that decide whether a fit warns, and the weak prior's gain in prediction.

python -m benchmarks.validation.evidence [chance further power spikes lumps rounding strays prediction]

The rules were chosen on other seeds.
"""

import sys
import warnings
from collections.abc import Callable
from itertools import product

import numpy as np

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from tests.support import designs
from tests.support.random_models import random_law, recorded

SIZES = (20, 60, 250, 2000)
RECORDS = ("complete", "random", "heavy", "inspected")


def streams(name: str, number: int) -> list[np.random.Generator]:
    """Give each cell of each table seeds of its own."""
    return np.random.default_rng(list(name.encode())).spawn(number)


def fitted(call: Callable, *arguments, **options) -> tuple[pmc.MixtureFit | None, set[type]]:
    """Return the fit, or None if it is refused, and the kinds of warning that it gave."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        try:
            return call(*arguments, **options), {each.category for each in seen}
        except pmc.PymixcensError as error:
            return None, {type(error)}


def percent(outcomes: list[bool]) -> str:
    return f"{100 * np.mean(outcomes):.0f}%" if len(outcomes) < 200 else f"{100 * np.mean(outcomes):.1f}%"


def weibulls(weight: float, *shapes_and_scales: float) -> pmc.Mixture:
    pairs = np.reshape(shapes_and_scales, (2, 2))
    return pmc.Mixture([weight, 1 - weight], [pmc.Component("weibull", shape=a, scale=b) for a, b in pairs])


def chance() -> None:
    """One component too many: how often is there no warning?"""
    laws = ("weibull", "lognormal", "loglogistic", "gamma", "exponential", "inverse_gaussian", "birnbaum_saunders")
    models = {f"Two {law}": (law, [law, law]) for law in laws}
    models |= {f"weibull + {extra}": ("weibull", ["weibull", extra]) for extra in ("lognormal", "cured")}
    silent = {}
    for name, (law, families) in models.items():
        for size in SIZES:
            for record in RECORDS:
                samples = [
                    recorded(random_law(law, rng).rvs(size, seed=rng), record, rng)
                    for rng in streams(f"{name} {size} {record}", 15)
                ]
                outcomes = [fitted(pmc.fit, sample, family=families) for sample in samples]
                silent[name, size, record] = [not said for fit, said in outcomes if fit is not None]
    for position, heading in enumerate(("Model", "n", "Record")):
        groups: dict[object, list[bool]] = {}
        for key, outcomes in silent.items():
            groups.setdefault(key[position], []).extend(outcomes)
        rows = [[name, len(outcomes), percent(outcomes)] for name, outcomes in groups.items()]
        print_table(f"One population, by {heading.lower()}", [heading, "Samples", "No warning"], rows)
    third = [fitted(pmc.fit, *designs.two_weibulls(300, rng), k=3)[1] for rng in streams("third", 200)]
    print_table("A third Weibull beside two", ["Samples", "No warning"], [[200, percent([not each for each in third])]])


def further() -> None:
    """The same for three laws that played no part in the bounds."""
    rows = []
    for law in ("gompertz", "generalized_gamma", "weibull3"):
        fits = []
        for size, record in product(SIZES, RECORDS):
            for rng in streams(f"{law} {size} {record}", 10):
                life = _any_shape(law, rng).rvs(size, seed=rng)
                ended = np.minimum(life, life[np.isfinite(life)].max())  # a test that some would outlast has an end
                sample = recorded(life, record, rng) if (life == ended).all() else pmc.Lifetimes(ended, life == ended)
                fits.append(fitted(pmc.fit, sample, family=law))
        fits = [(fit, said) for fit, said in fits if fit is not None]
        supported = [fit.evidence is not None and fit.evidence.supported for fit, _ in fits]
        rows.append([f"Two {law}", len(fits), sum(supported), sum(not said for _, said in fits)])
    print_table("One population of a further law", ["Model", "Samples", "Gain above the bound", "No warning"], rows)


def _any_shape(law: str, rng: np.random.Generator) -> pmc.Component:
    if law == "gompertz":
        return pmc.Component(law, shape=rng.choice([-rng.uniform(0, 1.5), np.expm1(rng.uniform(0, 10))]), rate=1)
    if law == "weibull3":
        return pmc.Component(law, shape=np.exp(rng.uniform(-0.3, 1.8)), scale=1, threshold=np.exp(rng.uniform(-2, 2)))
    return pmc.Component(law, mu=0, sigma=np.exp(rng.uniform(-3, 0.5)), Q=rng.uniform(-1.5, 2))


def power() -> None:
    """Two real components: how often is one doubted?"""
    cases = {
        "two_weibulls": (designs.two_weibulls, (30, 60, 100)),
        "satellite": (designs.satellite, (300, 700, 1400)),
        "scale_mixture_weibull": (designs.scale_mixture_weibull, (60, 100, 250)),
    }
    rows = []
    for name, (design, sizes) in cases.items():
        for size in sizes:
            said = [fitted(pmc.fit, *design(size, rng))[1] for rng in streams(f"{name} {size}", 100)]
            rows.append([f"`{name}`", size, percent([bool(each) for each in said])])
    print_table("Two populations", ["Design", "n", "Warned"], rows)


def spikes() -> None:
    """A sharp lognormal mode of some failures among 300 others: how often is it the fit? With none, it is chance."""
    rows = []
    for step in (0, 1):
        row = []
        for failures in (0, 4, 6, 10, 20):
            kept = []
            for rng in streams(f"spikes {step} {failures}", 300 if not failures else 60):
                time = np.r_[rng.lognormal(6.5, 0.8, 300), rng.lognormal(rng.uniform(6, 7), 0.003, failures)]
                fit = fitted(pmc.fit, np.ceil(time) if step else time, family="lognormal")[0]
                kept.append(fit.evidence.supported and min(each.params["sdlog"] for each in fit.components) < 0.02)
            row.append(percent(kept))
        rows.append(["Whole units" if step else "Exact", *row])
    print_table("A supported needle is returned", ["Times", "No mode", "4 failures", "6", "10", "20"], rows)


def lumps() -> None:
    """Two Weibulls fitted to 36 monthly counts of 3,000 units."""
    wear_out, months = pmc.Component("weibull", shape=3, scale=50), np.arange(37.0)
    early = {
        "A lump of 2%": (0.02, "dead_on_arrival"),
        "A lump of 10%": (0.1, "dead_on_arrival"),
        "10% with shape 0.7, scale 3": (0.1, ("weibull", {"shape": 0.7, "scale": 3})),
        "10% with shape 0.5, scale 0.5": (0.1, ("weibull", {"shape": 0.5, "scale": 0.5})),
    }
    rows = []
    for name, (weight, part) in early.items():
        truth = pmc.Mixture([weight, 1 - weight], [part, wear_out])
        shares = np.diff(np.r_[0, truth.cdf(months[1:]), 1])
        counts = [rng.multinomial(3000, shares) for rng in streams(name, 60)]
        samples = [pmc.Lifetimes.from_intervals(months, np.r_[months[1:], np.inf], count=each) for each in counts]
        fits = [fitted(pmc.fit, sample)[0] for sample in samples]
        named = ["dead_on_arrival" in fit.message for fit in fits]
        wild = [fit.status == "ok" and fit.mean() > 2 * truth.mean() for fit in fits]
        low = [fit.loglik < truth.loglik(fit.sample) - 10 for fit in fits]
        rows.append([name, percent(named), percent(wild), percent(low)])
    header = ["Early failures", "Lump named", '`"ok"`, with twice the mean', "10 below the truth"]
    print_table("Early lumps", header, rows)


def rounding() -> None:
    """One gamma law of shape 1.2 and mean 1, rounded up: does `select` take two components, and does it warn?"""
    rows = []
    for size, step in ((100, 0.3), (100, 0.03), (1000, 0.3), (1000, 0.1), (1000, 0.03), (1000, 0.003)):
        outcomes = []
        for rng in streams(f"rounding {size} {step}", 40):
            life = rng.gamma(1.2, 1 / 1.2, size)
            sample = pmc.Lifetimes(np.ceil(life.clip(max=3) / step) * step, life <= 3)
            chosen, said = fitted(pmc.select, sample, families="gamma", k=[1, 2])
            mended = fitted(pmc.select, sample, families="gamma", k=[1, 2], rounded="up")[0]
            two = chosen.best.k == 2
            outcomes.append([two, pmc.DataWarning in said, two and not said, mended.best.k == 2])
        rows.append([size, step, *map(percent, np.transpose(outcomes))])
    print_table("Rounded times", ["n", "Step", "Two", "Grid warning", "Two, in silence", 'Two, with `"up"`'], rows)


def strays() -> None:
    """Lognormal samples of 150, to two decimals, with and without stray rows: how often are those named?"""
    extras = {
        "None": [],
        "One failure at 30 times the median": [3000],
        "One at a thousandth of it": [0.1],
        "A heap of 8": [120] * 8,
        "A heap of 20": [120] * 20,
    }
    rows = []
    for name, extra in extras.items():
        samples = [np.r_[rng.lognormal(np.log(100), 0.4, 150).round(2), extra] for rng in streams(name, 100)]
        said = [fitted(pmc.fit, sample, family="lognormal")[1] for sample in samples]
        rows.append([name, percent([pmc.DataWarning in each for each in said]), percent([not each for each in said])])
    print_table("Outliers and heaps", ["Added", "`DataWarning`", "No warning at all"], rows)


def loss(fit: pmc.MixtureFit, truth: pmc.Mixture, end: float) -> float:
    """Return the Kullback-Leibler loss for one new unit that is followed to ``end``, on 2,000 cells."""
    edges = np.minimum(truth.ppf(np.linspace(0, truth.cdf(end), 2001)[1:]), end)
    true, found = (np.diff(np.r_[0, law.cdf(edges), 1]) for law in (truth, fit))
    return float(true @ np.log(true / np.maximum(found, 1e-300)))


def prediction() -> None:
    """Random true models of one family, followed until 80% have failed."""
    rows = []
    for family in ("weibull", "lognormal", "gamma", "loglogistic"):
        for size in (40, 200):
            losses = []
            for rng in streams(f"prediction {family} {size}", 60):
                weight = rng.uniform(0.15, 0.85)
                truth = pmc.Mixture([weight, 1 - weight], [random_law(family, rng), random_law(family, rng)])
                life, end = truth.rvs(size, seed=rng), truth.ppf(0.8)
                sample = pmc.Lifetimes(np.minimum(life, end), life <= end)
                fits = [fitted(pmc.fit, sample, family=family, prior=prior)[0] for prior in (None, "weak")]
                losses.append([size * loss(fit, truth, end) for fit in fits])
            plain, weak = np.transpose(losses)
            means = [f"{plain.mean():.1f}", f"{weak.mean():.1f}", f"{weak.mean() / plain.mean():.2f}"]
            rows.append([family, size, *means, percent(weak < plain)])
    print_table("n times the loss on new units", ["Family", "n", "Likelihood", "Prior", "Ratio", "Prior better"], rows)


if __name__ == "__main__":
    for topic in sys.argv[1:] or ["chance", "further", "power", "spikes", "lumps", "rounding", "strays", "prediction"]:
        globals()[topic]()
