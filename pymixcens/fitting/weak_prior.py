"""The weak prior's centre and width, from one law fitted to the sample."""

import numpy as np

from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.families.registry import find_family
from pymixcens.fitting.solve import Settings, solving
from pymixcens.fitting.summary import summary_of
from pymixcens.fitting.together import alone
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model
from pymixcens.model.prior import MOST_PARAMETERS, WeakPrior, median_and_spread
from pymixcens.samples.sample import Sample


def weak_prior_for(model: Model, sample: Sample, rows: Rows) -> WeakPrior | None:
    """Return None if the plain ``rows`` determine no law. The times' own mean would be too early under censoring."""
    at_zero = [DEAD_ON_ARRIVAL] if sample._has_failures_at_zero else []
    own = [family for family in model.plain.families if family.on_log_axis and family.size == MOST_PARAMETERS]
    for law in [*[each for each in own if not each.may_never_fail][:1], find_family("lognormal")]:
        single = alone(solving(Model((law, *at_zero)), rows, Settings(), np.random.default_rng(0)))
        if single.verdict.status == "ok":
            with np.errstate(all="ignore"):
                centre, width = map(float, median_and_spread(law, single.state[0, 1:]))
            return WeakPrior(centre, width, width + max(centre - summary_of(rows).last, 0.0))
    return None
