"""What the mixtools functions return: R's list, as a read-only mapping, and its summary."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pymixcens.api.fit import fit
from pymixcens.common.foreign import to_native
from pymixcens.common.immutable import Immutable
from pymixcens.common.options import whole_number
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.mixtools.problem import FITTED_LAWS, Estimates, estimates_in, problem_in
from pymixcens.results.mixture_fit import MixtureFit

_SAME_MAXIMUM = 0.01  # in log-likelihood; EM that has converged stops nearer than this


def _python_name(name: str) -> str:
    return "lambda_" if name == "lambda" else name.replace(".", "_")


class MixtoolsResult(Immutable, Mapping[str, Any]):
    """The fields of a mixtools result, under R's names and in R's order.

    A field is also an attribute, with underscores for dots and ``lambda_`` for ``lambda``.

    Parameters
    ----------
    fields : mapping
        The values by their R names. Arrays are copied and made read-only.
    r_class : str
        The class of the list in R: ``"mixEM"`` or ``"spRMM"``.

    Examples
    --------
    >>> result = MixtoolsResult({"lambda": [0.4, 0.6], "all.loglik": [-9.0, -7.5]}, "mixEM")
    >>> result.lambda_, result["lambda"], result.all_loglik, result["all.loglik"]
    ([0.4, 0.6], [0.4, 0.6], [-9.0, -7.5], [-9.0, -7.5])
    """

    r_class: str
    _fields: dict[str, Any]

    def __init__(self, fields: Mapping[str, Any], r_class: str) -> None:
        kept = dict(fields)
        for name, value in kept.items():
            if isinstance(value, np.ndarray):
                kept[name] = value.copy()
                kept[name].setflags(write=False)
        self.__dict__.update(_fields=kept, r_class=r_class)

    def to_fit(self, **options: Any) -> MixtureFit:
        """Return the full fit at the maximum that these estimates are near, with its intervals, tests and warnings.

        It keeps the data, the order of the components, and what they share or hold fixed. R's results do not record
        ``mean.constr`` or ``sd.constr``, so give those as ``fixed``. A regression's covariates are
        called ``x``, or ``x1``, ``x2`` and so on. The ``options`` are those of :func:`pymixcens.fit`.

        Examples
        --------
        >>> from pymixcens.mixtools import expRMM_EM
        >>> expRMM_EM([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], k=1).to_fit().summary().loc["rate_1", "se"].round(3)
        np.float64(0.036)
        """
        problem = problem_in(self)
        if problem.y.min() < 0:
            raise DataError(
                "A fit holds lifetimes, and these data have negative values. Add a constant to them and fit again, "
                "which moves only the means; or take the standard errors from boot_se."
            )
        own = problem.options(0.0, len(self["lambda"]))
        own["start"] = self
        found = fit(**own | options)
        if not options:
            warn_if_moved(self, found)
        return found

    def _as_start(self) -> Any:
        return estimates_in(self).start

    def __getitem__(self, name: str) -> Any:
        for r_name, value in self._fields.items():
            if name in (r_name, _python_name(r_name)):
                return value
        raise KeyError(f"There is no field {name!r}. The fields are {', '.join(self._fields)}.")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A mixtools result is read-only. Take a copy with dict(result).")

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MixtoolsResult):
            return NotImplemented
        alike = self.r_class == other.r_class and list(self) == list(other)
        return alike and all(np.array_equal(value, other[name]) for name, value in self.items())

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(_python_name, self._fields)]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._fields, self.r_class)

    def __repr__(self) -> str:
        lines = [f"mixtools result of class {self.r_class}"]
        width = max(map(len, self._fields), default=0)
        for name, value in self._fields.items():
            large = isinstance(value, np.ndarray) and (value.size > 6 or value.ndim > 1)
            lines.append(f"  {name:<{width}}  {f'array of shape {value.shape}' if large else value}")
        return "\n".join(lines)


def warn_if_moved(result: MixtoolsResult, found: MixtureFit) -> None:
    """A chain's average is no maximum, and is not meant to be."""
    if result.ft != "weibullRMM_SEM" and (gain := found.loglik - result.loglik) > _SAME_MAXIMUM:
        warn(
            "refitted",
            f"The log-likelihood rose by {gain:.3g} from that of the {result.ft} result, so these are other estimates. "
            "It had not converged, or had constraints, which R's results do not record. Give any to to_fit as fixed=.",
        )


def result_of(name: str, given: object, *functions: str) -> MixtoolsResult:
    """Return ``given`` if one of these mixtools functions made it, here or in R."""
    result = to_native(given)
    made_by = result.get("ft") if isinstance(result, MixtoolsResult) else None
    if not isinstance(result, MixtoolsResult) or made_by not in functions:
        found = f"one of {made_by}" if made_by else f"a {type(result).__name__}"
        raise OptionError(
            f"{name} must be a result of {' or '.join(functions)}, not {found}. "
            "A pymixcens fit has its own summary() and plot()."
        )
    return result


def summary(object: Any, digits: int = 6) -> None:
    """Print the estimates, the log-likelihood and the censored share of a mixtools result.

    ``digits`` is the number of significant digits of the estimates.

    Examples
    --------
    >>> from pymixcens.mixtools import expRMM_EM
    >>> summary(expRMM_EM([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], k=1))
    summary of expRMM_EM object:
            comp 1
    lambda       1
    rate    0.0625
    loglik at estimate: -11.31777
    40% of the data right censored
    """
    result = result_of("object", object, *FITTED_LAWS, "spRMM_SEM")
    digits = whole_number("digits", digits, most=17)
    semiparametric = result.ft == "spRMM_SEM"
    if semiparametric:
        rows = {"lambda": result.lambda_, "scaling": [np.nan, result.scaling]}
    else:
        rows = _rows_of_summary(result, estimates_in(result))
    table = pd.DataFrame(rows, index=[f"comp {j + 1}" for j in range(len(result.lambda_))]).T
    print(f"summary of {result.ft} object:")
    print(table.to_string(float_format=lambda value: f"{value:.{digits}g}", na_rep="-"))
    print(f"{'(pseudo) ' * semiparametric}loglik at estimate: {result.loglik:.7g}")
    if "d" in result:
        print(f"{100 * (1 - np.mean(result.d)):.4g}% of the data right censored")


def _rows_of_summary(result: MixtoolsResult, found: Estimates) -> dict[str, Any]:
    rows = found.as_named_by(result.ft)
    if result.ft == "regmixEM":
        del rows["beta"]
        rows |= {f"beta{place + 1}": each * np.ones(len(found.weights)) for place, each in enumerate(result.beta)}
    return rows
