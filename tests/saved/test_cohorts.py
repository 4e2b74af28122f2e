"""Saved fits of version 4. The fixtures are never written again."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import VERDICTS
from tests.support.cohorts import EPISODES, TRIAL, changing_dose, clustered, trial

FOLDER = Path(__file__).parents[1] / "fixtures" / "saved_fits_v4"
PATIENTS = trial(60, np.random.default_rng(0), background=True).round(3)
CURE = {"family": ["weibull", "cured"], "effects": "hazard"}
FITS = {
    "background": lambda: pmc.fit(
        "time", "status", data=PATIENTS, background="rate", family=CURE["family"], ignore="x"
    ),
    "hazard": lambda: pmc.fit(TRIAL, data=PATIENTS, k=1, family="gompertz", effects="hazard"),
    "spline": lambda: pmc.fit("Surv(time, status) ~ 1", data=PATIENTS, family="spline", knots=1),
    "spline_regression": lambda: pmc.fit(TRIAL, data=PATIENTS, family="spline", effects="hazard"),
    "ns": lambda: pmc.fit("Surv(time, status) ~ ns(x, 2)", data=PATIENTS, k=1),
    "subjects": lambda: pmc.fit(EPISODES, data=changing_dose(40, np.random.default_rng(0)).round(3), id="id", **CURE),
    "clusters": lambda: pmc.fit(
        f"{TRIAL} + cluster(centre)", data=clustered(40, 2, np.random.default_rng(0)).round(3), k=1
    ),
}
pytestmark = pytest.mark.ignoring(*VERDICTS, "few-clusters")


@pytest.mark.parametrize("name", FITS)
def test_a_fit_opens_whole_from_this_release_and_from_the_first_that_wrote_it(name, tmp_path):
    fit, path = FITS[name](), tmp_path / "fit.json"
    fit.save(path)
    assert json.loads(path.read_text())["format_version"] == 4
    assert repr(pmc.load(path)) == repr(fit)
    for loaded in map(pmc.load, (path, FOLDER / f"{name}.json")):
        pd.testing.assert_frame_equal(loaded.sample.to_frame(), fit.sample.to_frame())
        pd.testing.assert_frame_equal(loaded.summary(), fit.summary(), rtol=1e-5)
        pd.testing.assert_frame_equal(*(each.standardize(at=[1, 4], level=None) for each in (loaded, fit)), rtol=1e-5)
