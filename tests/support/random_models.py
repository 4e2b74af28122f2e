"""Samples from random true mixtures: cases that nobody designed."""

from dataclasses import dataclass

import numpy as np

import pymixcens as pmc
from pymixcens.common.typing import Array
from pymixcens.families.registry import FAMILIES

LAWS = ("weibull", "weibull", "weibull", "lognormal", "loglogistic", "gamma", "birnbaum_saunders", "exponential")
SIZES = (30, 60, 150, 400, 1500, 10_000)
RECORDS = ("complete", "random", "heavy", "heavy", "rounded", "inspected")


@dataclass(frozen=True)
class Case:
    name: str
    sample: pmc.Lifetimes
    families: list[str]
    truth: pmc.Mixture | None = None


def random_law(family: str, rng: np.random.Generator) -> pmc.Component:
    """Draw a location over 2.6 decades, and a spread in log time from 0.04 to 2."""
    location, spread = rng.uniform(0, 6), np.exp(rng.uniform(np.log(0.04), np.log(2)))
    law = FAMILIES[family]
    return pmc.Component._of(law, law.place(np.array(location), np.array(spread)))


def recorded(life: Array, record: str, rng: np.random.Generator) -> pmc.Lifetimes:
    """Censor lifetimes in one of the ways of ``RECORDS``."""
    if record == "complete":
        return pmc.Lifetimes(life)
    end = np.quantile(life, rng.uniform(0.15, 0.5) if record == "heavy" else rng.uniform(0.6, 0.95))
    limit = rng.uniform(0, 2 * end, len(life)) if record == "random" else end
    time, failed = np.minimum(life, limit), life <= limit
    if record in ("random", "heavy"):
        return pmc.Lifetimes(time, failed)
    step = end / rng.integers(10, 60)
    looks = np.ceil(time / step - 1e-9)
    if record == "rounded":
        return pmc.Lifetimes(np.maximum(looks, 1) * step, failed)
    left = np.where(failed, np.maximum(looks - 1, 0) * step, end)
    return pmc.Lifetimes.from_intervals(left, np.where(failed, np.maximum(looks, 1) * step, np.inf))


def with_sharp_mode(size: int, rng: np.random.Generator) -> pmc.Mixture:
    """Draw a broad Weibull that hides a very sharp one of 10 to 120 units."""
    broad = pmc.Component("weibull", shape=rng.uniform(0.6, 3), scale=100)
    sharp = pmc.Component("weibull", shape=np.exp(rng.uniform(3.5, 7)), scale=broad.ppf(rng.uniform(0.05, 0.9)))
    weight = min(rng.uniform(10, 120) / size, 0.4)
    return pmc.Mixture([weight, 1 - weight], [sharp, broad])


def random_case(seed: int) -> Case:
    """Two components, or three in a fifth of the cases; of one family, or mixed in a quarter; a tenth are sharp."""
    rng = np.random.default_rng(seed)
    k = 3 if rng.random() < 0.2 else 2
    families = rng.choice(LAWS, k).tolist() if rng.random() < 0.25 else [str(rng.choice(LAWS))] * k
    truth = pmc.Mixture(rng.dirichlet(np.full(k, 1.5)), [random_law(family, rng) for family in families])
    size, record = int(rng.choice(SIZES)), str(rng.choice(RECORDS))
    if rng.random() < 0.1:
        families, truth = ["weibull"] * 2, with_sharp_mode(size, rng)
    sample = recorded(truth.rvs(size, seed=rng), record, rng)
    return Case(f"{seed}: {'+'.join(families)}, n = {size}, {record}", sample, families, truth)
