"""Coverage of prediction intervals, and of the bands of single components.

Run ``python -m benchmarks.validation.forecast``, or name some of its parts. It fails if a target is missed.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from tests.support.designs import two_weibulls

SAMPLES, BOOTSTRAPPED, REPLICATES = 500, 100, 199
FUTURES = 400  # counts drawn for each sample, so that nearly all the error of a coverage is that of the samples
LEVEL, PREDICTION_TARGET, COMPONENT_TARGET = 0.9, (88, 94), (92, 97)


@dataclass(frozen=True)
class Field:
    """Weibull components, for units that have been in service for a uniform time. NumPy alone gives the truth."""

    weights: tuple[float, ...]  # what they leave of 1 never fails
    shapes: tuple[float, ...]
    scales: tuple[float, ...]
    units: int
    service: tuple[float, float]
    horizons: tuple[float, ...]
    new_units: int = 0  # forecast for so many new units, and not for the survivors
    slope: float = 0.0  # of log life on a standard normal covariate
    samples: int = SAMPLES
    options: dict = field(default_factory=dict)

    def survival(self, time: np.ndarray) -> np.ndarray:
        return 1 + np.expm1(-((time[:, None] / self.scales) ** self.shapes)) @ self.weights

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        label = np.searchsorted(np.cumsum(self.weights), rng.random(self.units))
        load, limit = rng.normal(size=self.units), rng.uniform(*self.service, self.units)
        life = np.r_[self.scales, np.inf][label] * rng.weibull(np.r_[self.shapes, 1][label]) * np.exp(self.slope * load)
        return pd.DataFrame({"time": np.minimum(life, limit), "event": life <= limit, "load": load})

    def futures(self, sample: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        """Return counts of failures, (FUTURES, horizons)."""
        running = sample[~sample["event"]]
        age, pace = running["time"].to_numpy(), np.exp(-self.slope * running["load"].to_numpy())
        if self.new_units:
            chance = 1 - self.survival(np.array(self.horizons))
            return rng.binomial(self.new_units, chance, (FUTURES, len(chance)))
        luck = rng.random((FUTURES, len(age))) * self.survival(age * pace)
        return np.transpose([(luck > self.survival((age + each) * pace)).sum(axis=1) for each in self.horizons])


_ONE, _CURE = {"k": 1}, {"family": ["weibull", "cured"]}
# The method was chosen on these.
PILOTS = {
    "One Weibull, 1,000 units": Field((1,), (2,), (4000,), 1000, (0, 1000), (300, 1500), options=_ONE),
    "The same, 100,000 new units": Field((1,), (2,), (4000,), 1000, (0, 1000), (200, 2000), 100_000, options=_ONE),
    "Two Weibulls, 5,000 new units": Field((0.4, 0.6), (0.5, 5), (1, 20), 200, (0, 22), (5, 25), 5000),
}
DESIGNS = {
    "One Weibull, wear-out": Field((1,), (3,), (100,), 400, (20, 52), (15, 50), samples=2500, options=_ONE),
    "One Weibull, 20,000 new units": Field((1,), (0.8,), (5000,), 1500, (24, 24), (6, 120), 20_000, options=_ONE),
    "One Weibull, a covariate": Field((1,), (2,), (100,), 300, (5, 35), (15, 40), slope=0.4, samples=200, options=_ONE),
    "`two_weibulls`": Field((0.4, 0.6), (0.5, 5), (1, 20), 300, (0, 45), (3, 10)),
    "Weak units and wear-out": Field((0.1, 0.9), (1.2, 4), (4, 60), 800, (0, 48), (6, 24), samples=200),
    "A cure fraction": Field((0.15,), (1.5,), (12,), 800, (0, 36), (6, 24), samples=200, options=_CURE),
}

Method = Callable[[pmc.MixtureFit, Field, np.random.Generator], np.ndarray]  # -> bounds, (2, horizons)


def _by(method: str) -> Method:
    def bounds(fit: pmc.MixtureFit, design: Field, rng: np.random.Generator) -> np.ndarray:
        fleet = {"age": 0, "count": design.new_units} if design.new_units else None
        return fit.forecast(design.horizons, level=LEVEL, fleet=fleet, method=method)[["lower", "upper"]].to_numpy().T

    return bounds


def _by_drawn_parameters(spread: float) -> Method:
    """Draw the parameters from their normal law, with its errors times ``spread``, and then the count."""

    def bounds(fit: pmc.MixtureFit, design: Field, rng: np.random.Generator) -> np.ndarray:
        model, state = fit._record.model, fit._record.solution.state
        covariance = spread**2 * fit._record.require_covariance("Draws do")
        drawn = model.state(rng.multivariate_normal(model.point(state[None])[0], covariance, 1000))
        age = np.zeros(1) if design.new_units else fit.sample.time[~fit.sample.event]
        weight, scale, inverse_shape = np.exp(drawn).T[..., None]
        now, *later = (
            (weight * np.exp(-(((age + each) / scale) ** (1 / inverse_shape)))).sum(axis=0)
            for each in (0, *design.horizons)
        )
        counts = rng.binomial(design.new_units or 1, np.nan_to_num(1 - np.array(later) / now).clip(0, 1)).sum(axis=2)
        return np.quantile(counts, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1, method="inverted_cdf")

    return bounds


def _cell(below: np.ndarray, above: np.ndarray) -> str:
    return f"{100 * (1 - below.mean() - above.mean()):.1f} ({100 * below.mean():.1f}, {100 * above.mean():.1f})"


def _predictions(title: str, designs: dict[str, Field], methods: dict[str, Method], seed: int) -> bool:
    """Print each coverage, with the shares of counts below and above the interval. The last method has the target."""
    rows, met = [], True
    for (name, design), stream in zip(designs.items(), np.random.default_rng(seed).spawn(len(designs)), strict=True):
        misses, failures, counts = defaultdict(list), [], []
        for rng in stream.spawn(design.samples):
            sample = design.draw(rng)
            if design.slope:
                fit = pmc.fit("Surv(time, event) ~ load", data=sample, **design.options)
            else:
                fit = pmc.fit(sample["time"], sample["event"], **design.options)
            if fit.status == "ok":
                future = design.futures(sample, rng)
                failures.append(fit.sample.n_failures)
                counts.append(future.mean(axis=0))
                for method, bounds in methods.items():
                    lower, upper = bounds(fit, design, rng)
                    misses[method].append([(future < lower).mean(axis=0), (future > upper).mean(axis=0)])
        for place, horizon in enumerate(design.horizons):
            own = [np.array(misses[method])[:, :, place].T for method in methods]
            missed = 100 * own[-1].sum(axis=0)
            met &= PREDICTION_TARGET[0] <= 100 - missed.mean() <= PREDICTION_TARGET[1]
            first = ["", "", ""] if place else [name, len(failures), f"{np.mean(failures):.0f}"]
            count, error = np.mean(counts, axis=0)[place], missed.std() / np.sqrt(len(missed))
            rows.append([*first, horizon, f"{count:.0f}", *(_cell(*each) for each in own), f"{error:.1f}"])
        print(*rows[-len(design.horizons) :], sep="\n", file=sys.stderr, flush=True)  # each design takes a minute
    print_table(title, ["Design", "Fits", "Failures", "Horizon", "Mean count", *methods, "Error"], rows)
    return met


def choice() -> bool:
    methods = {"Fit taken as true": _by_drawn_parameters(0), "Normal draws": _by_drawn_parameters(1)}
    designs = {name: replace(design, samples=300) for name, design in PILOTS.items()}
    _predictions("Choice", designs, methods | {"Wald": _by("wald"), "Profile": _by("profile")}, seed=1)
    return True


def predictions() -> bool:
    return _predictions("Predictions", DESIGNS, {"Wald": _by("wald"), "Profile": _by("profile")}, seed=2)


def _component_misses(fit: pmc.MixtureFit, replicates: pmc.Bootstrap | None) -> Iterator[tuple[str, str, list[bool]]]:
    sources = {"Wald": (fit, {"method": "wald"}), "Profile": (fit, {"method": "profile"})}
    sources |= {} if replicates is None else {"Bootstrap": (replicates, {})}
    for j, (shape, scale) in enumerate(zip(*two_weibulls.params.values(), strict=True), 1):
        truths = {
            f"B10 life of component {j}": (0.1, "quantile", scale * (-np.log(0.9)) ** (1 / shape)),
            f"Its survival at {scale}": (scale, "sf", np.exp(-1)),
        }
        for name, (at, what, truth) in truths.items():
            for method, (source, options) in sources.items():
                _, lower, upper = source.band(at, what, component=j, **options).iloc[0]
                yield name, method, [not lower <= truth, not truth <= upper]  # an end that was lost is a miss


def components() -> bool:
    misses: dict[str, dict[str, list[list[bool]]]] = defaultdict(lambda: defaultdict(list))
    fitted = 0
    for place, rng in enumerate(np.random.default_rng(3).spawn(SAMPLES)):
        fit = pmc.fit(*two_weibulls(300, rng))
        if fit.status == "ok":
            fitted += 1
            replicates = fit.bootstrap(REPLICATES, seed=rng) if place < BOOTSTRAPPED else None
            for name, method, missed in _component_misses(fit, replicates):
                misses[name][method].append(missed)
    rows = [[name, *(_cell(*np.array(each).T) for each in own.values())] for name, own in misses.items()]
    print_table(f"Components, {fitted} fits", ["Quantity", "Wald", "Profile", "Bootstrap"], rows)
    covered = [100 - 100 * np.sum(own["Profile"], axis=1).mean() for own in misses.values()]
    return COMPONENT_TARGET[0] <= min(covered) and max(covered) <= COMPONENT_TARGET[1]


PARTS = {part.__name__: part for part in (choice, predictions, components)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    np.seterr(all="ignore")
    sys.exit(not all([PARTS[name]() for name in sys.argv[1:] or PARTS]))  # noqa: C419  every part must run
