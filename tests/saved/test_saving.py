"""A loaded fit is the fit that was saved."""

import dataclasses
import datetime
import decimal
import json
import pickle
import uuid

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymixcens as pmc
from pymixcens.families.registry import FAMILIES
from pymixcens.samples.sample import Sample
from tests.support.codes import VERDICTS, warns

HEART = pmc.datasets.load("stanford_heart")
BEARINGS = pmc.datasets.load("ball_bearings")
LAW = pmc.Component("weibull", shape=2, scale=10)
TWO = pmc.Mixture([0.4, 0.6], [pmc.Component("weibull", shape=3, scale=50), ("weibull", {"shape": 1, "scale": 900})])


def lomax(power=1.0, name="lomax", parameters=("shape", "scale")):
    def log_survival(t, **values):
        shape, scale = values.values()
        return -power * shape * np.log1p(t / scale)

    def log_density(t, **values):
        shape, scale = values.values()
        return np.log(power * shape / (scale + t)) + log_survival(t, **values)

    return pmc.CustomFamily(name, parameters, log_density, log_survival)


def quietly(*sample, **options):
    with pmc.ignoring(*VERDICTS):
        return pmc.fit(*sample, **options)


@pytest.fixture
def again(tmp_path):
    def save_and_load(fit, **options):
        fit.save(tmp_path / "fit.json")
        json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
        return pmc.load(tmp_path / "fit.json", **options)

    return save_and_load


def assert_same_sample(loaded, sample):
    pd.testing.assert_frame_equal(loaded.to_frame(), sample.to_frame(), check_exact=True, check_index_type=True)
    for name in ("scheme", "unit", "notes", "dropped"):
        assert getattr(loaded, name) == getattr(sample, name)
    assert not loaded.left.flags.writeable


def assert_same(loaded, fit):
    assert type(loaded) is type(fit)
    assert repr(loaded) == repr(fit)
    assert (loaded.distribution, loaded.loglik, loaded.options) == (fit.distribution, fit.loglik, fit.options)
    assert (loaded.status, loaded.message, loaded._record.settings) == (fit.status, fit.message, fit._record.settings)
    assert_same_sample(loaded.sample, fit.sample)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary(), rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(loaded.trace, fit.trace, rtol=1e-9, atol=1e-300)
    pd.testing.assert_frame_equal(loaded.maxima, fit.maxima, check_exact=True)
    pd.testing.assert_frame_equal(loaded.posterior, fit.posterior, check_exact=True)


FITS = {
    "em": lambda: pmc.fit(HEART, seed=7),
    "stem": lambda: quietly(HEART, method="stem", max_iter=60, averaged=True, start=TWO),
    "plain em": lambda: quietly(HEART, family="exponential", complete="xz", accelerate=False, max_iter=20, tol=0),
    "cure": lambda: pmc.fit(HEART, family=["cured", "exponential"], seed=np.random.default_rng(1)),
    "mixed": lambda: quietly(HEART, family=["exponential", "weibull", "lognormal"]),
    "split": lambda: pmc.fit(HEART, start=pmc.Split([30, 100])),
    "box": lambda: quietly(HEART, start=pmc.RandomStarts({"shape_1": (2, 6)}), n_starts=3),
    "degenerate": lambda: quietly([1, 2, 3], [0, 0, 1], k=1),
    "boundary": lambda: quietly(BEARINGS, family=["weibull", "cured"]),
    "every row": lambda: pmc.fit(
        pmc.Lifetimes.from_intervals(
            [0, 2, 4, 6, None, 3],
            [2, 5, 4, None, None, 3],
            count=[1, 5, 2, 10**9, 1, 0],
            entry=[0, 1, 0, 2, 0, 0],
            missing="drop",
        ),
        family="exponential",
        k=1,
    ),
}


@pytest.mark.parametrize("name", FITS)
@pytest.mark.ignoring("one-law-fits", "lack-of-fit")
def test_a_parametric_fit_comes_back_from_a_file_and_from_pickle(name, again):
    fit = FITS[name]()
    loaded = again(fit)
    assert_same(loaded, fit)
    assert_same(pickle.loads(pickle.dumps(loaded)), fit)


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"cured", "dead_on_arrival"}))
def test_every_family_keeps_its_standard_errors(family, again):
    fit = quietly(BEARINGS.time / 20, family=family, k=1)
    assert_same(again(fit), fit)


