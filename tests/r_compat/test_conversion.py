"""Data from R and to R."""

import datetime
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pymixcens as pmc
from pymixcens import mixtools
from r_compat import from_r, to_r
from tests.support import designs, watching
from tests.support.codes import warns

pytestmark = pytest.mark.live_r

EVERY_KIND = """data.frame(
    whole = c(1L, NA, -3L), real = c(0.1, Inf, NA), truth = c(NA, TRUE, FALSE), text = c("NA", NA, "d\\u00e9c\\u00e8s"),
    level = factor(c("b", NA, "a"), c("b", "unused", "a")), grade = ordered(c("low", "high", NA), c("low", "high")),
    day = as.Date(c("2020-02-29", NA, "1900-01-01")),
    moment = as.POSIXct(c("2021-07-01 12:30:15.5", "2021-01-01 00:00:00", NA), tz = "Europe/Paris"),
    span = as.difftime(c(1.5, NA, 3), units = "weeks"), row.names = c("x", "y", "z")
)"""
SURVS = {
    "Surv(c(5, 8, 9), c(2, 1, 2))": ([5, 8, 9], [5, np.inf, 9], [0, 0, 0]),
    "Surv(c(5, 8, 9), c(1, 0, 1), type = 'left')": ([5, 0, 9], [5, 8, 9], [0, 0, 0]),
    "Surv(c(1, 2, 3, 4), c(9, 9, 9, 6), 0:3, type = 'interval')": ([1, 2, 0, 4], [np.inf, 2, 3, 6], [0] * 4),
    "Surv(c(NA, 2, 3, 4), c(1, 2, NA, 6), type = 'interval2')": ([0, 2, 3, 4], [1, 2, np.inf, 6], [0] * 4),
    "Surv(c(0, 2), c(5, 8), c(1, 0))": ([5, 8], [5, np.inf], [0, 2]),
}


def test_every_kind_of_column_arrives(r):
    expected = pd.DataFrame(
        {
            "whole": pd.array([1, None, -3], dtype="Int64"),
            "real": [0.1, np.inf, np.nan],
            "truth": pd.array([None, True, False], dtype="boolean"),
            "text": ["NA", None, "décès"],
            "level": pd.Categorical(["b", None, "a"], ["b", "unused", "a"]),
            "grade": pd.Categorical(["low", "high", None], ["low", "high"], ordered=True),
            "day": pd.to_datetime(["2020-02-29", None, "1900-01-01"]).as_unit("ns"),
            "moment": pd.DatetimeIndex(["2021-07-01 12:30:15.5", "2021-01-01", None], tz="Europe/Paris").as_unit("ns"),
            "span": pd.to_timedelta([10.5, None, 21], unit="D").as_unit("ns"),
        },
        index=["x", "y", "z"],
    )
    pd.testing.assert_frame_equal(from_r(r(EVERY_KIND)), expected, check_column_type=False, check_categorical=False)
    assert list(from_r(r(EVERY_KIND))["level"].cat.categories) == ["b", "unused", "a"]


@pytest.mark.parametrize(
    "code",
    [
        EVERY_KIND,
        f"`row.names<-`({EVERY_KIND}, NULL)[0, ]",
        "survival::lung[c(5, 3), ]",
        "data.frame(a = 1, a = 'x', `b); stop('` = NA, check.names = FALSE)",
        "data.frame(y = survival::Surv(c(1, NA, 3), c(1, NA, 0)))",
        "data.frame(y = survival::Surv(c(1, NA, 3), c(2, 4, NA), type = 'interval2'))",
        "c(a = 1.5, b = NA)",
        "as.difftime(90, units = 'mins')",
        "as.Date(c('3000-01-01', '1066-10-14'))",
        "as.difftime(c(50000, NA), units = 'weeks')",
        "matrix(1:6, 2)",
        "list(a = NULL, b = list(TRUE, 'x'), c = 1i)",
    ],
)
def test_the_way_back_is_identical(r, code):
    original = r(code)
    back = to_r(from_r(original))
    assert r["identical"](back, original)[0], r["all.equal"](back, original)


