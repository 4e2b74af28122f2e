"""Real data sets that come with pymixcens, each with its credit.

Examples
--------
>>> import pymixcens as pmc
>>> pmc.datasets.load("hard_disks")
<Lifetimes: 36 units; 22 failures, 14 right-censored>
"""

import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pymixcens.common.options import one_of
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.schemes.progressive import ProgressiveTypeII

__all__ = ["describe", "load", "names", "table"]


@dataclass(frozen=True)
class _DataSet:
    about: str
    unit: str
    credit: str
    licence: str = "Published measurements, copied as facts. No licence is stated for them."
    scheme: ProgressiveTypeII | None = None


_ZHANG = 'Zhang, Ye and Xie, "A stochastic EM algorithm for progressively censored data analysis"'
_DATA_SETS = {
    "stanford_heart": _DataSet(
        "Survival of 184 patients after a heart transplant at Stanford. The table also holds each patient's id, age "
        "in years, and T5 tissue mismatch score.",
        "days",
        "The Stanford heart transplant programme; Escobar and Meeker (1992), Biometrics 48, 507-528. Exported from "
        "stanford2 in R's survival package, version 3.5-3.",
        "LGPL (>= 2), as the survival package.",
    ),
    "hard_disks": _DataSet(
        "Particles injected into 36 hard disks, until each failed or its test ended.",
        "particles",
        f"{_ZHANG}, Table 3.",
    ),
    "fatigue": _DataSet(
        "Fatigue life of 101 aluminium coupons at 31,000 psi, under progressive Type-II censoring: one coupon is "
        "withdrawn at each of 50 failures, and two at the last. The 33rd time, 139, is out of order. It is kept as "
        "printed, because the published fit used it.",
        "thousands of cycles",
        f"Birnbaum and Saunders (1969), Journal of Applied Probability 6, 328-347, as censored in {_ZHANG}, Table 1.",
        scheme=ProgressiveTypeII([1] * 49 + [2]),
    ),
    "ball_bearings": _DataSet(
        "Endurance of 23 deep-groove ball bearings, all run to failure.",
        "millions of revolutions",
        "Lawless (1982), page 228, as printed in section 4.2 of a paper on the generalized exponential law under "
        "unified hybrid censoring, Journal of Statistical Research of Iran 8 (2011), 215-228.",
    ),
    "air_conditioners": _DataSet(
        "The 30 intervals between failures of the air conditioning of Boeing 720 number 7912, in the order in which "
        "they happened. These are Proschan's own values: Arabi Belaghi et al. add 5 to each for their Table 5, and "
        "that 5 is not added here.",
        "hours",
        'Proschan (1963), as printed in Arabi Belaghi et al., "The analysis of the two parameter exponential '
        'distribution based on progressive Type II censored data", section 3.2.',
    ),
    "colon_cancer": _DataSet(
        "Survival of 929 patients in a trial of treatments after surgery for colon cancer. The table also holds each "
        "patient's id, arm, sex and age, node4 (1 for more than four positive lymph nodes), and recurrence_time with "
        "its status, recurrence. rate is the yearly death rate in the United States at the patient's sex and age at "
        "exit. The data have no dates, so it takes all patients to have entered at the start of 1986.",
        "years",
        "Moertel et al., Annals of Internal Medicine 122, 321-326. Exported from colon and survexp.us in R's "
        "survival package, version 3.5-3.",
        "LGPL (>= 2), as the survival package.",
    ),
}


def names() -> list[str]:
    """Return the names of the bundled data sets.

    Examples
    --------
    >>> names()
    ['stanford_heart', 'hard_disks', 'fatigue', 'ball_bearings', 'air_conditioners', 'colon_cancer']
    """
    return list(_DATA_SETS)


def load(name: str) -> Lifetimes:
    """Return a bundled data set as a sample, with its unit of time and any life-test plan.

    Parameters
    ----------
    name : str
        One of :func:`names`.

    Examples
    --------
    >>> load("stanford_heart")
    <Lifetimes: 184 units; 113 failures, 71 right-censored>
    """
    rows = table(name)
    sample = Lifetimes(rows["time"], rows["status"], count=rows.get("count"))
    return sample._with(unit=_DATA_SETS[name].unit, scheme=_DATA_SETS[name].scheme)


def table(name: str) -> pd.DataFrame:
    """Return every column of a bundled data set. ``status`` is 1 for a failure and 0 for a censored row.

    Parameters
    ----------
    name : str
        One of :func:`names`.

    Examples
    --------
    >>> table("stanford_heart").head(2)
        id  time  status  age    t5
    0  139  86.0       1   12  1.26
    1  159  10.0       1   13  1.49
    """
    package = Path(__file__).resolve().parent
    folder = package / "_data" if (package / "_data").is_dir() else package.parent / "data"  # a wheel, or a checkout
    return pd.read_csv(folder / f"{one_of('name', name, _DATA_SETS)}.csv")


def describe(name: str) -> str:
    """Return what a bundled data set holds, with its credit and licence.

    Parameters
    ----------
    name : str
        One of :func:`names`.

    Examples
    --------
    >>> print(describe("hard_disks"))
    hard_disks: 36 units; 22 failures, 14 right-censored
    Particles injected into 36 hard disks, until each failed or its test ended.
    Unit of time: particles.
    Credit: Zhang, Ye and Xie, ...
    """
    heading, entry = f"{name}: {load(name)}", _DATA_SETS[name]
    parts = [heading, entry.about, f"Unit of time: {entry.unit}.", f"Credit: {entry.credit}"]
    return "\n".join(textwrap.fill(part, 100) for part in [*parts, f"Licence: {entry.licence}"])
