import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.nonparametric.steps import merge_ties
from pymixcens.semiparametric import starts
from pymixcens.semiparametric.bounded import distinct_rows
from pymixcens.semiparametric.cells import compress
from pymixcens.semiparametric.log_baseline import smooth_log_times
from pymixcens.semiparametric.quantile import QuantileSteps, State
from pymixcens.semiparametric.records import Iterates
from pymixcens.semiparametric.rounding import resolution, unrounded
from pymixcens.semiparametric.verdict import judge_chain
from tests.support.designs import scale_mixture

NORMAL = stats.norm.ppf((np.arange(400) + 0.5) / 400)


def rows_of(time, failed=True, count=1.0):
    time = np.asarray(time, dtype=float)
    return merge_ties(time, np.broadcast_to(failed, time.shape), np.broadcast_to(count, time.shape) * 1.0)[0]


def test_the_shift_does_not_depend_on_where_follow_up_ends():
    life = np.exp(np.append(0.2 * NORMAL, 0.2 * NORMAL + 3))
    for limit in (np.inf, np.exp(3)):
        cells = compress(rows_of(np.minimum(life, limit), life <= limit))
        state = starts.split_at(QuantileSteps(cells, 0.3), 1.5)
        assert (state.weight, state.shift) == pytest.approx((0.5, 3), abs=1e-3)


@pytest.mark.parametrize("ratio", [0.1, 0.4, 1])
def test_smoothing_keeps_the_mass_and_the_variance(ratio):
    baseline = smooth_log_times(NORMAL, np.ones(400, dtype=bool), np.ones(400), ratio)
    mass = baseline.density * np.diff(baseline.grid)[0]
    assert mass.sum() == pytest.approx(1)
    assert mass @ baseline.grid**2 == pytest.approx(NORMAL.var(), rel=0.02)


def test_the_score_is_finite_and_prefers_two_groups_to_the_collapse():
    cells = compress(rows_of(np.exp([*NORMAL / 2, *(NORMAL / 2 + 1.4), -40, 40])))
    steps = QuantileSteps(cells, 0.35)
    apart, collapsed = steps.settle(starts.split_at(steps, 0.7), 10), State(0.5, 0, cells.count / 2)
    assert steps.score(apart) > steps.score(collapsed) > -np.inf


def test_cells_keep_the_units_and_the_mean_log_time():
    rng = np.random.default_rng(0)
    rows = rows_of(rng.lognormal(0, 2, 20_000), rng.random(20_000) < 0.6, rng.integers(1, 5, 20_000))
    cells = compress(rows)
    assert len(cells.count) < 2000
    assert cells.count @ cells.failed == rows.count @ rows.failed
    assert cells.count @ cells.log_time == pytest.approx(rows.count @ np.log(rows.time))
    np.testing.assert_array_equal(cells.by_row(cells.failed * 1.0, rows), rows.failed)


def test_rounded_ties_are_spread_and_other_ties_are_not():
    rows = rows_of([0, 2, 4, 6, 10], count=[1, 2, 1, 1, 1])
    assert resolution(rows) == 2
    assert unrounded(rows)[0].time.tolist() == [0.5, 1.5, 2.5, 4, 6, 10]
    assert unrounded(rows_of([0, 2, 4.3, 6, 10], count=2))[0].time.tolist() == [1, 2, 4.3, 6, 10]


@pytest.mark.parametrize(
    ("last_weight", "last_scaling", "refused", "status"),
    [(0.4, 0.1, 0, "ok"), (0.6, 0.1, 0, "not_converged"), (0.4, 0.2, 0, "not_converged"), (0.4, 0.1, 30, "boundary")],
)
def test_drift_and_emptied_components_are_seen(last_weight, last_scaling, refused, status):
    chain = Iterates(np.linspace(0.4, last_weight, 101), np.linspace(0.1, last_scaling, 101), None, None, 0.1, refused)
    assert judge_chain(chain, 10, 0.5).status == status


def test_k_means_finds_the_nearest_optimum_or_the_best():
    time, count = np.array([0.0, 1, 10, 11, 24, 25]), np.ones(6)
    assert starts.k_means_cut(time, count, None) == 17.5
    assert starts.k_means_cut(time, np.array([9, 9, 9, 9, 1, 1.0]), (0, 1)) == 5.5


def test_settling_stops_where_more_iterations_change_nothing(monkeypatch):
    steps = QuantileSteps(compress(distinct_rows(pmc.Lifetimes(*scale_mixture(500, np.random.default_rng(0))))[0]), 0.4)
    start = starts.from_values(steps, 0.45, 0.11)
    long = steps.settle(start, 100)
    calls, update = [], steps.update
    monkeypatch.setattr(steps, "update", lambda first: calls.append(1) or update(first))
    brief = steps.settle(start, 100, still=0.005)
    assert len(calls) < 20
    assert (brief.weight, brief.shift) == pytest.approx((long.weight, long.shift), abs=5e-4)
