import numpy as np
import pytest

from pymixcens.nonparametric.bandwidths import cross_validated, nrd0
from pymixcens.nonparametric.kernels import KERNELS, peak_height, smooth
from pymixcens.nonparametric.steps import hazard_jumps, merge_ties


def plain(kernel, centres, mass, width, times):
    gap = times[:, None] - centres
    if kernel == "gaussian":
        return np.exp(-0.5 * (gap / width) ** 2) / (width * np.sqrt(2 * np.pi)) @ mass
    left = np.minimum(centres, width) if kernel == "adaptive_triangular" else width
    return np.clip(np.minimum(1 + gap / left, 1 - gap / width), 0, None) * 2 / (left + width) @ mass


@pytest.fixture
def points():
    rng = np.random.default_rng(0)
    return np.sort(rng.lognormal(0, 1.5, 200)), rng.random(200), rng.uniform(0.1, 1, 200), rng.lognormal(0, 1.5, 300)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("by_row", [False, True])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_equals_the_plain_sum(points, kernel, by_row, unit):
    centres, mass, widths, times = points
    width = widths if by_row else 0.4
    ours = smooth(kernel, centres * unit, mass, width * unit)(times * unit) * unit
    np.testing.assert_allclose(ours, plain(kernel, centres, mass, width, times), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("by_row", [False, True])
def test_binned_gaussian_is_close_even_with_a_far_outlier(points, by_row):
    centres, mass, widths, times = points
    centres[-1], times[-1], width = 1e9, 1e9 + 0.1, widths if by_row else 0.4
    ours = smooth("gaussian", centres, mass, width, binned=True)(times)
    np.testing.assert_allclose(ours, plain("gaussian", centres, mass, width, times), rtol=2e-3, atol=1e-3)


def test_a_steep_triangle_leaves_no_residue_and_gaps_are_exactly_zero():
    centres, mass = np.array([1e-12, 0.3, 0.9, 1.7, 1e7]), np.array([0.3, 0.7, 0.1, 0.9, 1.0])
    times = np.array([0.5, 1, 2.5, 3, 1e6, 1e7 + 0.5, 2e7])
    ours = smooth("adaptive_triangular", centres, mass, 1.0)(times)
    np.testing.assert_allclose(ours, plain("adaptive_triangular", centres, mass, 1.0, times), rtol=1e-12, atol=0)


@pytest.mark.parametrize("centre", [0, 0.25, 3])
def test_the_adaptive_triangle_keeps_its_mass_above_zero(centre):
    curve, times = smooth("adaptive_triangular", np.array([centre * 1.0]), np.ones(1), 1.0), np.arange(5000) / 1000
    assert curve(times + 0.0005).sum() / 1000 == pytest.approx(1)
    assert curve(np.array([centre * 1.0])) == pytest.approx(peak_height("adaptive_triangular", np.array([centre]), 1))


@pytest.mark.parametrize(
    ("time", "count", "in_r"),
    [([1, 2, 4, 8, 30], [1] * 5, 2.92075387), ([3, 5, 9], [4, 1, 2], 1.72491578), ([1, 2, 9], [1, 8, 1], 1.28937797),
     ([7], [3], 5.0572718), ([0], [2], 0.7834955)],
)  # fmt: skip
def test_nrd0_equals_r(time, count, in_r):
    assert nrd0(np.array(time, dtype=float), np.array(count, dtype=float)) == pytest.approx(in_r, rel=1e-6)


@pytest.mark.parametrize("shape", [2, 20])
def test_cross_validation_is_centred_on_the_best_bandwidth_under_censoring(shape):
    ratios, widths = [], np.geomspace(0.005, 1, 25)
    for seed in range(9):
        rng = np.random.default_rng(seed)
        life, limit = rng.weibull(shape, 500), rng.uniform(0, 2, 500)
        rows, _ = merge_ties(np.minimum(life, limit), life <= limit, np.ones(500))
        chosen = cross_validated("adaptive_triangular", rows.time, rows.failed, rows.count, np.zeros(500))
        grid = np.linspace(0, rows.time[-1], 1000)
        hazards = np.array(
            [smooth("adaptive_triangular", rows.time, hazard_jumps(rows), each)(grid) for each in widths]
        )
        errors = (hazards - shape * grid ** (shape - 1)) ** 2 @ (rows.time >= grid[:, None]).sum(axis=1)
        ratios.append(chosen / widths[errors.argmin()])
    assert 0.5 < np.median(ratios) < 2  # the best bandwidths of the two shapes are ten times apart


def test_cross_validation_does_not_fit_the_rounding():
    time = np.random.default_rng(0).exponential(10, 5000).round()
    assert cross_validated("triangular", time, time >= 0, np.ones(5000), np.zeros(5000)) >= 2
