"""What :func:`pymixcens.kaplan_meier` and :func:`pymixcens.nelson_aalen` return for a formula with groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from pymixcens.common.options import flag, refuse_unused
from pymixcens.common.wording import listing
from pymixcens.nonparametric.log_rank import LogRank, log_rank
from pymixcens.nonparametric.ties import tied_columns
from pymixcens.plots import nonparametric as draw
from pymixcens.plots.style import Axes
from pymixcens.reading.formulas.factors import level_text, number_in
from pymixcens.reading.formulas.grouping import GroupedRows
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.model_free.curves import KaplanMeier, NelsonAalen
from pymixcens.results.report import Report, Reported, number, sample_facts
from pymixcens.samples.sample import require_whole_counts

_Curve = TypeVar("_Curve", KaplanMeier, NelsonAalen)
_MOST_BANDS = 3  # more overlap into one blur
_FEW_EXPECTED = 5  # the usual rule for a chi-squared law


@dataclass(frozen=True, eq=False, repr=False)
class LogRankTest(Reported):
    """The log-rank test that all groups have the same hazard, as in R's ``survdiff``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.table("stanford_heart")
    >>> test = pmc.kaplan_meier("Surv(time, status) ~ age > 50", data=heart).log_rank
    >>> round(test.statistic, 2), test.df
    (18.6, 1)
    """

    _groups: pd.Index
    _found: LogRank

    @property
    def statistic(self) -> float:
        """The chi-squared statistic."""
        return self._found.statistic

    @property
    def df(self) -> int:
        """The degrees of freedom: one less than the groups, but for any that are never at risk beside the others."""
        return self._found.df

    @property
    def p_value(self) -> float:
        """The p-value; NaN if no failure compares two groups."""
        return float(special.chdtrc(self.df, self.statistic)) if self.df else np.nan

    def summary(self) -> pd.DataFrame:
        """Return each group's ``observed`` failures, and those ``expected`` if all had the same hazard."""
        columns = {"observed": self._found.observed.astype(np.int64), "expected": self._found.expected}
        return pd.DataFrame(columns, index=self._groups.copy())

    def _finding(self) -> str:
        if not self.df:
            return "none, since no failure compares two groups"
        return f"chi-squared {number(self.statistic)} on {self.df} df, {self._p_text()}"

    def _p_text(self) -> str:
        return f"p = {self.p_value:.2g}" if self.p_value else "p < 1e-300"

    def _notes(self) -> list[str]:
        expected = self._found.expected
        is_rough = self.df and (expected[expected > 0] < _FEW_EXPECTED).any()
        return [f"A group expects under {_FEW_EXPECTED} failures, so the p-value is rough."] if is_rough else []

    def _report(self) -> Report:
        return Report("Log-rank test", {"Result": self._finding()}, self.summary(), self._notes(), is_whole=True)


@dataclass(frozen=True, eq=False, repr=False)
class CurvesByGroup(Reported, Mapping[Any, _Curve]):
    """A mapping from each group to its :class:`KaplanMeier` or :class:`NelsonAalen` curve, with the log-rank test.

    A group's key is its level, as text, or a tuple of levels if the formula has several covariates. A number or a truth
    value finds its level too.

    Attributes
    ----------
    sample : Lifetimes
        All the groups together.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.table("stanford_heart")
    >>> curves = pmc.kaplan_meier("Surv(time, status) ~ cut(age, c(0, 50, 70))", data=heart)
    >>> {group: curve.median() for group, curve in curves.items()}
    {'(0,50]': 1024.0, '(50,70]': 68.0}
    """

    sample: Lifetimes
    _grouping: GroupedRows
    _curves: dict[Any, _Curve]

    def __getitem__(self, group: Any) -> _Curve:
        for key in [group] if group in self._curves else self._curves:
            if _is_named(key, group):
                return self._curves[key]
        raise KeyError(f"There is no group {group!r}. The groups are {listing(self._curves)}.")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    @cached_property
    def log_rank(self) -> LogRankTest:
        """The test that all groups have the same hazard. It needs whole counts."""
        require_whole_counts(self.sample, "The log-rank test")
        return LogRankTest(self._grouping.index, log_rank(*tied_columns(self.sample), self._grouping.rows))

    def summary(self) -> pd.DataFrame:
        """Return the groups' life tables, indexed by group and time."""
        return self._stacked([curve.summary() for curve in self.values()])

    def band(self, at: Any = None, what: str | None = None, *, level: float | None = None) -> pd.DataFrame:
        """Return each group's :meth:`KaplanMeier.band`, indexed by group first.

        So that restricted means can be compared, their horizon is by default the last time that every group reaches.
        """
        if isinstance(self._first, NelsonAalen):
            refuse_unused("to a cumulative hazard", what=what)
        if at is None and what == "restricted_mean":
            at = min(curve.time[-1] for curve in self.values())
        asked: Any = () if what is None else (what,)
        return self._stacked([curve.band(at, *asked, level=level) for curve in self.values()])

    def plot(self, ax: Axes | None = None, *, bands: bool | None = None, at_risk: bool = True) -> Axes:
        """Draw each group's curve, censoring ticks and numbers at risk, and return the axes.

        Pointwise ``bands`` are drawn by default for up to three groups.
        """
        first, index = self._first, self._grouping.index
        bands = len(self) <= _MOST_BANDS if bands is None else flag("bands", bands)
        test = f"Log-rank {self.log_rank._p_text()}" if self._has_test and self.log_rank.df else ""
        curves = [(curve._steps, curve.sample) for curve in self.values()]
        level = first.level if bands else None
        return draw.grouped_curves(ax, index, curves, first._at_zero, first._quantity, level, test, at_risk)

    @property
    def _first(self) -> _Curve:
        return next(iter(self._curves.values()))

    @property
    def _has_test(self) -> bool:
        return bool(self.sample.count.dtype.kind != "f")

    def _stacked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(tables, keys=list(self), names=[*self._grouping.index.names, tables[0].index.name])

    def _report(self) -> Report:
        first, samples = self._first, [curve.sample for curve in self.values()]
        units = {"units": [each.n_units for each in samples], "failures": [each.n_failures for each in samples]}
        table, facts = pd.DataFrame(units, self._grouping.index), sample_facts(self.sample)
        notes: list[str] = []
        if self._has_test:
            table["expected"], notes = self.log_rank._found.expected, self.log_rank._notes()
        if isinstance(first, KaplanMeier):
            facts["Bounds"] = f"{100 * first.level:g}%, on the median"
            medians = self.band(0.5, "quantile").map(lambda time: number(time) if np.isfinite(time) else "not reached")
            table[["median", "lower", "upper"]] = medians.to_numpy()
        facts["Log-rank"] = self.log_rank._finding() if self._has_test else "none, since the counts are not whole"
        if self.sample._id is not None and self._has_movers():
            notes.append(
                "Some subjects change group, and count in each while in it. A curve is that of staying in one."
            )
        return Report(f"{first._title} estimates by group", facts, table, [*notes, *self.sample.notes], is_whole=True)

    def _has_movers(self) -> bool:
        subjects = np.asarray(self.sample._id)
        return sum(len(np.unique(subjects[rows])) for rows in self._grouping.rows) > len(np.unique(subjects))


def _is_named(key: Any, given: Any) -> bool:
    """Whether a user means this key. The level of 100000 is "1e+05", as in R."""
    if isinstance(key, tuple):
        return isinstance(given, tuple) and len(given) == len(key) and all(map(_is_named, key, given))
    return bool(key == level_text(given) or (given is not None and number_in(key) == given))
