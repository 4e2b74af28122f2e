"""A parametric model and its sample, in the form that the likelihood in R takes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family
from pymixcens.families.moved import Extended, base_of
from pymixcens.families.spline import Spline
from pymixcens.laws.competing import Competing
from pymixcens.model.layout import Entry
from pymixcens.model.model import Model
from pymixcens.reading.lifetimes import Lifetimes
from r_compat._design import model_matrix
from r_compat._session import ask
from r_compat._values import text


@dataclass(frozen=True, eq=False)
class ModelInR:
    """One state, (k, depth), of a model on a sample. See r/likelihood.R and r/maximum.R for the fields."""

    model: Model
    state: Array
    sample: Lifetimes

    @cached_property
    def families(self) -> list[Family]:
        return [base_of(family) for family in self.model.families]

    @property
    def competes(self) -> bool:
        return self.model.combination is Competing

    @cached_property
    def has_units(self) -> Mask:
        """The rows that R gets."""
        return np.asarray(self.sample.count > 0)

    @cached_property
    def designs(self) -> dict[str, tuple[Array, list[str]]]:
        """R's model matrix for each formula, with its column names."""
        found = {each.target: model_matrix(each.design, self.sample.covariates) for each in self.model.effects}
        return {target: (matrix[self.has_units], names) for target, (matrix, names) in found.items()}

    @cached_property
    def rows(self) -> dict[str, Any]:
        """The rows as the user gave them: a left of 0 is a bound to R, however we read it."""
        sample, components = self.sample, np.append(self.model.labelled + 1, 0)  # an unknown mode picks the last
        has_modes = sample._mode is not None and self.model.modes
        columns = {
            "left": np.where(sample._has_unsaid_zero, 0.0, sample._lower),
            "right": sample.right,
            "count": sample.count,
            "entry": np.where(sample.entry > 0, sample.entry, -np.inf),
            "cutoff": np.full(len(sample), np.inf) if sample.cutoff is None else sample.cutoff,
            "mode": components[sample._mode] if has_modes else np.zeros(len(sample)),
        }
        columns |= {} if sample.background is None else {"background": sample.background}
        groups = {"subject": sample._id, "cluster": sample._cluster}
        numbered = {
            name: np.unique(codes[self.has_units], return_inverse=True)[1] + 1
            for name, codes in groups.items()
            if codes is not None
        }
        centred = {each.target: self.designs[each.target][0] - each.centre for each in self.model.effects}
        numbers = {name: column[self.has_units].astype(float) for name, column in columns.items()}
        return numbers | numbered | {"x": centred}

    @cached_property
    def is_truncated(self) -> bool:
        return bool(np.isfinite([self.rows["entry"], self.rows["cutoff"]]).any())

    @cached_property
    def fields(self) -> dict[str, Any]:
        model, layout, state = self.model, self.model.layout, self.state.copy()
        for effect, columns, _ in layout.slopes.values():
            state[:, columns] = state[:, columns] @ effect.turn.T
        for j, family in enumerate(model.families):
            if isinstance(family, Extended | Spline):
                state[j, 1 : 1 + family.size] = family.as_reported(model.theta(state, j))
        held = [entry for entry, is_held in zip(layout.entries, layout.is_held, strict=True) if is_held]
        return {
            "families": text(family.name for family in self.families),
            "competing": self.competes,
            "state": state,
            "theta": [self._theta_columns(j) + 1 for j in range(model.k)],
            "positive": [np.array(family.positive, dtype=bool) for family in self.families],
            "knots": [np.log(family.knots if isinstance(family, Spline) else []) for family in self.families],
            "slopes": {target: np.r_[each.columns] + 1 for target, each in layout.slopes.items()},
            "centres": {effect.target: effect.centre for effect in model.effects},
            "steps": self._steps,
            "held": np.array([self._place(entry) for entry in held], dtype=np.int64),
            "tied": np.array([[*map(self._place, pair)] for pair in self.shared_pairs], dtype=np.int64).reshape(-1, 2),
        }

    @cached_property
    def shared_pairs(self) -> list[tuple[Entry, Entry]]:
        entries, stems = self.model.layout.entries, self.model.constraints.shared
        return [pair for stem in stems for pair in pairwise(each for each in entries if each.stem == stem)]

    def ask(self, function: str, *arguments: Any) -> Any:
        """Call an R function that takes the model and the rows."""
        return ask(function, self.fields, self.rows, *arguments)

    def _theta_columns(self, j: int) -> Integers:
        """The base law's coordinates follow any stretch or multiplier, which is 1 at the covariates' centre."""
        end = 1 + self.model.families[j].size
        return np.arange(end - self.families[j].size, end)

    def _place(self, entry: Entry) -> int:
        """R counts from 1, down the columns."""
        return 1 + entry.component + entry.column * self.model.k

    @property
    def _steps(self) -> Array:
        model, is_parameter = self.model, np.zeros(self.state.shape, dtype=bool)
        is_parameter.flat[model.layout.places] = True
        is_parameter[0, 0] = False  # weights count against the first
        is_parameter[[isinstance(family, Extended) for family in model.families], 1] = False
        return np.where(is_parameter, model.state_units(self.state[None])[0], 0.0)
