"""Rows that continue one subject are named by whatever would count them as units."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.samples.episodes import doubt_about_episodes
from tests.support.codes import warns

SURV = "Surv(start, stop, status) ~ 1"


def subjects(seed=0, size=120, *, late=False):
    rng = np.random.default_rng(seed)
    life, limit = np.where(rng.random(size) < 0.7, 20 * rng.weibull(2, size), np.inf), rng.uniform(15, 70, size)
    frame = pd.DataFrame({"id": range(size), "start": rng.uniform(0, 8, size) * late, "stop": np.minimum(life, limit)})
    return frame.assign(status=(life < limit).astype(int)).query("start < stop")


def split(frame, cuts=(10, 25)):
    for cut in cuts:
        spans = (frame["start"] < cut) & (cut < frame["stop"])
        frame = pd.concat([frame[~spans], frame[spans].assign(stop=cut, status=0), frame[spans].assign(start=cut)])
    return frame.sample(frac=1, random_state=0)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("name", ["id", "pump", None])
def test_episodes_are_found_under_any_name_or_none(name, late):
    whole = subjects(late=late)
    rows = split(whole)
    frame = rows.drop(columns="id") if name is None else rows.rename(columns={"id": name})
    doubt = doubt_about_episodes(pmc.Lifetimes.from_frame(frame, SURV), "")
    assert doubt.startswith(f"{len(rows) - len(whole)} rows")
    assert name is None or repr(name) in doubt


@pytest.mark.parametrize("step", [1 / 12, 1])
def test_late_entry_at_rounded_ages_is_no_episode(step):
    rng = np.random.default_rng(0)
    for _ in range(30):
        entry = np.floor(rng.uniform(60, 85, 300) / step) * step
        life, stay = (np.ceil(each / step) * step for each in (rng.exponential(15, 300), rng.uniform(0, 12, 300)))
        sample = pmc.Lifetimes((entry + np.minimum(life, stay)).round(2), life < stay, entry=entry.round(2))
        assert not doubt_about_episodes(sample, "")


@pytest.mark.ignoring("lack-of-fit")
def test_one_law_is_right_and_silent_and_its_fleet_has_each_survivor_once(tmp_path):
    whole, fit = (pmc.fit(SURV, data=frame, k=1) for frame in (subjects(), split(subjects())))
    assert fit.loglik == pytest.approx(whole.loglik)
    fit.save(tmp_path / "fit.json")
    for each in (fit, pmc.load(tmp_path / "fit.json")):
        with warns("episodes", match="fleet leaves out.*'id'"):
            forecast = each.forecast(10, level=None)
        pd.testing.assert_frame_equal(forecast, whole.forecast(10, level=None), rtol=1e-5)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda sample: pmc.fit(sample, family=["weibull", "cured"]), "mixture"),
        (lambda sample: pmc.fit(sample, k=1).forecast(5, level=None), "fleet"),
        (lambda sample: pmc.fit(sample, k=1).bootstrap(5), "bootstrap"),
        (lambda sample: pmc.fit(sample, k=1).bic, "BIC"),
        (lambda sample: pmc.select(sample, families=["weibull", "lognormal"], k=1, criterion="bic"), "bic"),
        (lambda sample: pmc.select(sample, families=[["weibull", "cured"]]), "mixture"),
    ],
)
@pytest.mark.ignoring("lack-of-fit")
def test_whatever_counts_rows_warns(call, named):
    rows = split(subjects())
    with warns("episodes") as caught:
        call(pmc.Lifetimes(rows["stop"], rows["status"], entry=rows["start"]))
    assert any(named in str(each.message) for each in caught)


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("share_late", [0.3, 1])
def test_entries_and_censoring_on_one_grid_are_no_episodes(step, share_late):
    rng = np.random.default_rng(0)
    for _ in range(30):
        entry = np.round(rng.uniform(0, 20, 300) / step) * step * (rng.random(300) < share_late)
        life, limit = entry + rng.exponential(30, 300), entry + np.ceil(rng.uniform(0, 30, 300) / step) * step
        assert not doubt_about_episodes(pmc.Lifetimes(np.minimum(life, limit), life < limit, entry=entry), "")


@pytest.mark.parametrize("digits", [0, 6])
def test_subjects_split_at_their_own_times_are_found_without_an_id(digits):
    whole = subjects(size=600).round(digits).query("stop > 0")
    change = np.random.default_rng(1).exponential(15, len(whole)).round(digits)
    spans = (change > 0) & (change < whole["stop"])
    halves = whole.assign(stop=change, status=0)[spans], whole.assign(start=change)[spans]
    rows = pd.concat([whole[~spans], *halves]).drop(columns="id")
    assert doubt_about_episodes(pmc.Lifetimes.from_frame(rows, SURV), "").startswith(f"{spans.sum()} rows")
