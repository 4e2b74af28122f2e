"""A model with covariates, fixed or shared parameters, or competing modes: what it is, and its values by name.

The values are those at the recorded centre of the covariates, the positive ones as logs, so that none can overflow.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from pymixcens.common.options import one_of
from pymixcens.common.typing import Array, Mask
from pymixcens.model.constraints import Constraints, Fixed
from pymixcens.model.effect_kinds import KINDS
from pymixcens.model.effects import Effect
from pymixcens.model.model import COMBINATIONS, Model
from pymixcens.reading.formulas.design import Design
from pymixcens.samples.sample import Sample
from pymixcens.saved.laws import OwnFamilies, write_family
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers


def write_model(model: Model) -> Record:
    fixed = [{"component": j + 1, "parameter": stem, "value": value} for j, stem, value in model.constraints.fixed]
    return {
        "combine": model.combination.name,
        "components": list(map(write_family, model.families)),
        "formulas": {effect.target: _write_effect(effect) for effect in model.effects},
        "fixed": fixed,
        "shared": list(model.constraints.shared),
    }


def read_model(record: Record, sample: Sample, families: OwnFamilies) -> tuple[Model, Sample]:
    """Return the model, and the sample with its predictors."""
    formulas = record["formulas"]
    for target in formulas:
        one_of("formula", target, KINDS)
    found = [_read_effect(target, formulas[target], sample) for target in KINDS if target in formulas]
    fixed = [Fixed(each["component"] - 1, each["parameter"], read_number(each["value"])) for each in record["fixed"]]
    model = Model(
        tuple(map(families.find, record["components"])),
        effects=tuple(effect for effect, _ in found),
        constraints=Constraints(tuple(fixed), tuple(record["shared"])),
        modes=sample.modes,
        combination=COMBINATIONS[one_of("combine", record["combine"], COMBINATIONS)],
    )
    return model, sample._with(_predictors=np.hstack([predictors for _, predictors in found])) if found else sample


def _write_effect(effect: Effect) -> Record:
    aliased = [column for column, lost in zip(effect.design.columns, effect.aliased, strict=True) if lost]
    numbers = {"centre": write_numbers(effect.centre), "turn": write_numbers(effect.turn)}
    return effect.design.as_record() | {"aliased": aliased} | numbers


def _read_effect(target: str, record: Record, sample: Sample) -> tuple[Effect, Array]:
    """Return the effect as it was fitted, whatever this release would learn from the sample, and the predictors."""
    if sample.covariates is None:
        raise ValueError("the model has a formula, but the sample has no covariates")
    design = Design.from_record(record)
    size, columns = len(design.columns), design.matrix(sample.covariates)
    centre, turn = read_numbers(record["centre"], size), read_numbers(record["turn"], size, size)
    learnt = Effect.of(target, design, columns, sample.count.astype(np.float64))
    effect = replace(learnt, centre=centre, turn=turn, aliased=_among(record["aliased"], design.columns))
    edge = effect.predictors(learnt.centre + linalg.solve_triangular(learnt.turn, learnt.edge, trans="T").T)
    return replace(effect, edge=np.ascontiguousarray(edge.T)), effect.predictors(columns)


def _among(names: list[str], columns: tuple[str, ...]) -> Mask:
    return np.isin(columns, [one_of("column", name, columns) for name in names])


@dataclass(frozen=True)
class CentredValues:
    """Writes and reads a model's states as one number for each row of its summary."""

    model: Model

    @cached_property
    def names(self) -> list[str]:
        return [entry.name if entry.kind == "real" else f"log({entry.name})" for entry in self.model.layout.entries]

    def write_state(self, state: Array) -> Record:
        return {"values": dict(zip(self.names, write_numbers(self.values(state[None])[0]), strict=True))}

    def read_values(self, record: Record) -> Array:
        if unknown := record["values"].keys() - set(self.names):
            raise ValueError(f"the model has no {min(unknown)!r}")
        return read_numbers([[record["values"][name] for name in self.names]], 1, len(self.names))

    def values(self, states: Array) -> Array:
        own = self._against_the_first(states, slopes_only=True)
        for effect, columns, _ in self.model.layout.slopes.values():
            own[..., columns] = own[..., columns] @ effect.turn.T
        return self._by_name(own)

    def states(self, values: Array) -> Array:
        model = self.model
        flat = np.zeros((len(values), model.k * model.depth))
        flat[:, model.layout.places] = values
        states = flat.reshape(len(values), model.k, model.depth)
        if not model.layout.has_weights:
            states[:, :, 0] = -np.log(model.k)
        for j, family in enumerate(model.families):
            states[:, j, 1 : 1 + family.size] = model.theta(states, j) @ np.linalg.inv(family.basis)
        for effect, columns, _ in model.layout.slopes.values():
            slopes = states[..., columns].reshape(-1, effect.size)
            turned = linalg.solve_triangular(effect.turn, slopes.T, check_finite=False).T
            states[..., columns] = turned.reshape(len(values), model.k, effect.size)
        return states

    def write_information(self, information: Array) -> Any:
        pivots = linalg.qr(self._by_point, mode="r", pivoting=True)[1]
        free = np.sort(pivots[: self.model.size])
        inverse = np.linalg.inv(self._by_point[:, free])
        return {
            "free": [self.names[place] for place in free],
            "matrix": write_numbers(inverse @ information @ inverse.T),
        }

    def read_information(self, written: Any) -> Array:
        size, places = self.model.size, {name: place for place, name in enumerate(self.names)}
        if len(set(written["free"])) != size:
            raise ValueError(f"the model has {size} free parameters, but its information has {len(written['free'])}")
        if not size:  # JSON's empty list has no second axis
            return np.empty((0, 0))
        jacobian = self._by_point[:, [places[name] for name in written["free"]]]
        return np.asarray(jacobian @ read_numbers(written["matrix"], size, size) @ jacobian.T)

    @cached_property
    def _by_point(self) -> Array:
        """The derivatives of the information's coordinates by a point's, (size, names).

        Its slopes are those on the predictors: by columns such as a year and its square, it would lose every digit.
        """
        moves = self.model.layout.map.matrix.reshape(-1, self.model.k, self.model.depth)
        return self._by_name(self._against_the_first(moves, slopes_only=False))

    def _against_the_first(self, states: Array, *, slopes_only: bool) -> Array:
        columns, own = self.model.layout.weight_columns[int(slopes_only) :], states.copy()
        own[:, :, columns] -= states[:, :1, columns]
        return own

    def _by_name(self, states: Array) -> Array:
        layout = self.model.layout
        return layout.linked(states).reshape(len(states), self.model.k * layout.depth)[:, layout.places]
