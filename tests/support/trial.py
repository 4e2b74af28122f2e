"""A simulated trial with all that a cohort can have."""

import numpy as np
import pandas as pd


def trial(size=150, seed=1):
    """Return a row for each patient. Two in five are cured, and all die of other causes at their ``rate``."""
    rng = np.random.default_rng(seed)
    arm, age = np.resize(["new", "old"], size), rng.uniform(40, 80, size).round()
    rate = 0.02 * np.exp((age - 60) / 15)
    life = 2 * rng.weibull(1.5, size) * np.exp(0.4 * (arm == "new") - 0.01 * (age - 60))
    life = np.minimum(np.where(rng.random(size) < 0.4, np.inf, life), rng.exponential(1 / rate))
    end = rng.uniform(4, 10, size)
    columns = {"stop": np.minimum(life, end), "status": (life < end).astype(int), "arm": arm, "age": age, "rate": rate}
    return pd.DataFrame({"patient": np.arange(size), **columns, "centre": np.arange(size) // 3})


def in_episodes(patients, gap=0.0, seed=2):
    """Cut most follow-up in two, with a ``gap`` between, after which every other patient has another ``dose``."""
    cut = np.random.default_rng(seed).uniform(0.2, 2, len(patients))
    is_cut = cut + gap < patients["stop"]
    early = patients.assign(start=0.0, stop=cut, status=0, dose="low")[is_cut]
    dose = np.where(is_cut & (patients["patient"] % 4 < 2), "high", "low")
    late = patients.assign(start=np.where(is_cut, cut + gap, 0.0), dose=dose)
    return pd.concat([late, early], ignore_index=True)