@pytest.mark.live_r("tibble", "data.table", "haven")
def test_tibbles_data_tables_and_labels(r):
    plain = from_r(r(EVERY_KIND)).reset_index(drop=True)
    for kind in ("tibble::as_tibble", "data.table::as.data.table"):
        pd.testing.assert_frame_equal(from_r(r(f"{kind}({EVERY_KIND})")), plain)
    coded = r("""tibble::tibble(
        days = c(3, 5, 8, 9), status = haven::labelled(c(2, 1, NA, 2), c(alive = 1, dead = 2), "Vital status"),
        site = haven::labelled(c("n", "s", NA, "n"), c(north = "n"))
    )""")
    frame = from_r(coded)
    assert frame["status"].dropna().tolist() == ["2: dead", "1: alive", "2: dead"]
    assert frame.attrs["r_attributes"]["site"] == {"labels": {"n": "north"}}
    assert r("function(a, b) identical(as.list(a), as.list(b))")(to_r(frame), coded)[0]
    for value in ("dead", 2):
        assert pmc.Lifetimes.from_frame(coded, "days", "status", event_value=value, missing="drop").n_failures == 2


def test_nested_columns_are_kept(r):
    frame = from_r(
        r("""local({
            f <- data.frame(id = 1:2)
            f$m <- cbind(a = 1:2, b = 3:4)
            f$l <- list(1:3, "x")
            f$t <- as.POSIXlt(c("2020-01-01", NA), tz = "UTC")
            f
        })""")
    )
    assert list(frame) == ["id", "m.a", "m.b", "l", "t"]
    assert (frame["m.b"].tolist(), frame["l"][0].tolist()) == ([3, 4], [1, 2, 3])
    assert frame["t"].tolist() == [pd.Timestamp("2020-01-01", tz="UTC"), pd.NaT]


@pytest.mark.parametrize("code", SURVS)
def test_surv_objects_and_columns(r, code):
    surv = r(f"survival::{code}")
    in_frame = r("function(y) {f <- data.frame(id = seq_len(nrow(y))); f$y <- y; f}")(surv)
    for sample in (from_r(surv), pmc.Lifetimes.from_frame(in_frame, "y"), from_r(to_r(from_r(surv)))):
        assert_array_equal([sample.left, sample.right, sample.entry], SURVS[code])


def test_a_missing_row_of_surv_is_refused_or_dropped(r):
    surv = r("survival::Surv(c(5, NA, 9, 11), c(1, 1, 0, 1))")
    with pytest.raises(pmc.DataError, match="drop"):
        from_r(surv)
    assert from_r(surv, missing="drop").dropped == 1
    assert pmc.kaplan_meier(surv, missing="drop", count=[1, 1, 5, 1]).sample.n_units == 7


def test_front_doors_take_r_objects(r):
    lung = r("survival::lung")
    fits = [
        pmc.fit("Surv(time, status) ~ 1", data=lung, k=1),
        pmc.fit("time", "status", data=lung, event_value=2, k=1),
        pmc.fit(r("with(survival::lung, survival::Surv(time, status))"), k=1),
        pmc.fit(lung.rx2("time"), r("survival::lung$status == 2"), k=1),
        pmc.fit(
            r("as.difftime(survival::lung$time * 24, units = 'hours')"), r("factor(survival::lung$status - 1)"), k=1
        ),
    ]
    assert [fit.loglik for fit in fits] == pytest.approx([-1153.851188] * 5, abs=1e-6)
    theirs = from_r(r("survival::survreg(survival::Surv(time, status) ~ 1, survival::lung)"))
    assert theirs.params == pytest.approx(fits[0].components[0].params, rel=1e-6)
    dated = r("data.frame(a = as.Date('2020-01-01'), b = as.POSIXct(c('2020-01-03', '2020-01-09'), tz = 'UTC'))")
    assert pmc.kaplan_meier(data=dated, start_date="a", end_date="b").time.tolist() == [2, 8]


