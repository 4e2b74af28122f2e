"""Whatever is written in a formula or a subset, only our own errors and warnings come out."""

import contextlib
import random

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.reading.formulas.design import Design

pytestmark = pytest.mark.ignoring("duration-unit", "text-in-numbers")

FRAME = pd.DataFrame(
    {
        "t": [3, 5, 8, 13],
        "x": [0.5, np.nan, -1, 1e300],
        "g": ["1.1", "1.10", None, "a"],
        "f": pd.Categorical([*"abab"], [*"cab"]),
        "d": pd.date_range("2020-01-01", periods=4, tz="Asia/Tokyo"),
        "w": pd.to_timedelta([1, 2, 3, 4], "h"),
    }
)
SOUND = [
    'g == "1.10" | x %in% c(1, 2:3)',
    "ifelse(is.na(x), 0, log(x, 10)) > t",
    'relevel(factor(f), ref = 2):I(g != "a")',
    "cut(t, c(0, 6, Inf), right = F) * f",
    'as.numeric(w, units = "days") < d - d',
]
PIECES = [*"()`'\"~,=.+-*^:!%\\\n\0 txgfdw", "", "%in%", "NA", "1e999", "factor(", "==", "c()"]


def try_everywhere(text):
    with contextlib.suppress(pmc.PymixcensError):
        pmc.Lifetimes.from_frame(FRAME, "Surv(t)", subset=text)
    with contextlib.suppress(pmc.PymixcensError):
        pmc.Lifetimes.from_frame(FRAME, f"Surv(t, {text})", missing="drop")
    with contextlib.suppress(pmc.PymixcensError):
        kept = pmc.Lifetimes.from_frame(FRAME, f"Surv(t) ~ f + {text}", missing="drop").covariates
        assert np.isfinite(Design.of(text, kept).matrix(kept)).all()


def test_damaged_text():
    draw = random.Random(0)
    for text in SOUND * 20:
        start = draw.randrange(len(text))
        try_everywhere(text[:start] + draw.choice(PIECES) + text[start + draw.randrange(3) :])


@pytest.mark.parametrize("link", [" == t", " %in% c(0, 1, 2)", "^t"])
def test_the_longest_chains_are_computed(link):
    assert len(pmc.Lifetimes.from_frame(FRAME, f"Surv(t, is.na(t{link * 190}) | TRUE)")) == 4
