"""Families, components, mixtures and competing modes, by name."""

from collections.abc import Sequence

from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.families.base import Family
from pymixcens.families.custom.family import CustomFamily, NumericalFamily
from pymixcens.families.moved import Extended, with_location
from pymixcens.families.proportional import Proportional, with_multiplier
from pymixcens.families.registry import FAMILIES
from pymixcens.families.spline import Spline, spline_at
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers

_EXTENSIONS = {"stretched": with_location, "multiplied": with_multiplier}


class FamilyError(OptionError):
    """The user's own families do not match a file, which is itself sound."""


class OwnFamilies:
    """The families that a user passed to ``load``: a file holds no code, so it has only their names."""

    def __init__(self, given: object) -> None:
        listed: Sequence[object] = () if given is None else given if isinstance(given, list | tuple) else (given,)
        self._families: dict[str, Family] = {}
        for each in listed:
            if isinstance(each, CustomFamily):
                self._families[each.name] = each._family
            elif not (
                isinstance(each, str) and each in (*FAMILIES, Spline.name)
            ):  # the list that was given to fit will do
                raise OptionError(f"family must be a CustomFamily, or a list of them, not {each!r}.")
        self._unused = set(self._families)

    def find(self, record: Record) -> Family:
        family = self._named(record)
        return next((extend(family) for key, extend in _EXTENSIONS.items() if record.get(key)), family)

    def _named(self, record: Record) -> Family:
        name, own = record["family"], record.get("custom")
        if own is None and name == Spline.name:
            return spline_at(record["knots"])
        if own is None:
            if name not in FAMILIES:
                raise ValueError(f"this release has no family {name!r}")
            return FAMILIES[name]
        described = f"{name!r} ({', '.join(own['parameters'])})"
        if name not in self._families:
            raise FamilyError(
                f"This fit uses the custom family {described}, whose functions a file cannot hold. Build the same "
                "CustomFamily in Python, and pass it: pymixcens.load(path, family=my_family)."
            )
        family = self._families[name]
        if write_family(family)["custom"] != own:
            raise FamilyError(
                f"The fit was saved with the family {described} and real={own['real']}, but was given "
                f"{family!r} with real={list(family.real)}. Pass the family that was fitted."
            )
        self._unused.discard(name)
        return family

    def refuse_unused(self) -> None:
        if self._unused:
            raise OptionError(f"This fit does not use the family {min(self._unused)!r}. Leave it out.")


def write_family(family: Family) -> Record:
    if isinstance(family, Extended):
        return write_family(family.base) | {"multiplied" if isinstance(family, Proportional) else "stretched": True}
    if isinstance(family, Spline):
        return {"family": family.name, "knots": list(family.knots)}
    if isinstance(family, NumericalFamily):
        return {"family": family.name, "custom": {"parameters": list(family.parameters), "real": sorted(family.real)}}
    return {"family": family.name}


def write_component(component: Component) -> Record:
    params = {name: write_numbers(value) for name, value in component.params.items()}
    return write_family(component._family) | {"params": params}


def read_component(record: Record, families: OwnFamilies) -> Component:
    return Component(families.find(record), {name: read_number(value) for name, value in record["params"].items()})


def write_mixture(mixture: Mixture) -> Record:
    return {"weights": write_numbers(mixture.weights), "components": list(map(write_component, mixture.components))}


def read_mixture(record: Record, families: OwnFamilies) -> Mixture:
    return Mixture(read_numbers(record["weights"]), [read_component(each, families) for each in record["components"]])


def write_law(law: Mixture | CompetingRisks) -> Record:
    if isinstance(law, Mixture):
        return write_mixture(law)
    return {"labels": list(law.labels), "components": list(map(write_component, law.components))}


def read_law(record: Record, families: OwnFamilies) -> Mixture | CompetingRisks:
    if "labels" not in record:
        return read_mixture(record, families)
    return CompetingRisks([read_component(each, families) for each in record["components"]], record["labels"])