def test_neither_threads_nor_the_users_converter_nor_workspace_interfere(r):
    from rpy2.robjects import conversion, default_converter, pandas2ri

    frame = r(EVERY_KIND)
    expected = from_r(frame)
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: from_r(to_r(from_r(frame))), range(4)))
    r("lapply <- function(...) stop('masked')")
    try:
        with conversion.localconverter(default_converter + pandas2ri.converter):
            found.append(from_r(to_r(from_r(frame))))
    finally:
        r("rm(lapply)")
    for each in found:
        pd.testing.assert_frame_equal(each, expected)


def test_pandas_types_reach_r(r):
    frame = pd.DataFrame(
        {
            "big": [2**40, 1],
            "lowest": np.array([-(2**31), 0], dtype=np.int32),
            "maybe": [True, None],
            "date": [datetime.date(2020, 1, 2), None],
            "moment": pd.to_datetime(["2020-01-02 03:00+02:00", None]),
            "string": pd.array(["x", None], dtype="string"),
            7: np.float32([0.5, np.nan]),
        },
        index=["a", "a"],
    )
    expected = r("""data.frame(
        big = c(2^40, 1), lowest = c(-2^31, 0), maybe = c(TRUE, NA), date = as.Date(c("2020-01-02", NA)),
        moment = as.POSIXct(c("2020-01-02 01:00", NA), tz = "UTC"), string = c("x", NA), `7` = c(0.5, NA),
        row.names = c("a", "a.1"), check.names = FALSE
    )""")
    assert r["identical"](to_r(frame), expected)[0], r["all.equal"](to_r(frame), expected)


def test_counts_become_rows_of_surv(r):
    surv = to_r(pmc.Lifetimes(pd.Series([5.0, 8.0], ["a", "b"]), [1, 0], count=[1, 2]))
    assert [cell.strip() for cell in r["as.character"](surv)] == ["5", "8+", "8+"]
    assert from_r(surv).index.tolist() == ["a", "b", "b"]


def shown_by_r(r, result, *plots):
    """Return the text of R's summary, after R has drawn its plots."""
    r("function(a) {pdf(NULL); on.exit(dev.off()); " + "; ".join(plots) + "}")(result)
    return "\n".join(r("function(a) capture.output(summary(a))")(result))


@pytest.mark.parametrize(
    ("family", "k"), [("weibull", 2), ("weibull", 1), ("exponential", 2), ("lognormal", 2), ("normal", 2)]
)
@pytest.mark.ignoring("one-law-fits", "lack-of-fit")
def test_r_summarises_and_plots_our_fits(r, family, k, tmp_path):
    fit = pmc.fit(pmc.datasets.load("stanford_heart"), family=family, k=k)
    path = tmp_path / "it's a fit.rds"
    to_r(fit, path)
    text = shown_by_r(r, r["readRDS"](str(path)), "plot(a)", f"plot(a, which = {k})")  # R draws no lone trace
    printed = [float(word) for word in text.split() if word.lstrip("-")[:1].isdigit()]
    for value in (fit.loglik, *fit.summary()["estimate"]):
        assert np.isclose(printed, value, rtol=1e-4).any()


@pytest.mark.ignoring("unsupported-component", "lack-of-fit")
def test_other_families_arrive_as_a_plain_list(r):
    fit = pmc.fit(pmc.datasets.load("stanford_heart"), family=["weibull", "cured"])
    back = from_r(to_r(fit))
    assert back["family"].tolist() == ["weibull", "cured"]
    assert_array_equal(back["estimates"], fit.summary())


def test_semiparametric_results_both_ways(r):
    time, event = designs.scale_mixture(200, np.random.default_rng(0))
    ours = mixtools.spRMM_SEM(time, event, scaling=0.14, maxit=10)
    for result in (ours, pmc.fit_semiparametric(time, event)):
        assert f"{result.scaling:.3f}"[:-1] in shown_by_r(r, to_r(result), "mixtools::plotspRMM(a)")
    assert pickle.loads(pickle.dumps(from_r(to_r(ours)))) == ours


