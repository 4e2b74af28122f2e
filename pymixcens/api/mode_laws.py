"""Giving each known mode its law: by the mode's name, or by its place in a list."""

from collections.abc import Mapping
from typing import Any

from pymixcens.api.fit_options import MAX_K, model_of
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.families.registry import find_family
from pymixcens.model.model import Model
from pymixcens.reading.modes import mode_called, natural_order
from pymixcens.samples.sample import Sample


def one_law_for_each_mode(family: Any, sample: Sample) -> Model:
    if len(sample.modes) > MAX_K:
        raise DataError(
            f"The sample has {len(sample.modes):,} modes ({listing(sample.modes)}), and each needs a law of its own, "
            f"but a model has at most {MAX_K}. Merge the rare ones, or leave {option('mode')} out to treat all "
            "failures alike."
        )
    return model_of(family, len(sample.modes))


def families_by_mode(by_name: Mapping[Any, Any], sample: Sample) -> list[Any]:
    """Return the families in the order of the modes. A cure fraction, under any other name, comes last."""
    if not sample.modes:
        raise OptionError(
            f"family gives laws by the names of modes, but the sample has none. Add {option('mode')}, or give a list."
        )
    known = f"The modes are {listing(sample.modes)}."
    found, masses = {}, []
    for label, family in by_name.items():
        mode, fails = mode_called(label, sample.modes), bool(find_family(family).size)
        if mode is None and fails:
            raise OptionError(f"family names {label!r}, which is no mode. {known}")
        if mode is None:
            masses.append(family)
        elif mode in found or not fails:
            raise OptionError(f"family must give the mode {mode!r} exactly one law, and one that fails.")
        else:
            found[mode] = family
    if lacking := [mode for mode in sample.modes if mode not in found]:
        raise OptionError(f"family gives no law for {listing(lacking)}. Give one for each mode. {known}")
    return [*(found[mode] for mode in sample.modes), *masses]


def warn_of_other_orders(model: Model, sample: Sample) -> None:
    """Warn if a list of families would go to other modes in an order that its writer may have had in mind."""
    laws = [model.plain.families[place].name for place in model.labelled]
    matched = dict(zip(sample.modes, laws, strict=True))
    orders = (order for order in (sample._declared_modes, natural_order(sample.modes)) if order)
    if other := next((order for order in orders if [matched[mode] for mode in order] != laws), None):
        cure = {family.name: family.name for family in model.families if not family.size}
        warn(
            "mode-order",
            f"The families go to the modes in the order {listing(sample.modes)}, and not {listing(other)}. So this is "
            f"the model {option('family', matched | cure)}. Give them by name like that, to say which you mean.",
        )
