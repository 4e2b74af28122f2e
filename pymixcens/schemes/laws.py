"""What a scheme needs of a distribution, without knowing the families."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import OptionError


@runtime_checkable
class Law(Protocol):
    """A Component, a Mixture, CompetingRisks, a fit, or a frozen SciPy law."""

    def rvs(self, *args: Any, **kwargs: Any) -> Any: ...

    def isf(self, probability: Any, /) -> Any: ...


@dataclass(frozen=True)
class SciPyLaw:
    """A frozen continuous law of scipy.stats, by name: the object itself neither compares nor saves."""

    name: str
    args: tuple[float, ...]
    keywords: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, frozen: Any) -> "SciPyLaw":
        import scipy.stats

        name = frozen.dist.name
        known = type(getattr(scipy.stats, name, None)) is type(frozen.dist)
        if not known or not isinstance(frozen.dist, scipy.stats.rv_continuous) or np.ndim(frozen.support()[0]):
            raise OptionError(f"{name!r} is not one continuous law of scipy.stats, such as expon(scale=100).")
        keywords = tuple((key, float(value)) for key, value in sorted(frozen.kwds.items()))
        return cls(name, tuple(map(float, frozen.args)), keywords)

    def __repr__(self) -> str:
        given = [*(f"{value:g}" for value in self.args), *(f"{key}={value:g}" for key, value in self.keywords)]
        return f"scipy.stats.{self.name}({', '.join(given)})"

    def rvs(self, size: int, seed: np.random.Generator) -> Array:
        return self.call("rvs", size=size, random_state=seed)

    def call(self, method: str, *values: Array, **options: Any) -> Array:
        import scipy.stats

        function = getattr(getattr(scipy.stats, self.name), method)
        return np.asarray(function(*values, *self.args, **dict(self.keywords), **options))


def is_from_scipy(law: object) -> bool:
    """Whether ``law`` is a frozen SciPy law."""
    return hasattr(law, "dist") and hasattr(law, "kwds")


def check_law(name: str, law: object) -> None:
    """Refuse anything that cannot give lifetimes."""
    if not isinstance(law, Law) or callable(law):  # SciPy's unfrozen families are callable
        raise OptionError(
            f'{name} must be a distribution, such as Component("weibull", shape=2, scale=10), a Mixture or a frozen '
            f"SciPy law, not {law!r}."
        )


def draw(law: Law, size: int, rng: np.random.Generator) -> Array:
    """Draw from one of our laws or SciPy's, which name the generator differently."""
    return np.asarray(law.rvs(size, random_state=rng) if is_from_scipy(law) else law.rvs(size, seed=rng), dtype=float)


def non_negative(what: str, values: Array) -> Array:
    """Return simulated ``values``, unless their law gave some that are no times."""
    if np.isnan(values).any():
        raise OptionError(f"The law of the {what} gave NaN. Check its parameters.")
    if (values < 0).any():
        raise OptionError(
            f"{int((values < 0).sum()):,} of {len(values):,} simulated {what} came out negative (the least is "
            f"{values.min():.4g}). Times start at 0: use a law that has no real chance of a negative value."
        )
    return values
