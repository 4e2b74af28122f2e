"""One lifetime law with its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.distributions.base import Distribution
from pymixcens.errors import OptionError
from pymixcens.families.base import Family
from pymixcens.families.moved import base_of
from pymixcens.families.registry import FamilyLike, find_family
from pymixcens.families.spline import UNPLACED, Spline, spline_at
from pymixcens.laws.single import Single


class Component(Distribution):
    """One lifetime law with its parameters: a distribution in itself, or a part of a :class:`Mixture`.

    Parameters
    ----------
    family : str or CustomFamily
        The law's name.
    params : mapping, optional
        Its parameters by name, which may also be given as keywords. A spline takes its ``knots`` too.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> wear_out = pmc.Component("weibull", shape=2, scale=100)
    >>> wear_out.params
    {'shape': 2.0, 'scale': 100.0}
    >>> round(wear_out.sf(100), 4), round(wear_out.ppf(0.1), 2)
    (0.3679, 32.46)
    """

    _family: Family
    _theta: Array
    _values: Array

    def __init__(self, family: FamilyLike, params: Mapping[str, Any] | None = None, **named: Any) -> None:
        law = find_family(family)
        if not isinstance(params, Mapping | None):
            raise OptionError(f"Give {law.name}'s parameters by name ({', '.join(law.parameters)}), not as {params!r}.")
        given = {**(params or {}), **named}
        if law is UNPLACED:
            law = spline_at(given.pop("knots", None))
        if set(given) != set(law.parameters):
            wanted = ", ".join(law.parameters) or "no parameters"
            raise OptionError(f"{law.name} takes {wanted}, but was given {', '.join(map(str, given)) or 'none'}.")
        for name, value in given.items():
            if not (isinstance(value, Real) and np.isfinite(float(value)) and (name in law.real or float(value) > 0)):
                kind = "finite" if name in law.real else "finite, positive"
                raise OptionError(f"{law.name}'s {name} must be a {kind} number, not {value!r}.")
        values = np.array([given[name] for name in law.parameters], dtype=np.float64)
        self.__setstate__({"_family": law, "_theta": law.unconstrained(values), "_values": values})

    @classmethod
    def _of(cls, family: Family, theta: Array) -> Component:
        component = object.__new__(cls)
        with np.errstate(over="ignore"):
            component.__setstate__({"_family": family, "_theta": theta.copy(), "_values": family.natural(theta)})
        return component

    @property
    def family(self) -> str:
        """The family's name."""
        return self._family.name

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, in a new dict each time."""
        return dict(zip(self._family.parameters, self._values.tolist(), strict=True))

    @property
    def knots(self) -> tuple[float, ...]:
        """A spline's knots, as times, the outer two included; empty for any other law."""
        family = base_of(self._family)
        return family.knots if isinstance(family, Spline) else ()

    @property
    def _laws(self) -> Single:
        return Single(self._family, self._theta)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Component) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.family, self.knots, *self.params.items()

    def __repr__(self) -> str:
        parts = [repr(self.family), *(f"{name}={value:.6g}" for name, value in self.params.items())]
        knots = ", ".join(f"{knot:.6g}" for knot in self.knots)
        return f"Component({', '.join(parts)}{f', knots=[{knots}]' * bool(knots)})"
