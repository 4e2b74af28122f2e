"""The worked examples of docs/architecture.md need no more than that page says."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymixcens as pmc
from pymixcens.api import fit as front_door
from pymixcens.model.effect_kinds import KINDS, EffectKind
from pymixcens.prediction.quantities import Quantities
from pymixcens.samples import sample as samples
from pymixcens.samples.fields import FIELDS, RowField
from pymixcens.saved import sample as saved
from pymixcens.uncertainty.estimates import bounds_on

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
EXAMPLES = {"np": np, "EffectKind": EffectKind, "Quantities": Quantities, "OptionError": pmc.OptionError}
for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
    exec(textwrap.dedent(block), EXAMPLES)


def test_a_new_effect_is_fitted_tabulated_predicted_drawn_and_saved(monkeypatch, tmp_path):
    rng = np.random.default_rng(0)
    laws = [pmc.Component("generalized_gamma", mu=2, sigma=0.5, Q=Q) for Q in (0.2, 1.4)]
    table = pd.DataFrame({"t": np.concatenate([law.rvs(1500, rng) for law in laws]), "x": np.repeat([0, 1], 1500)})
    monkeypatch.setitem(KINDS, "skew", EXAMPLES["Skew"]())
    monkeypatch.setattr(front_door, "formulas_of", lambda **given: {"skew": "~ x"})
    fit = pmc.fit("Surv(t) ~ 1", data=table, family="generalized_gamma", k=1)

    slope = fit.coefficients().loc["skew_1:x"]
    assert abs(slope["estimate"] - 1.2) < 3 * slope["se"] < 0.5
    own = [fit.distribution_for(x=x) for x in (0, 1)]
    assert fit.loglik == pytest.approx(sum(law.logpdf(table.t[table.x == x]).sum() for x, law in enumerate(own)))
    assert fit.predict({"x": [0, 1]}, 5)["estimate"].tolist() == pytest.approx([law.sf(5) for law in own])
    assert "adds to Q" in repr(fit)
    assert fit.plot("coefficients", ax=Figure().subplots()).lines
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(pmc.load(tmp_path / "fit.json").summary(), fit.summary())


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_a_new_answer_has_every_interval(method):
    """For one Weibull law, the ratio is a function of the shape alone."""
    fit = pmc.fit(stats.weibull_min(2).rvs(400, random_state=0), k=1)
    found = bounds_on(
        fit._record, fit._bounds_by(method, {}), EXAMPLES["LifeRatio"](fit._record.model, np.arange(1)), 0.95
    )
    of_shapes = (np.log(0.1) / np.log(0.9)) ** (1 / fit.confint(method).loc["shape_1", ["upper", "lower"]])
    np.testing.assert_allclose(
        [found["lower"][0], found["upper"][0]], of_shapes, rtol=0.01 if method == "wald" else 1e-4
    )


def test_a_new_field_is_taken_merged_simulated_exported_and_saved(monkeypatch, tmp_path):
    fields = (*FIELDS, RowField("_rate", stays_with_unit=True, column="rate", key="rate", version=3))
    for module in (samples, saved):
        monkeypatch.setattr(module, "FIELDS", fields)
    sample = pmc.Lifetimes([3, 3, 3, 8, 12])._with(_rate=np.array([0.1, 0.1, 0.2, 0.3, 0.4]))
    fit = pmc.fit(sample, k=1, family="exponential")

    assert sample._take(np.array([4, 0])).to_frame()["rate"].tolist() == [0.4, 0.1]
    assert samples.merged(sample).count.tolist() == [2, 1, 1, 1]
    assert fit.simulate(seed=0).to_frame()["rate"].tolist() == [0.1, 0.1, 0.2, 0.3, 0.4]
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(pmc.load(tmp_path / "fit.json").sample.to_frame(), sample.to_frame())