def test_a_loaded_fit_bootstraps_and_plots_as_before(again):
    fit = pmc.fit(pmc.schemes.ProgressiveTypeII([2] * 15).simulate(LAW, seed=1), k=1)
    loaded = again(fit)
    pd.testing.assert_frame_equal(loaded.bootstrap(50).summary(), fit.bootstrap(50).summary(), check_exact=True)
    before, after = (each.plot(ax=Figure().subplots()).lines for each in (fit, loaded))
    for one, other in zip(before, after, strict=True):
        np.testing.assert_array_equal(one.get_xydata(), other.get_xydata())


@pytest.mark.parametrize(
    "options",
    [
        {"start": {"weight": 0.4, "scaling": 0.1}},
        {"method": "logconcave", "split": 60},
        {"method": "bordes-chauveau", "kernel": "gaussian", "baseline": "final", "split": 60},
        {"method": "bordes-chauveau", "bandwidth": 3.5, "centers": (20, 200)},
    ],
)
def test_a_semiparametric_fit_comes_back(options, again):
    rng = np.random.default_rng(1)
    time = rng.lognormal(3, 0.4, 200) * rng.choice([1, 10], 200)
    with pmc.ignoring(*VERDICTS):
        fit = pmc.fit_semiparametric(np.minimum(time, 300), time < 300, max_iter=30, **options)
    for loaded in (again(fit), pickle.loads(pickle.dumps(fit))):
        assert (repr(loaded), loaded.options) == (repr(fit), fit.options)
        np.testing.assert_equal(dataclasses.asdict(loaded._estimate), dataclasses.asdict(fit._estimate))
        for curve in ("sf", "pdf", "hazard"):
            np.testing.assert_array_equal(getattr(loaded, curve)([10, 150]), getattr(fit, curve)([10, 150]))


@pytest.mark.parametrize("options", [{"method": "ml"}, {"method": "bayes", "prior": (2, 58)}])
def test_a_shifted_exponential_fit_comes_back(options, again):
    fit = pmc.fit_shifted_exponential(pmc.datasets.load("air_conditioners"), **options)
    assert again(fit) == fit == pickle.loads(pickle.dumps(fit))


