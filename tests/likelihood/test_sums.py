"""The gradient and the information of every kind of model, against differences of its log-likelihood."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.api.fit_options import model_of
from pymixcens.api.structure import Structure, formulas_of
from pymixcens.common import differences
from pymixcens.fitting.em import expected_shares
from pymixcens.likelihood import by_row
from pymixcens.likelihood.rows import rows_of, stack_rows
from pymixcens.likelihood.totals import complete_derivatives, derivatives, loglik
from pymixcens.reading.coerce import as_sample
from tests.support.cohorts import changing_dose
from tests.support.laws import LOMAX
from tests.support.plain_likelihood import random_case

MODELS = {
    "one": {"family": ["weibull"], "spread": "~ g"},
    "all parts": {"family": ["weibull", "lognormal", "cured"], "spread": "~ g", "mixing": "~ x + g"},
    "constraints": {"family": ["gamma"] * 3, "shared": ["shape", "x"], "fixed": {"scale_1": 4.0}, "mixing": "~ x"},
    "weights": {"family": ["loglogistic"] * 2, "fixed": {"weight_2": 0.3, "mixing_2:x": 0.1}, "mixing": "~ x + g"},
    "no location": {"family": ["gompertz", LOMAX]},
    "shifted": {"family": ["normal"] * 2, "spread": "~ x"},
    "competing": {"family": ["weibull", "exponential", "gamma"], "combine": "competing"},
    "hazards": {"family": ["weibull", "gompertz", "exponential", "cured"], "effects": "hazard", "shared": ["x"]},
    "spline": {"family": ["spline"], "effects": "hazard"},
    "stretched spline": {"family": ["spline"]},
}
# These have a background, or subjects whose covariates change and whose follow-up has gaps.
COHORTS = {
    "background": {"family": ["lognormal", "weibull", "cured"], "mixing": "~ x", "background": 0.05},
    "background spline": {"family": ["spline"], "effects": "hazard", "background": 0.05},
    "subjects": {"family": ["weibull", "gompertz", "cured"], "effects": "hazard", "mixing": "~ x", "id": "id"},
    "subjects, one law": {"family": ["spline"], "effects": "hazard", "id": "id", "background": 0.05},
    "subjects, competing": {"family": ["weibull"] * 2, "effects": "hazard", "combine": "competing", "id": "id"},
}


def prepared(name, seed):
    """Return a model, rows with every kind of censoring and truncation, and a state near the data."""
    options, rng = dict((MODELS | COHORTS)[name]), np.random.default_rng(seed)
    frame = pd.concat([random_case(rng, 10)[0] for _ in range(16)], ignore_index=True)  # enough for every feature
    if len(options["family"]) == 1:
        frame["mode"] = None
    formulas = formulas_of(mixing=options.pop("mixing", None), spread=options.pop("spread", None))
    reading = {name: name for name in ("count", "entry", "cutoff", "mode")}
    formula = "Surv(left, right, type='interval2') ~ x + g"
    if "id" in options:
        frame = changing_dose(60, rng, changes=9, gaps=True)
        formula, reading = "Surv(8 * start, 8 * stop, status) ~ dose + x", {}
    elif "background" in options:
        reading = {"count": "count", "entry": "entry"}
    reading |= {name: options.pop(name) for name in ("id", "background") if name in options}
    sample = as_sample(formula, data=frame, formulas=list(formulas.values()), **reading)
    structure = Structure.of(sample, formulas, options.pop("effects", "time"))
    model = structure.model(model_of(options.pop("family"), None), **options)
    with np.errstate(all="ignore"):
        state = model.placed(np.ones((1, model.k)), rng.uniform(2.8, 3.8, (1, model.k)), np.full((1, model.k), 0.8))
        point = model.point(model.conformed(state))
        return model, rows_of(structure.sample), point + 0.05 * rng.standard_normal(model.size) * model.units(point)


@pytest.mark.parametrize("name", MODELS | COHORTS)
def test_derivatives_are_those_of_the_loglikelihood(name):
    model, rows, point = prepared(name, 3)
    assert name in COHORTS or ({"exact", "right", "interval"} <= rows.kinds and rows.has_cutoff)
    with np.errstate(all="ignore"):
        value, gradient, information = derivatives(model, rows, model.state(point))
        units = model.units(point)
        expected = differences.derivatives(lambda moved: loglik(model, rows, model.state(moved)), point, units)
    scale = np.abs(information * units * units.T).max()
    assert value == pytest.approx(expected[0][0], rel=1e-12)
    np.testing.assert_allclose(gradient * units, expected[1][0] * units, atol=1e-6 * scale)
    np.testing.assert_allclose(information * units * units.T, -expected[2][0] * units * units.T, atol=1e-5 * scale)


@pytest.mark.parametrize("name", MODELS | COHORTS)
def test_each_rows_score_is_the_slope_of_its_own_log_probability(name):
    model, rows, point = prepared(name, 3)
    sample, state, units = rows.source, model.state(point), model.units(point)

    def of_rows(points):
        return np.array([by_row.log_probabilities(model, each, sample) for each in model.state(points)])

    with np.errstate(all="ignore"):
        (logs,), (slopes,) = differences.jacobian(of_rows, point, units)
        assert sample.count @ logs == pytest.approx(loglik(model, rows, state)[0], rel=1e-12)
        np.testing.assert_allclose(by_row.scores(model, state[0], sample) * units, slopes * units, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", ["all parts", "competing", "background", "subjects"])
def test_stacked_samples_give_what_each_gives_alone(name):
    model, rows, point = prepared(name, 3)
    unit = np.arange(len(rows.source)) if rows.source._id is None else rows.source._id
    halves = [rows_of(rows.source._take(unit % 2 == half)) for half in (0, 1)]
    state = model.state(np.vstack([point, point + 0.01]))
    with np.errstate(all="ignore"):
        together = derivatives(model, stack_rows(halves), state)
        for member, half in enumerate(halves):
            for both, alone in zip(together, derivatives(model, half, state[None, member]), strict=True):
                np.testing.assert_allclose(both[member], alone[0], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("complete", ["tdz", "xz"])
@pytest.mark.parametrize("name", ["one", "all parts", "constraints", "shifted", "hazards"])
def test_q_has_the_gradient_of_the_loglikelihood(name, complete):
    model, rows, point = prepared(name, 3)
    rows, state = rows_of(rows.source._with(cutoff=None)), model.state(point)
    with np.errstate(all="ignore"):
        gradient = complete_derivatives(model, expected_shares(model, rows, state, complete)[1], state)[1]
        np.testing.assert_allclose(gradient, derivatives(model, rows, state)[1], rtol=1e-5, atol=1e-5)


def test_contradictory_constraints_are_refused():
    with pytest.raises(pmc.OptionError, match="contradicts"):
        pmc.fit(pmc.datasets.load("stanford_heart"), shared=["shape"], fixed={"shape_1": 1, "shape_2": 2})
