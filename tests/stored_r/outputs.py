"""R's stored outputs, and R's random draws replayed from its stored generator."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd

MIXTOOLS, SURVIVAL, REGRESSIONS, _TABLES = (
    json.loads(Path(__file__).with_name(f"{name}.json").read_text())
    for name in ("mixtools", "survival", "regressions", "survival_tables")
)


def survival_table(name):
    """Return one of the survival package's tables, with its factors' levels in R's order."""
    factors = {column: pd.CategoricalDtype(levels) for column, levels in _TABLES[name]["levels"].items()}
    return pd.read_csv(io.StringIO(_TABLES[name]["csv"]), dtype=factors)


def numbers(stored):
    return np.array([np.nan if each == "NA" else each for each in stored], dtype=float)


def draws_of_r():
    """Return an S-step for two components that draws as ``rmultinom(1, 1, p)`` does after the stored ``set.seed``.

    R's generator is the Mersenne Twister, which NumPy has too.
    """
    twister = np.random.MT19937()
    key = np.array(MIXTOOLS["generator"]["state"], dtype=np.int32).view(np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}

    def label(first):
        if first in (0, 1):
            return int(first == 0)  # a certain label takes no number
        rare = twister.random_raw() / 2**32 >= max(first, 1 - first)
        return int(rare == (first > 0.5))

    def draw(log_joint, *_):
        odds = np.exp(log_joint - log_joint.max(axis=0)).astype(np.longdouble)
        return np.array([label(float(first)) for first in odds[0] / odds.sum(axis=0)])

    return draw
