"""Fits with covariates, constraints, modes and cutoffs come back as they were: from a file, a pickle or a copy."""

import copy
import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.saved.fits import checksum
from tests.support.codes import VERDICTS

FOLDER = Path(__file__).parents[1] / "fixtures" / "saved_fits_v3"


def rayleigh(power=2):
    return pmc.CustomFamily(
        "rayleigh",
        ["scale"],
        log_density=lambda t, scale: np.log(power * t ** (power - 1) / scale**power) - (t / scale) ** power,
        log_survival=lambda t, scale: -((t / scale) ** power),
    )


def units(size=120):
    rng = np.random.default_rng(5)
    year, load = rng.integers(2015, 2021, size), rng.normal(size=size).round(2)
    line = pd.Categorical(rng.choice(["süd", "nord", "west"], size), ["west", "süd", "nord"])
    is_weak = rng.random(size) < 1 / (1 + np.exp(0.5 - load))
    base = np.where(is_weak, 2 * rng.weibull(2, size), 30 * rng.weibull(4, size))
    life = (base * np.exp(0.2 * load + 0.2 * (line == "süd"))).round(3)
    columns = {"year": year, "load": load, "twice": 2 * load, "line": line, "is_new": year > 2017}
    columns |= {"time": np.minimum(life, 35), "status": life < 35, "weight": rng.uniform(0.5, 2, size).round(2)}
    cause = np.where((life < 35) & (rng.random(size) < 0.7), np.where(is_weak, "seal", "wear"), None)
    return pd.DataFrame(columns | {"cause": cause, "dated": life * np.exp(0.5 * (2018 - year)), "by": life + 20})


UNITS, RAYLEIGH = units(), rayleigh()
SERIES = pmc.CompetingRisks(
    [("weibull", {"shape": 0.7, "scale": 40}), ("weibull", {"shape": 4, "scale": 30})], [7, "b"]
)


def fitted(terms, time="time, status", data=UNITS, **options):
    return pmc.fit(f"Surv({time}) ~ {terms}", data=data, **options)


FITS = {
    "regression": lambda: fitted("load + line", mixing="~ load", spread="~ is_new", shared=["load"]),
    "cure": lambda: fitted("1", family=["lognormal", "cured"], mixing="~ load"),
    "year": lambda: fitted("year", "dated, status", k=1),  # its scale in the year 0 is infinite
    "year squared": lambda: fitted("year + I(year^2) + cut(load, c(-Inf, 0, Inf))", "dated, status", k=1),
    "large normal": lambda: fitted("load", "time * 1e9, status", family="normal", shared="load"),
    "gompertz": lambda: fitted("load", family=["weibull", "gompertz"]),
    "custom": lambda: fitted("load", family=RAYLEIGH, k=1),
    "stretched start": lambda: fitted("1", start=fit_of("custom").distribution_for(load=1)),
    "aliased": lambda: fitted("load + twice + line", k=1),
    "stem": lambda: fitted("load", mixing="~ load", method="stem", max_iter=40),
    "fixed": lambda: fitted("load + line", fixed={"shape_2": 4, "weight_1": 0.4, "location_1:linenord": 0}),
    "shared": lambda: fitted("1", shared="shape"),
    "modes": lambda: fitted("1", mode="cause"),
    "competing": lambda: fitted("load", mode="cause", combine="competing"),
    "competing start": lambda: fitted("1", combine="competing", start=SERIES),
    "mixture from a competing start": lambda: fitted("1", start=SERIES),
    "cutoff": lambda: fitted("1", data=UNITS[UNITS["status"]], cutoff="by", k=1),
    "fractional": lambda: fitted("load", count="weight", k=1),
    "no failure at a level": lambda: fitted("line", "time, status & line != 'nord'", k=1),
    "weibayes": lambda: pmc.fit([100, 200, 300], [0, 0, 0], k=1, fixed={"shape_1": 2}),
}


