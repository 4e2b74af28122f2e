"""The errors and warnings that pymixcens raises."""

import sys
import warnings
from types import FrameType
from typing import Literal, TypeAlias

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
    """Base of every warning that pymixcens gives."""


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


_STATUS_WARNINGS: dict[Status, type[FitWarning]] = {
    "not_converged": ConvergenceWarning,
    "boundary": BoundaryWarning,
    "degenerate": DegenerateWarning,
}


def warn(message: str, category: type[PymixcensWarning]) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in {"pymixcens", "r_compat"}:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_status(status: Status, message: str) -> None:
    """Give the warning that belongs to any status but ``"ok"``."""
    if status != "ok":
        warn(message, _STATUS_WARNINGS[status])