S = pmc.schemes
SCHEMES = [
    S.TypeI(12),
    S.TypeII(10),
    S.TypeIHybrid(10, 12),
    S.TypeIIHybrid(10, 12),
    S.GeneralizedTypeIHybrid(5, 10, 12),
    S.GeneralizedTypeIIHybrid(10, 8, 12),
    S.UnifiedHybrid(5, 10, 8, 12),
    S.ProgressiveTypeI([5, 12], [2]),
    S.ProgressiveTypeII([1] * 10),
    S.Inspection([4, 8, 12]),
    S.RandomCensoring((0, 30)),
    S.RandomCensoring(LAW),
    S.RandomCensoring(TWO),
    S.RandomCensoring(stats.gamma(2, scale=10)),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
@pytest.mark.ignoring("lack-of-fit")
def test_every_plan_comes_back(scheme, again):
    fit = pmc.fit(scheme.simulate(LAW, 20, seed=1), family="exponential", k=1)
    assert_same_sample(again(fit).sample, fit.sample)


# Each plan's name and arguments, as saved files hold them.
PLANS = {
    "TypeI": ("t",),
    "TypeII": ("r",),
    "TypeIHybrid": ("r", "t"),
    "TypeIIHybrid": ("r", "t"),
    "GeneralizedTypeIHybrid": ("k", "r", "t"),
    "GeneralizedTypeIIHybrid": ("r", "t1", "t2"),
    "UnifiedHybrid": ("k", "r", "t1", "t2"),
    "ProgressiveTypeI": ("times", "removals"),
    "ProgressiveTypeII": ("removals",),
    "Inspection": ("times",),
    "RandomCensoring": ("limits",),
}


def test_the_format_knows_every_plan_and_all_its_arguments():
    plans = {name: getattr(S, name) for name in S.__all__ if name != "Scheme"}
    assert {name: tuple(each.name for each in dataclasses.fields(plan)) for name, plan in plans.items()} == PLANS


def test_the_format_knows_every_option_and_every_part_of_a_sample(tmp_path):
    """Fails when one is added, which the round trips would miss as long as it kept its default."""
    saved = set()
    for name in ("split", "stem"):
        fit = FITS[name]()
        fit.save(tmp_path / "fit.json")
        record = json.loads((tmp_path / "fit.json").read_text())
        saved |= set(record["options"])
    assert saved == {each.name for each in dataclasses.fields(fit._record.settings)} | {"seed"}
    parts = set(Sample.__annotations__) - {"_file_rows"}  # a saved fit outlives its file, and uses its index
    parts -= {"_predictors"}  # they are built again from the covariates
    parts -= {"_origin", "_declared_modes"}  # they only hold later input against the table that was read
    parts -= {"_right_side", "modes", "_mode", "cutoff", "_subject", "_continued", "_left_out"}  # only if present
    parts -= {"background", "_id", "_id_labels", "_cluster"}  # likewise
    parts -= {"_episodes", "_row_of_episode"}  # the episodes are saved, and joined again
    assert parts - {"left", "right", "_zeros"} == set(record["sample"]) - {"time", "event", "index"}


def test_a_users_own_plan_is_left_out_with_a_warning(again):
    class Mine(S.TypeI):
        pass

    fit = pmc.fit(Mine(12).simulate(LAW, 20, seed=1), family="exponential", k=1)
    with warns("plan-not-saved", match="Mine.*bootstrap"):
        assert again(fit).sample.scheme is None


DAYS = pd.date_range("2024-03-30", periods=3, name="day")
INDEXES = [
    pd.RangeIndex(10, 4, -2, name="row"),
    pd.Index([2**62 + 1, -1, -1]),
    pd.Index([1, 2, 3], dtype="uint8", name=("a", 1)),
    pd.Index([0.1, np.inf, np.nan]),
    pd.Index([True, False, True]),
    pd.Index(["NaN", '=1+1 "é漢\n', "\ud800"], name="<b>", dtype=object),
    pd.Index(["a", None, "c"], dtype="string"),
    pd.Index([1, None, 3], dtype="Int64"),
    pd.Index([1, "1", (2.5, None)], dtype=object),
    pd.Index([datetime.date(2024, 1, 1), datetime.time(1, 2), datetime.datetime(2024, 1, 1, 5)]),
    pd.Index([decimal.Decimal("1.10"), uuid.UUID(int=5), b"\xff"]),
    pd.Index([np.nan, pd.Timestamp("2024-01-01"), pd.NaT], dtype=object),
    DAYS,
    DAYS.tz_localize("Europe/Paris"),
    DAYS.tz_localize("-03:30").as_unit("s"),
    pd.DatetimeIndex(["2024-01-01 00:00:00.000000001", None, "1900-01-01"]),
    DAYS.to_period("M"),
    pd.to_timedelta([1, None, 3], unit="h"),
    pd.CategoricalIndex(["b", None, "a"], categories=["b", "a", "z"], ordered=True),
    pd.interval_range(0, 3, closed="left"),
    pd.MultiIndex.from_arrays([["a", "a", None], DAYS, [1, 2, 3]], names=["site", "day", None]),
]


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index.dtype))
def test_every_index_comes_back(index, again):
    fit = pmc.fit(pd.Series([3.0, 5, 9], index=index), family="exponential", k=1)
    pd.testing.assert_index_equal(again(fit).posterior.index, index, exact=True)


def test_labels_of_an_unknown_type_become_text_with_a_warning(again):
    fit = pmc.fit(pd.Series([3.0, 5], index=[frozenset([1]), "b"]), family="exponential", k=1)
    with warns("labels-as-text", match="frozenset"):
        assert list(again(fit).sample.index) == ["frozenset({1})", "b"]


@pytest.mark.ignoring("lack-of-fit")
def test_a_custom_family_must_be_passed_and_must_be_the_same(again):
    fit = pmc.fit(HEART, family=lomax(), k=1)
    assert_same(again(fit, family=lomax()), fit)
    assert again(fit, family=["weibull", lomax()]).loglik == fit.loglik
    for family, message in [
        (None, r"custom family 'lomax' \(shape, scale\).*family=my_family"),
        (lomax(name="other"), "custom family 'lomax'"),
        (lomax(parameters=("a", "b")), "was saved with the family"),
        (lomax(power=1.1), "not the one that was fitted"),
        ([lomax(), lomax(name="other")], "does not use the family 'other'"),
        ("lomax", "must be a CustomFamily"),
    ]:
        with pytest.raises(pmc.OptionError, match=message):
            again(fit, family=family)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "fit.json"
    path.write_text("old")

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match=r"fit\.json"):
        pmc.fit(BEARINGS, k=1).save(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("fit.json", "old")]