@cache
def fit_of(name):
    with pmc.ignoring(*VERDICTS):
        return FITS[name]()


def family_of(name):
    return RAYLEIGH if name in ("custom", "stretched start") else None


def outcome(work, fit):
    """A refusal must repeat too."""
    with pmc.ignoring(*VERDICTS):
        try:
            return work(fit)
        except pmc.PymixcensError as error:
            return str(error)


QUICK = [
    lambda fit: fit.summary(),
    lambda fit: fit.coefficients(),
    lambda fit: fit.predict(UNITS.head(3), [2, 20]),
    lambda fit: fit.posterior,
    lambda fit: fit.maxima,
    lambda fit: fit.trace,
]
SLOW = [lambda fit: fit.confint("profile"), lambda fit: fit.bootstrap(10).summary()]


def assert_same(loaded, fit, works, rtol=1e-8):
    for work in works:
        found, wanted = outcome(work, loaded), outcome(work, fit)
        if isinstance(wanted, str):
            assert found == wanted
        else:
            pd.testing.assert_frame_equal(found, wanted, rtol=rtol, atol=1e-12)


def record_of(fit, path):
    fit.save(path)
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def load_record(record, path, **options):
    path.write_text(json.dumps(record | {"checksum": checksum(record)}, sort_keys=True))
    return pmc.load(path, **options)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.ignoring("narrow-wald")
def test_a_loaded_fit_is_the_fit_that_was_saved(name, tmp_path):
    fit, path = fit_of(name), tmp_path / "fit.json"
    record = record_of(fit, path)
    loaded = pmc.load(path, family=family_of(name))
    assert record["format_version"] == 3
    assert (repr(loaded), loaded.options, loaded.evidence) == (repr(fit), fit.options, fit.evidence)
    assert (loaded.modes, loaded.n_parameters) == (fit.modes, fit.n_parameters)
    assert_same(loaded, fit, QUICK)
    for point in (record, *record["maxima"]):  # as a release with other working coordinates finds it
        del point["unrounded"]
    assert_same(load_record(record, path, family=family_of(name)), fit, QUICK, rtol=1e-7)


@pytest.mark.parametrize("name", ["cure", "year", "competing", "weibayes"])
def test_a_loaded_fit_repeats_its_profiles_and_its_bootstrap(name, tmp_path):
    fit_of(name).save(tmp_path / "fit.json")
    assert_same(pmc.load(tmp_path / "fit.json"), fit_of(name), SLOW, rtol=1e-6)


@pytest.mark.parametrize("name", ["regression", "gompertz", "competing start", "weibayes"])
@pytest.mark.ignoring("narrow-wald")
def test_such_fits_pickle_and_copy(name):
    fit = fit_of(name)
    for other in (pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit), copy.copy(fit)):
        assert repr(other) == repr(fit)
        assert_same(other, fit, QUICK[:3], rtol=0)


@pytest.mark.parametrize("dtype", ["Int64", "float32", "uint16", "object", "category", "string"])
@pytest.mark.ignoring("lack-of-fit")
def test_a_covariate_of_any_type_is_coded_as_it_was(dtype, tmp_path):
    data = UNITS.astype({"year": dtype, "is_new": "boolean"})
    fit = fitted("factor(year) + load:is_new", data=data, k=1)
    fit.save(tmp_path / "fit.json")
    assert_same(pmc.load(tmp_path / "fit.json"), fit, [lambda fit: fit.residuals(), QUICK[0]])


def test_the_file_alone_gives_a_prediction_and_the_errors(tmp_path):
    fit = fit_of("year")
    record = record_of(fit, tmp_path / "fit.json")
    values, formula = record["values"], record["model"]["formulas"]["location"]
    assert fit.summary().loc["scale_1", "estimate"] == np.inf
    scale = np.exp(values["log(scale_1)"] + values["location_1:year"] * (2016 - formula["centre"][0]))
    assert fit.distribution_for(year=2016).sf(scale) == pytest.approx(np.exp(-1))
    information = record["maxima"][0]["information"]
    errors = dict(zip(information["free"], np.sqrt(np.diag(np.linalg.inv(information["matrix"]))), strict=True))
    found = [errors["log(shape_1)"] * np.exp(values["log(shape_1)"]), errors["location_1:year"] * formula["turn"][0][0]]
    assert found == pytest.approx(fit.summary().loc[["shape_1", "location_1:year"], "se"].tolist())


