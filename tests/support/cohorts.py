"""Simulated cohorts: a trial with a cure and ordinary mortality, changing covariates, and clusters."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

TRIAL = "Surv(time, status) ~ arm + x"
EPISODES = "Surv(start, stop, status) ~ dose + x"
NEW, OLD = {"arm": "new"}, {"arm": "old"}


def trial_survival(frame, arm, time, *, cure=True):
    """Return each patient's true net survival in one arm."""
    is_new = arm == "new"
    cured = special.expit(-0.6 + 0.7 * is_new - 0.4 * frame["x"].to_numpy()) * cure
    return cured + (1 - cured) * np.exp(-((time / 2) ** 1.4) * np.exp(-0.4 * is_new + 0.5 * frame["x"].to_numpy()))


def trial(n, rng, *, cure=True, background=False):
    """Weibull proportional hazards for those not cured, followed for 6 to 12 years; perhaps with Gompertz ageing."""
    frame = pd.DataFrame({"arm": rng.choice(["new", "old"], n), "x": rng.normal(size=n)})
    is_new, x = frame["arm"].to_numpy() == "new", frame["x"].to_numpy()
    life = 2 * (rng.exponential(size=n) * np.exp(0.4 * is_new - 0.5 * x)) ** (1 / 1.4)
    life[cure & (rng.logistic(size=n) < -0.6 + 0.7 * is_new - 0.4 * x)] = np.inf
    at_entry = 0.015 * np.exp(0.09 * rng.uniform(-20, 15, n))
    if background:
        life = np.minimum(life, np.log1p(0.09 * rng.exponential(size=n) / at_entry) / 0.09)
    limit = rng.uniform(6, 12, n)
    frame["time"], frame["status"] = np.minimum(life, limit), (life <= limit) * 1
    return frame.assign(rate=at_entry * np.exp(0.09 * frame["time"])) if background else frame


def changing_dose(n, rng, *, cured=0.35, changes=3, gaps=False):
    """A dose that is drawn anew at random times, and multiplies a Weibull hazard. Some subjects enter late."""
    rows = []
    for subject in range(n):
        x, entry = rng.normal(), rng.uniform(0, 1) * (rng.random() < 0.3)
        left = np.inf if rng.random() < cured else rng.exponential()
        cuts = np.r_[0, np.sort(rng.uniform(entry, 6, rng.integers(0, changes + 1))), rng.uniform(8, 12)]
        for start, stop in pairwise(cuts):
            dose = int(rng.integers(3))
            rate = np.exp(0.4 * dose + 0.3 * x) / 3**1.4
            end = min((start**1.4 + left / rate) ** (1 / 1.4), stop)
            left -= rate * (stop**1.4 - start**1.4)
            begins = max(start, entry) + (0.1 * (stop - start) if gaps and start else 0.0)
            if end > begins:
                rows.append((f"s{subject}", begins, end, int(left < 0), dose, x))
            if left < 0:
                break
    return pd.DataFrame(rows, columns=["id", "start", "stop", "status", "dose", "x"])


def cut_at_random(frame, rng):
    """Cut each row, from start to stop, into up to four, and shuffle them."""
    pieces = frame.loc[frame.index.repeat(rng.integers(1, 5, len(frame)))].copy()
    place = pieces.groupby(level=0).cumcount().to_numpy()
    is_last = ~pieces.index.duplicated(keep="last")
    share = pd.Series(rng.random(len(pieces)), pieces.index).groupby(level=0).transform(np.sort).to_numpy()
    stop = np.where(is_last, pieces["stop"], pieces["start"] + share * (pieces["stop"] - pieces["start"]))
    pieces["start"], pieces["stop"] = np.where(place == 0, pieces["start"], np.roll(stop, 1)), stop
    pieces["status"] *= is_last
    return pieces.iloc[rng.permutation(len(pieces))].reset_index(drop=True)


def clustered(clusters, size, rng, correlation=0.5):
    """Weibull lives, tied within a cluster by a normal copula. The arm is a cluster's, and x a unit's own."""
    centre = np.repeat(np.arange(clusters), size)
    shared, own = rng.normal(size=clusters)[centre], rng.normal(size=len(centre))
    hazard = -special.log_ndtr(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)
    frame = pd.DataFrame({"centre": centre, "arm": np.array(["new", "old"])[centre % 2]})
    frame["x"] = rng.normal(size=len(centre))
    life = 5 * np.exp(-0.4 * (frame["arm"] == "old") + 0.3 * frame["x"]) * hazard ** (1 / 1.5)
    limit = rng.uniform(2, 12, len(centre))
    return frame.assign(time=np.minimum(life, limit), status=(life <= limit) * 1)
