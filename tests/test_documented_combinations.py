"""Each cell of the manual's table of what works with what is run."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
import r_compat
from tests.support.codes import VERDICTS


def units():
    rng = np.random.default_rng(0)
    place = np.arange(80)
    late, x = place % 5 > 1, place % 2
    life = np.exp(0.2 * x) * np.where(late, 100, 20) * rng.weibull(4, 80)
    failed, time = life < 125, np.minimum(life, 125)
    table = pd.DataFrame({"time": time, "status": failed, "x": x})
    table["cause"] = np.where(failed & (place % 3 > 0), np.where(late, "wear", "shock"), None)
    table["from_zero"] = np.where(place < 8, 0, time)
    table["left"], table["right"] = np.where(failed, 0.9 * time, time), np.where(failed, 1.1 * time, np.inf)
    return table


UNITS = units()
LAWS = [("weibull", {"shape": 4, "scale": 22}), ("weibull", {"shape": 4, "scale": 110})]
FEATURES = {
    "Right censoring": {},
    "Shared inspections": {"data": UNITS.assign(time=5 * np.ceil(UNITS["time"] / 5)), "rounded": "up"},
    "Overlapping intervals": {"time": 'Surv(left, right, type = "interval2") ~ 1'},
    "Late entry": {"entry": UNITS["time"] / 4 * UNITS["x"]},
    "Cutoffs": {"cutoff": np.where(UNITS["time"] < 40, 90, np.inf)},
    "Fractional counts": {"count": 0.75 + UNITS["x"] / 2},
    "A cure fraction": {
        "time": "Surv(time, time < 60) ~ 1",
        "start": pmc.Mixture([0.4, 0.6], [LAWS[0], ("cured", {})]),
    },
    "Dead on arrival": {
        "time": "Surv(from_zero, status | from_zero == 0) ~ 1",
        "start": pmc.Mixture([0.1, 0.9], [("dead_on_arrival", {}), LAWS[1]]),
    },
    "Covariates": {"time": "Surv(time, status) ~ x"},
    "`mixing=`": {"mixing": "~ x"},
    "`spread=`": {"spread": "~ x"},
    "`shared=`": {"shared": ["shape"]},
    "`fixed=`": {"fixed": {"shape_1": 4}},
    "Known modes": {"mode": "cause"},
    "Competing risks": {
        "combine": "competing",
        "start": pmc.CompetingRisks([("weibull", {"shape": 1, "scale": 100}), ("weibull", {"shape": 7, "scale": 120})]),
    },
}
FEATURES["Competing, known modes in intervals"] = (
    FEATURES["Competing risks"] | FEATURES["Known modes"] | FEATURES["Shared inspections"]
)
HALVES = pd.concat(
    [UNITS.assign(start=0, time=UNITS["time"] / 2, status=False), UNITS.assign(start=UNITS["time"] / 2)]
).reset_index(names="unit")
EPISODES = {"time": "Surv(start, time, status) ~ 1", "data": HALVES, "id": "unit"}
FEATURES |= {
    '`effects="hazard"`': FEATURES["Covariates"] | {"effects": "hazard"},
    "A spline": {"family": "spline", "knots": 1, "start": None},
    "`background=`": {"background": 0.0005},
    "`id=`": EPISODES,
    "`id=`, with changes or gaps": EPISODES | {"data": HALVES.assign(start=1.1 * HALVES["start"])},
    "`cluster()`": {"time": "Surv(time, status) ~ cluster(pair)", "data": UNITS.assign(pair=UNITS.index // 2)},
}


@cache
def fitted(feature, **options):
    usual = {"time": "Surv(time, status) ~ 1", "data": UNITS, "start": pmc.Mixture([0.4, 0.6], LAWS)}
    return pmc.fit(**usual | FEATURES[feature] | options)


def profile(feature, folder):
    unit = {"x": 1} if len(fitted(feature).coefficients().filter(like=":x", axis=0)) else None
    return fitted(feature).band(30, method="profile", covariates=unit)["lower"].item() > 0


def saving(feature, folder):
    fitted(feature).save(folder / "fit.json")
    return pmc.load(folder / "fit.json").loglik == pytest.approx(fitted(feature).loglik)


FLEET = {"age": [10], "count": [100], "x": [1]}
USES = {
    "EM": lambda feature, _: fitted(feature).status == "ok",
    "Stochastic EM": lambda feature, _: np.isfinite(fitted(feature, method="stem", max_iter=5).loglik),
    '`"xz"`': lambda feature, _: np.isfinite(fitted(feature, complete="xz", max_iter=3).loglik),
    "Weak prior": lambda feature, _: fitted(feature, prior="weak").status == "ok",
    "Profile": profile,
    "Bootstrap": lambda feature, _: fitted(feature).bootstrap(40).summary()["se"].max() > 0,
    "Goodness of fit": lambda feature, _: fitted(feature).goodness_of_fit(19).table["statistic"].min() > 0,
    "Information": lambda feature, _: fitted(feature).information().largest_fraction_missing < 1,
    "Forecast": lambda feature, _: fitted(feature).forecast(50, fleet=FLEET, method="wald")["lower"].item() > 0,
    "Saving": saving,
    "Check in R": lambda feature, _: r_compat.crosscheck(fitted(feature)).passed,
}


def cells():
    page = (Path(__file__).parents[1] / "docs" / "combinations.md").read_text(encoding="utf-8")
    table = next(part for part in page.split("\n\n") if part.startswith("|"))
    header, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    for feature, *answers in rows:
        for use, answer in zip(header[1:], answers, strict=True):
            marks = [pytest.mark.live_r] * (use == "Check in R")
            yield pytest.param(feature, use, {"yes": True, "**no**": False}[answer], marks=marks)


@pytest.mark.parametrize(("feature", "use", "works"), list(cells()))
def test_a_combination_works_or_is_refused_as_the_table_says(feature, use, works, tmp_path):
    # A few iterations or replicates show that a combination runs, and are too few to settle.
    with pmc.ignoring(*VERDICTS, "lost-replicates", "clusters-ignored"):
        if works:
            assert USES[use](feature, tmp_path)
        else:
            with pytest.raises(pmc.PymixcensError):
                USES[use](feature, tmp_path)