def test_another_law_under_a_custom_name_is_refused(tmp_path):
    fit_of("custom").save(tmp_path / "fit.json")
    with pytest.raises(pmc.OptionError, match="not the one that was fitted"):
        pmc.load(tmp_path / "fit.json", family=rayleigh(power=3))


def location_in(record):
    return record["model"]["formulas"]["location"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda record: record.pop("model"), "'model' is missing"),
        (lambda record: record["values"].pop("location_1:load"), "'location_1:load' is missing"),
        (lambda record: record["model"]["formulas"].pop("spread"), "has no 'spread_1:is_newTRUE'"),
        (lambda record: record["model"].update(shared=[]), "free parameters"),
        (lambda record: record["model"].update(combine="parallel"), "parallel"),
        (lambda record: record["model"]["formulas"].update(frailty={}), "frailty"),
        (lambda record: record["sample"].pop("covariates"), "no covariates"),
        (lambda record: location_in(record).update(formula="~ load"), "do not agree"),
        (lambda record: location_in(record).update(formula="~ system('ls')"), "system"),
        (lambda record: location_in(record).update(aliased=["age"]), "age"),
        (lambda record: location_in(record)["centre"].pop(), "shape"),
        (lambda record: location_in(record).update(turn=np.zeros((3, 3)).tolist()), "singular"),
    ],
)
def test_a_sealed_model_that_makes_no_sense_is_refused(change, cause, tmp_path):
    record = record_of(fit_of("regression"), tmp_path / "fit.json")
    change(record)
    with pytest.raises(pmc.DataError, match=f"cannot be read as a fit: .*{cause}"):
        load_record(record, tmp_path / "fit.json")


UNIT = {"year": 2019, "load": 0.84, "twice": 1.68, "line": "west", "is_new": True}
# What each fit gave before it was saved: its status, its log-likelihood, and one unit's sf(9) with its lower bound.
BEFORE = {
    "regression": ("ok", -353.131204, 0.348997723, 0.221020563),
    "year": ("ok", -458.936595, 0.39475908, 0.300594392),
    "gompertz": ("ok", -369.325129, 0.577895377, 0.485407409),
    "custom": ("ok", -490.151667, 0.802484871, 0.743154102),
    "aliased": ("boundary", -421.250532, 0.395702042),
    "fixed": ("ok", -367.068857, 0.596119195, 0.593153278),
    "competing": ("ok", -400.836551, 0.488452557, 0.378641735),
    "competing_start": ("ok", -404.965577, 0.613904435, 0.531486827),
    "cutoff": ("boundary", -374.310818, 1),
    "fractional": ("ok", -495.275337, 0.466409147, 0.365515047),
    "modes": ("ok", -384.786417, 0.580236833, 0.488435677),
    "weibayes": ("boundary", 0, 1, 0.998268256),
}


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.json")))
@pytest.mark.ignoring("boundary", "narrow-wald")
def test_each_version_3_fixture_opens_whole(name):
    fit, (status, loglik, *ends) = pmc.load(FOLDER / f"{name}.json", family=family_of(name)), BEFORE[name]
    found = fit.predict(pd.DataFrame([UNIT]), 9, level=0.95 if len(ends) > 1 else None).iloc[0, :2]
    assert (fit.status, fit.summary().index[-1] in repr(fit)) == (status, True)
    assert [fit.loglik, fit.trace["loglik"].iloc[-1], *found] == pytest.approx([loglik, loglik, *ends], rel=1e-7)
