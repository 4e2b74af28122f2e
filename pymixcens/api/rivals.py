"""Models that are compared on one sample, some of which are too small for an option that the others take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pymixcens.api.structure import refuse_for_one_law
from pymixcens.common.wording import option
from pymixcens.errors import OptionError
from pymixcens.laws.mixing import Mixing
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample


def refuse_options_that_none_takes(
    rivals: Sequence[Model], formulas: Mapping[str, str], shared: object, ways: Sequence[str]
) -> None:
    largest = max(rivals, key=lambda laws: laws.k)
    asked = next((way for way in ways if way != Mixing.name), None)
    refuse_for_one_law(largest, mixing=formulas.get("mixing"), combine=asked)
    if shared and all(len(laws.failing) == 1 for laws in rivals):
        raise OptionError(
            f"{option('shared', shared)} needs a model with two laws that fail. Raise k, or leave it out."
        )


def simplified(model: Model) -> Model:
    """Return the model without what it is too small for: one law shares nothing, and alone has no mixing or rival."""
    if len(model.failing) == 1:
        model = replace(model, constraints=replace(model.constraints, shared=()))
    if model.k == 1:
        model = replace(model, effects=tuple(each.effect for each in model.moving), combination=Mixing)
    return model


def as_taken_by(model: Model, sample: Sample) -> Sample:
    """Return the sample with only the predictors that the model has. Those of the mixing come last."""
    size = sum(effect.size for effect in model.effects)
    if sample._predictors is None or size == sample._predictors.shape[1]:
        return sample
    return sample._with(_predictors=sample._predictors[:, :size] if size else None)
