"""The report of a comparison with R, and the notebook in which a comparison gathers it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import NO_UNITS
from pymixcens.common.wording import listing
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.report import Report, Reported
from r_compat._session import versions

_COLUMNS = ["quantity", "ours", "r", "difference", "tolerance", "passed", "against"]


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Reported):
    """What :func:`crosscheck` and :func:`crosscheck_chain` found. Its truth value is ``passed``.

    Attributes
    ----------
    subject : str
        What was checked.
    calls : tuple of str
        The R calls, in which the data stand by name.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> check = r_compat.crosscheck(pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1))
    >>> check.passed, check.table["quantity"].tolist(), check.unchecked
    (True, ['loglik', 'rate_1', 'se(rate_1)', 'maximum loglik'], {})
    """

    subject: str
    calls: tuple[str, ...]
    _rows: tuple[tuple[Any, ...], ...]
    _unchecked: Mapping[str, str]
    _versions: Mapping[str, str]
    _status: str = "ok"
    _notes: tuple[str, ...] = ()
    _left_out: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each comparison: quantity, ours, r, difference, tolerance, passed, and what it is against.

        The difference is ours minus R's, and the tolerance is in the same unit. An array shows its worst entry.
        """
        return pd.DataFrame(list(self._rows), columns=_COLUMNS)

    @property
    def passed(self) -> bool:
        """Whether R checked something, and agreed with all that it checked. Never for a fit that is not "ok"."""
        return self._status == "ok" and bool(self._rows) and bool(self.table["passed"].all())

    @property
    def unchecked(self) -> dict[str, str]:
        """What R could not check, and why."""
        return dict(self._unchecked)

    @property
    def versions(self) -> dict[str, str]:
        """The versions of R, its packages, rpy2 and pymixcens."""
        return dict(self._versions)

    def __bool__(self) -> bool:
        return self.passed

    def _verdict(self) -> str:
        table = self.table
        failed = [quantity for quantity, passed in zip(table["quantity"], table["passed"], strict=True) if not passed]
        unsound = "" if self._status == "ok" else f', and the fit\'s status is "{self._status}"'
        if failed:
            return f"FAILED at {listing(failed)}{unsound}"
        if unsound:
            return f'NOT PASSED, since the fit\'s status is "{self._status}"'
        if not self._rows:
            return "NOT PASSED"
        return "passed in part" if self._unchecked else "passed"

    def _report(self) -> Report:
        table = self.table
        facts = {
            "Result": f"{self._verdict()}; {len(table)} compared, {len(self._unchecked)} unchecked",
            "Versions": ", ".join(f"{name} {version}" for name, version in self._versions.items()),
        }
        facts |= {"Rows left out": self._left_out} if self._left_out else {}
        shown = table.set_index("quantity").rename_axis(None).rename(columns={"r": "R"})
        for name, digits in {"ours": ".10g", "R": ".10g", "difference": ".1e", "tolerance": ".1e"}.items():
            shown[name] = [format(value, digits) for value in shown[name]]
        notes = list(self._notes)
        notes += [f"Unchecked: {quantity}. {reason}" for quantity, reason in self._unchecked.items()]
        notes += [f"R: {call}" for call in self.calls]
        return Report(f"Check against R: {self.subject}", facts, shown if self._rows else None, notes, is_whole=True)


@dataclass
class Findings:
    """The comparisons made so far."""

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    unchecked: dict[str, str] = field(default_factory=dict)
    calls: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    status: str = "ok"  # of the fit under check
    left_out: str = ""  # the rows of the user's table that neither side saw

    def account_for(self, sample: Lifetimes) -> None:
        """Record what the reading left out. R gets our sample, so no comparison can show a row that is lost."""
        rows = Counter(dict(sample._left_out))
        rows += Counter({"with a missing value": sample.dropped, NO_UNITS: int((sample.count == 0).sum())})
        reasons = ", ".join(f"{number:,} {reason}" for reason, number in rows.items())
        self.left_out = f"{rows.total():,} ({reasons}), which R did not see either" if rows else "none"
        self.notes += [f"Reading: {note}" for note in sample.notes]

    def compare(
        self, quantity: str, ours: Any, theirs: Any, against: str, relative: float, *, least: Any = 0.0
    ) -> None:
        """Compare numbers or arrays, to ``relative`` times the size of R's value or ``least``, whichever is larger."""
        ours, theirs = (np.ravel(np.asarray(each, dtype=np.float64)) for each in (ours, theirs))
        if len(ours) != len(theirs):
            self.compare(f"length of {quantity}", len(ours), len(theirs), against, 0)
        elif len(ours):
            with np.errstate(all="ignore"):
                tolerance = relative * np.fmax(np.where(np.isfinite(theirs), np.abs(theirs), 0), least)
                difference = np.where(ours == theirs, 0, ours - theirs)
                excess = np.where(difference == 0, 0, np.abs(difference) / tolerance)
            worst = int(excess.argmax())  # a NaN counts as the worst
            numbers = (float(each[worst]) for each in (ours, theirs, difference, tolerance))
            self.rows.append((quantity, *numbers, bool(excess[worst] <= 1), against))

    def report(self, subject: str, *packages: str) -> CrossCheck:
        """Close the comparison."""
        found = tuple(self.calls), tuple(self.rows), self.unchecked
        return CrossCheck(subject, *found, versions(*packages), self.status, tuple(self.notes), self.left_out)
