"""The errors and warnings that pymixcens raises."""

import difflib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Literal, NamedTuple, TypeAlias

Status: TypeAlias = Literal["ok", "not_converged", "boundary", "degenerate"]


class PymixcensError(Exception):
    """Base of every error that pymixcens raises on purpose."""


class DataError(PymixcensError, ValueError):
    """The data cannot be used as given. The message names the rows, the cause and the remedy."""


class OptionError(PymixcensError, ValueError):
    """An option has an impossible value, or does not apply to the chosen method."""


class FitError(PymixcensError, RuntimeError):
    """No estimate could be computed, or the fit does not support what was asked of it."""


class MissingDependencyError(PymixcensError, ImportError):
    """Optional software is absent. The message gives the command that installs it."""


class PymixcensWarning(UserWarning):
    """Base of every warning that pymixcens gives.

    Attributes
    ----------
    code : str or None
        The finding's name, which stays when its wording changes: see :doc:`/warnings`. None if you built the warning.
    """

    code: str | None = None


class DataWarning(PymixcensWarning):
    """The data were used, but something in them looks like a mistake."""


class FitWarning(PymixcensWarning):
    """A result was returned, but should not be taken at face value."""


class ConvergenceWarning(FitWarning):
    """The fit's status is ``"not_converged"``."""


class BoundaryWarning(FitWarning):
    """The fit's status is ``"boundary"``."""


class DegenerateWarning(FitWarning):
    """The fit's status is ``"degenerate"``."""


class EvidenceWarning(FitWarning):
    """The fit is a sound maximum, but one of its components may be chance."""


class LackOfFitWarning(FitWarning):
    """The fit is a sound maximum, but the data depart from it by more than chance."""


# A released code keeps its spelling and its category. docs/warnings.md explains each.
_CODES_OF = {
    ConvergenceWarning: "not-converged",
    BoundaryWarning: "boundary",
    DegenerateWarning: "degenerate",
    EvidenceWarning: "unsupported-component one-law-fits",
    LackOfFitWarning: "lack-of-fit",
    FitWarning: """
        few-failures narrow-wald rival-maximum threshold-pole strong-prior unnamed-laws inexact-integral renumbered
        unmatched-components lost-profile lost-replicates unmet-target no-intervals overflow starved-component
        short-follow-up few-draws few-clusters clusters-ignored no-plateau scrapped-units refitted small-test
    """,
    DataWarning: """
        coarse-grid heap outlier far-covariate zero-bound episodes tied-times mode-order late-entry-gap beyond-follow-up
        withdrawn-units fleet-counts out-of-order labels-as-text plan-not-saved
        uncertain-header short-rows stray-quotes zero-bytes hidden-cells stored-values summary-row unused-column
        repeated-units running-totals hidden-censoring dropped-survivors stand-in-value status-coding no-status
        unmarked-censoring doubtful-mode decimal-mark date-origin time-zone spellings-apart spellings-merged
        text-in-numbers outcome-covariate formula-power duration-unit factor-levels background-unit
        chart-blanks chart-end date-order
    """,
}
_NOT_THE_USER = {"pymixcens", "r_compat", "numpy", "functools", "contextlib"}  # the last three wrap our functions
CATEGORIES = {code: category for category, codes in _CODES_OF.items() for code in codes.split()}
IGNORED: ContextVar[frozenset[str]] = ContextVar("ignored", default=frozenset())


class Finding(NamedTuple):
    """What a warning says."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


def warn(code: str, message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    if code in IGNORED.get():
        return
    warning = CATEGORIES[code](message)
    warning.code = code
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_USER:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def of_status(status: Status, message: str) -> list[Finding]:
    """Return the finding that belongs to any status but ``"ok"``."""
    return [] if status == "ok" else [Finding(status.replace("_", "-"), message)]


def warn_of_status(status: Status, message: str) -> None:
    for finding in of_status(status, message):
        warn(*finding)


@contextmanager
def ignoring(*codes: str) -> Iterator[None]:
    """Give no warning with one of these codes, within a ``with`` block or a decorated function.

    It holds in the thread that enters it. A fit's ``warnings`` and its report still list all that was found.

    Parameters
    ----------
    *codes : str
        Any of those in :doc:`/warnings`.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> with pmc.ignoring("boundary"):
    ...     fit = pmc.fit([3, 5, 8, 12, 20], family=["exponential", "cured"])
    >>> list(fit.warnings["code"])
    ['boundary']
    """
    for code in codes:
        if not (isinstance(code, str) and code in CATEGORIES):
            close = difflib.get_close_matches(str(code).lower(), CATEGORIES, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else "See a warning's .code, or a fit's .warnings."
            raise OptionError(f"No warning has the code {code!r}. {hint}")
    token = IGNORED.set(IGNORED.get().union(codes))
    try:
        yield
    finally:
        IGNORED.reset(token)
