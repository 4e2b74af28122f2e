"""The Cox cure model: the coverage of its intervals, their errors beside the bootstrap's, and the test of a plateau.

Run ``python -m benchmarks.validation.cox_cure``, or name some of its parts. It fails if a target is missed.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from pymixcens.cox_cure.plateau import plateau_of
from tests.support.cure_cohort import CureCohort

N, SAMPLES, BOOTSTRAPPED, REPLICATES, TESTED = 300, 1000, 20, 200, 300
COVERAGE, RATIO = (92, 97), (0.9, 1.1)
BOTH, NEW, OLD, UNIT = "arm + age", {"arm": 1}, {"arm": 0}, {"arm": 1, "age": 0.5}
DESIGNS = {
    "Neither": (CureCohort((0, 0), (-0.4, 0, 0)), "1", "1"),
    "Hazard": (CureCohort(odds=(-0.4, 0, 0)), BOTH, "1"),
    "Cure": (CureCohort(hazard=(0, 0)), "1", BOTH),
    "Both": (CureCohort(), BOTH, BOTH),
    "Both, follow-up 5": (CureCohort(follow_up=5), BOTH, BOTH),
}
LAWS = {
    "Weibull 0.7": stats.weibull_min(0.7),
    "exponential": stats.expon(),
    "Weibull 2": stats.weibull_min(2),
    "lognormal": stats.lognorm(1),
    "log-logistic": stats.fisk(1.5),
}


def _fits(name: str, seed: int, samples: int) -> Iterator[tuple[pd.DataFrame, pmc.CoxCureFit]]:
    design, hazard, mixing = DESIGNS[name]
    for rng in np.random.default_rng([seed, list(DESIGNS).index(name)]).spawn(samples):
        frame = design(N, rng)
        yield frame, pmc.fit_cox_cure(f"Surv(time, status) ~ {hazard}", data=frame, mixing=f"~ {mixing}")


def _covered(design: CureCohort, frame: pd.DataFrame, fit: pmc.CoxCureFit) -> dict[str, bool]:
    names = ["hazard_1:arm", "hazard_1:age", "weight_2", "mixing_2:arm", "mixing_2:age"]
    truths = dict(zip(names, [*design.hazard, special.expit(design.odds[0]), *design.odds[1:]], strict=True))
    asked = {f"`{name}`": (row, truths[name]) for name, row in fit.summary().iterrows() if name in truths}
    age, middles = frame["age"].to_numpy(), np.arange(0.01, 3, 0.02)[:, None]
    level = design.survival(*UNIT.values(), 1.0)
    asked["A unit's survival"] = fit.predict(UNIT, 1.0).iloc[0], level
    asked["Its quantile"] = fit.predict(UNIT, 1 - level, "quantile").iloc[0], 1.0
    if fit.n_parameters > 1:
        gain = 3 * (design.survival(1, age, middles) - design.survival(0, age, middles)).mean()
        asked["Contrast of restricted means"] = fit.contrast(NEW, OLD, 3, "restricted_mean").iloc[0], gain
    if "mixing" in fit.options:
        gain = (design.cured(1, age) - design.cured(0, age)).mean()
        asked["Contrast of cure shares"] = fit.contrast(NEW, OLD, what="cured").iloc[0], gain
    return {name: row["lower"] <= truth <= row["upper"] for name, (row, truth) in asked.items()}


def coverage() -> bool:
    columns, remarks = {}, {}
    for name, (design, *_) in DESIGNS.items():
        fits = list(_fits(name, 1, SAMPLES))
        covered = pd.DataFrame([_covered(design, *each) for each in fits if each[1].status == "ok"])
        columns[name] = 100 * covered.mean()
        warned = np.mean([len(fit.warnings) > 0 for _, fit in fits])
        remarks[name] = {'Status "ok"': 100 * len(covered) / SAMPLES, "Warned": 100 * warned}
    table = pd.DataFrame(columns).loc[columns["Both"].index]
    shown = pd.concat([table, pd.DataFrame(remarks)]).map("{:.1f}".format).replace("nan", "")
    print_table(f"Coverage, {SAMPLES:,} samples", ["Quantity", *shown], shown.itertuples())
    return COVERAGE[0] <= table.min(axis=None) and table.max(axis=None) <= COVERAGE[1]


def bootstrap() -> bool:
    rows, ratios = [], []
    for name in list(DESIGNS)[:4]:
        fits = [fit for _, fit in _fits(name, 2, BOOTSTRAPPED)]
        found = [fit.summary()["se"] / fit.bootstrap(REPLICATES, n_jobs=1).summary()["se"] for fit in fits]
        ratios += list(means := np.mean(found, axis=0))
        rows.append([name, *(f"{each.min():.2f} to {each.max():.2f}" for each in (means, np.array(found)))])
    print_table("The error over the bootstrap's", ["Covariates", "Each parameter's mean", "Single fits"], rows)
    return RATIO[0] <= min(ratios) and max(ratios) <= RATIO[1]


def _warned(law: stats.rv_continuous, cured: float, unseen: float, n: int, rng: np.random.Generator) -> list[float]:
    """Return how often each test finds no plateau. Half of the samples follow every unit for 30% of the time."""
    found = []
    for least in np.resize([0.0, 0.3], TESTED):
        lifetimes = np.where(rng.random(n) < cured, np.inf, law.ppf(rng.random(n)))
        limits = law.isf(unseen) * rng.uniform(least, 1, n)
        time, failed = np.minimum(lifetimes, limits), lifetimes <= limits
        late = (failed & (time > 2 * time[failed].max() - time.max())).sum()
        found.append([not plateau_of(time, failed, np.ones(n)).is_shown, (1 - late / n) ** n > 0.05])
    return list(100 * np.mean(found, axis=0))


def plateau() -> bool:
    rng, sizes, rows = np.random.default_rng(3), (100, 300, 3000), []
    for cured, unseen in [(0.4, 0.001), (0.4, 0.01), (0.4, 0.05), (0.4, 0.3), (0, 0.4), (0, 0.1), (0, 0.01)]:
        rates = {n: np.array([_warned(law, cured, unseen, n, rng) for law in LAWS.values()]) for n in sizes}
        theirs = np.array([each[:, 1] for each in rates.values()])
        ours = [", ".join(f"{rate:.0f}" for rate in rates[n][:, 0]) for n in sizes]
        rows.append([f"{cured:.0%}", f"{100 * unseen:g}%", *ours, f"{theirs.min():.0f} to {theirs.max():.0f}"])
    header = ["Cured", "Unseen", *(f"n = {n:,}" for n in sizes), "Maller and Zhou"]
    print_table(f"Percent warned, for {', '.join(LAWS)}", header, rows)
    return True


PARTS = {part.__name__: part for part in (coverage, bootstrap, plateau)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    sys.exit(not all([PARTS[name]() for name in sys.argv[1:] or PARTS]))  # noqa: C419  every part must run
