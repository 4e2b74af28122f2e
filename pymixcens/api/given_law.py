"""The law that a decision or a plan is for."""

from typing import Any, NamedTuple

import numpy as np

from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.laws.combination import Combination
from pymixcens.model.model import Model
from pymixcens.results.covariates import one_unit
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.samples.background import refuse_background


class GivenLaw(NamedTuple):
    model: Model
    state: Array
    predictors: Array | None  # (1, predictors)
    fit: MixtureFit | None

    @property
    def laws(self) -> Combination:
        return self.model.laws(self.state, None if self.predictors is None else self.predictors[0])


def as_law(law: Any, subject: str, covariates: Any = None) -> GivenLaw:
    """``subject`` begins a sentence that says what cannot be done."""
    if isinstance(law, MixtureFit):
        record = law._record
        refuse_background(record.sample, subject)
        if not record.sample.n_failures:
            raise OptionError(
                f"{subject} needs a law that fails, and no unit of this fit did. Give a Component with a scale that "
                "you assume, such as the lower bound in fit.confint()."
            )
        return GivenLaw(record.model, record.solution.state, one_unit(record, covariates), law)
    if not isinstance(law, Component | Mixture | CompetingRisks):
        raise OptionError(
            f'law must be a Component, such as Component("weibull", shape=2, scale=10), a Mixture, CompetingRisks or a '
            f"result of fit, not a {type(law).__name__}."
        )
    refuse_unused("to a law that is no fit", covariates=covariates)
    frozen = Mixture([1], [law]) if isinstance(law, Component) else law
    if not any(
        each.params and weight > -np.inf
        for each, weight in zip(frozen.components, frozen._laws.log_weights, strict=True)
    ):
        raise OptionError(
            f"{subject} needs units that fail over time, and under this law none ever does. Give another."
        )
    model = Model.of(frozen)
    return GivenLaw(model, model.state_of(frozen)[0], None, None)
