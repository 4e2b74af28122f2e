"""What ``fit.information()`` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.covariance import covariance_of, errors_of
from pymixcens.common.typing import Array
from pymixcens.results.report import Report, Reported
from pymixcens.uncertainty.louis import fractions_missing

_MISSING = {"tdz": "the labels", "xz": "the labels and the censored lifetimes"}


@dataclass(frozen=True, eq=False, repr=False)
class Information(Reported):
    """Louis' split of the information at the maximum: ``observed = complete - missing``.

    The matrices are by the named parameters, and by every weight but the last, which the others fix.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
    >>> information = fit.information(complete="xz")
    >>> round(information.complete.iloc[0, 0].item()), round(information.observed.iloc[0, 0].item())
    (1280, 768)
    >>> information.fraction_missing.round(6).tolist()
    [0.4]
    """

    _complete_data: str
    _names: list[str]
    # By the coordinates of a point, in which no unit of time overflows; and the named parameters' Jacobian by them.
    _complete: Array
    _missing: Array
    _jacobian: Array

    @property
    def complete(self) -> pd.DataFrame:
        """The information that the complete data are expected to hold, given the sample."""
        return self._named(self._complete)

    @property
    def missing(self) -> pd.DataFrame:
        """The variance of the complete data's score, given the sample."""
        return self._named(self._missing)

    @property
    def observed(self) -> pd.DataFrame:
        """What is left: minus the Hessian of the log-likelihood."""
        return self._named(self._complete - self._missing)

    @property
    def fraction_missing(self) -> pd.Series:
        """The share of each estimate's variance that the complete data would remove."""
        covariances = map(covariance_of, (self._complete, self._complete - self._missing))
        least, actual = (np.inf if each is None else errors_of(self._jacobian, each) for each in covariances)
        fractions = np.clip(1 - (least / actual) ** 2, 0, 1)
        return pd.Series(fractions, self._names, name="fraction_missing").rename_axis("parameter")

    @property
    def largest_fraction_missing(self) -> float:
        """The largest over all combinations of parameters. Each plain EM step leaves this share of its error."""
        return float(fractions_missing(self._complete, self._missing)[0][-1])

    def _named(self, matrix: Array) -> pd.DataFrame:
        size = np.abs(self._jacobian).max(axis=1)
        inverse = np.linalg.inv(self._jacobian / size[:, None])
        with np.errstate(over="ignore"):
            values = inverse.T @ matrix @ inverse / size / size[:, None]
        return pd.DataFrame(values, self._names, self._names).rename_axis(index="parameter", columns="parameter")

    def _report(self) -> Report:
        diagonals = {name: np.diag(getattr(self, name)) for name in ("complete", "missing", "observed")}
        table = pd.DataFrame(diagonals | {"fraction missing": self.fraction_missing}).rename_axis(None)
        facts = {"Missing": _MISSING[self._complete_data], "Largest fraction missing": self.largest_fraction_missing}
        return Report("Information, by Louis' principle", facts, table, ["The table shows the matrices' diagonals."])