def test_a_semiparametric_fit_takes_its_bounds_and_entries_along(r):
    rng = np.random.default_rng(0)
    sample = watching.late_inspections(rng.lognormal(3, 0.5, 600) * rng.choice([1, 10], 600), 400, rng)
    fit = pmc.fit_semiparametric(sample)
    for name in ("left", "right", "entry"):
        assert_array_equal(from_r(to_r(fit))[name], getattr(sample, name))
    assert f"{fit.scaling:.3f}"[:-1] in shown_by_r(r, to_r(fit), "mixtools::plotspRMM(a)")


def test_results_of_r_arrive(r, capsys):
    theirs = r("local({capture.output(a <- mixtools::expRMM_EM(c(1, 3, 8), c(1, 1, 0), 1, 1, k = 1)); a})")
    result = from_r(theirs)
    assert (result.ft, result.r_class, result.all_rate.ndim) == ("expRMM_EM", "mixEM", 2)
    assert_allclose([result.rate[0], result.loglik], [1 / 6, 2 * np.log(1 / 6) - 2])
    mixtools.summary(theirs)
    assert "0.166667" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r: from_r("lung.rds"), "pymixcens.read"),
        (lambda r: from_r(r("sum")), "holds no data"),
        (lambda r: from_r(r("quote(stop('evaluated'))")), "holds no data"),
        (lambda r: from_r(r("1:3"), missing="drop"), "does not apply"),
        (lambda r: from_r(r("survival::Surv(1:3, factor(c('a', 'b', 'c')))")), "several states"),
        (lambda r: from_r(r("survival::survreg(survival::Surv(time, status) ~ age, survival::lung)")), "covariates"),
        (lambda r: to_r(pmc.Lifetimes.from_intervals([2], [3], entry=[1])), "late entry"),
        (lambda r: to_r(pmc.Lifetimes([2], count=[10**9])), "to_frame"),
        (lambda r: to_r(pd.DataFrame({"mixed": [1, "a"]})), "Column 'mixed'"),
        (lambda r: to_r([2**60]), "exactly"),
        (lambda r: to_r([2**70]), "fit no R vector"),
        (lambda r: to_r(["a\0b"]), "null character"),
        (lambda r: to_r(object()), "cannot convert"),
        (lambda r: to_r([1], "fit.csv"), ".rds file"),
    ],
)
def test_refusals(r, call, words):
    with pytest.raises(pmc.PymixcensError, match=words):
        call(r)


def test_a_period_and_an_unknown_class_from_a_live_r(r):
    period = from_r(r("structure(30, day = 2, hour = 11, minute = 59.5, month = 0, year = 0, class = 'Period')"))
    assert period.tolist() == [pd.Timedelta(days=2.5)]
    table = from_r(r("x <- data.frame(status = 1:0); x$time <- structure(c(2, 3), class = 'log_scale'); x"))
    with warns("stored-values", match="R class 'log_scale'"):
        pmc.Lifetimes.from_frame(table)


def test_labelled_text_codes_go_back_as_they_came(r):
    table = r("x <- data.frame(id = 1:2); x$status <- structure(c('01', '2'), labels = c(dead = '01')); x")
    assert from_r(table).status.tolist() == ["1: dead", "2"]
    assert list(r("function(x) unclass(x$status)")(to_r(from_r(table)))) == ["01", "2"]


def test_an_r_factor_is_a_covariate_with_its_levels_in_order(r):
    sample = pmc.Lifetimes.from_frame(r("survival::veteran"), "Surv(time, status) ~ celltype + karno")
    assert list(sample.covariates["celltype"].cat.categories) == list(r("levels(survival::veteran$celltype)"))
    assert_array_equal(sample.covariates["karno"], r("survival::veteran$karno"))


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ({"count": [0.5, 1]}, "whole units"),
        ({"cutoff": 9}, "hold a cutoff"),
        ({"mode": ["a", "b"]}, "hold modes"),
        ({"covariates": {"age": [50, 60]}}, "hold covariates"),
    ],
)
def test_a_surv_object_refuses_what_it_has_no_place_for(roles, cause):
    with pytest.raises(pmc.DataError, match=cause):
        to_r(pmc.Lifetimes([3, 5], **roles))
