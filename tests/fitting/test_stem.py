import numpy as np
import pytest
from scipy import special, stats

import pymixcens as pmc
from pymixcens.fitting.completion import drawn_lifetimes
from pymixcens.fitting.kernels import weibull_chain
from pymixcens.fitting.labels import label_sampler
from pymixcens.fitting.stem import Chain, PlainSteps, member_sampler
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.rows import rows_of
from pymixcens.model.model import Model
from tests.support.codes import warns
from tests.support.designs import SATELLITE_BOX, satellite, two_weibulls
from tests.support.laws import TYPICAL, every_kind_of_row, quiet_fit

SAMPLE = pmc.Lifetimes(*two_weibulls(300, np.random.default_rng(1)))
FAR = {"shape": [1, 1], "scale": [0.5, 50]}


@pytest.mark.parametrize("probabilities", [[0.2, 0.8], [0.5, 0.0, 0.1, 0.4]])
def test_labels_follow_their_probabilities(probabilities):
    with np.errstate(divide="ignore"):
        logs = np.tile(np.log(probabilities)[:, None] - 5000, 100_000)
    labels = label_sampler(np.random.default_rng(1))(logs)
    found = np.bincount(labels) / len(labels)
    np.testing.assert_allclose(found, probabilities, atol=0.005)
    assert (found == 0).tolist() == [each == 0 for each in probabilities]


@pytest.mark.parametrize("limits", [{}, {"_LARGE": 0}, {"_MOMENTS": 3}], ids=["series", "short series", "no series"])
@pytest.mark.parametrize("rounded", [True, False])
def test_the_weibull_kernel_gives_the_plain_chain(monkeypatch, limits, rounded):
    for name, value in limits.items():
        monkeypatch.setattr(weibull_chain, name, value)
    time, event = satellite(600, np.random.default_rng(2))
    rows = rows_of(pmc.Lifetimes(np.ceil(time * 2) if rounded else time, event))
    starts = [
        pmc.Mixture(
            [0.1, 0.9], [("weibull", {"shape": shape, "scale": scale}), ("weibull", {"shape": 0.7, "scale": 2000})]
        )
        for shape, scale in ((5, 12), (1.5, 40), (0.3, 1e4))
    ]
    model = Model.of(starts[0])
    state = np.concatenate([model.state_of(start) for start in starts])
    with np.errstate(all="ignore"):
        tuned, plain = (
            Chain(model, rows, "tdz", np.random.default_rng(3), steps=steps).run(state, 15, None)
            for steps in (weibull_chain.WeibullSteps(rows, exact=True), PlainSteps(model, rows))
        )
    np.testing.assert_allclose(tuned, plain, atol=1e-7)
    assert np.ptp(tuned[1:, 0, 0, 2]) > 0.05


@pytest.mark.parametrize(
    ("shapes", "scales"), [([7, 0.45], [9, 4100]), ([0.5, 5], [1, 20]), ([300, 2000], [1e-6, 1e9])]
)
@pytest.mark.parametrize("n", [300, 20_000])
def test_single_precision_moves_an_iterate_by_under_a_thousandth_of_a_standard_error(shapes, scales, n):
    laws = [pmc.Component("weibull", shape=shape, scale=scale) for shape, scale in zip(shapes, scales, strict=True)]
    truth = pmc.Mixture([0.2, 0.8], laws)
    model, rows = Model.of(truth), rows_of(pmc.Lifetimes(truth.rvs(n, seed=1)))
    state, estimable = model.state_of(truth), np.ones((1, 2), dtype=bool)
    single, plain = weibull_chain.WeibullSteps(rows, exact=False), PlainSteps(model, rows)
    with np.errstate(all="ignore"):
        joint, exact_joint = single.log_joint(state), plain.log_joint(state)
        members = member_sampler(rows, 2, np.random.default_rng(1))(exact_joint)
        found, expected = (steps.maximise(state, members, estimable) for steps in (single, plain))
    assert joint.dtype == np.float32
    np.testing.assert_allclose(special.softmax(joint, axis=1), special.softmax(exact_joint, axis=1), atol=1e-4)
    assert np.abs((found - expected) / model.state_units(state)[:, :, 1:]).max() < 1e-3 / np.sqrt(n)


@pytest.mark.parametrize("complete", ["tdz", "xz"])
@pytest.mark.parametrize("averaged", [True, False])
def test_the_average_after_the_burn_in_is_near_the_maximum(complete, averaged):
    fit = pmc.fit(SAMPLE, method="stem", complete=complete, start=FAR, averaged=averaged, max_iter=400, burn_in=40)
    assert 0 < pmc.fit(SAMPLE).loglik - fit.loglik < 0.1
    assert fit.loglik == pytest.approx(fit.distribution.loglik(SAMPLE))
    kept = fit.trace.iloc[41:]
    assert fit.weights[0] == pytest.approx(kept["weight_1"].mean())
    assert fit.components[1].params["scale"] == pytest.approx(stats.gmean(kept["scale_2"]))
    assert fit.trace.loc[0, "scale_2"] == pytest.approx(50)


@pytest.mark.parametrize("family", TYPICAL)
@pytest.mark.ignoring("lack-of-fit")
def test_drawing_lifetimes_serves_every_family_and_kind_of_censoring(family):
    sample = every_kind_of_row(TYPICAL[family], 80, seed=3, truncated=False)
    fit = pmc.fit(sample, family=family, k=1, method="stem", complete="xz", max_iter=120)
    bias = 0.025 * max(len(TYPICAL[family].params), 2)  # the chain's mean misses the maximum a little in each parameter
    assert 0 < pmc.fit(sample, family=family, k=1).loglik - fit.loglik < bias


@pytest.mark.parametrize("complete", ["tdz", "xz"])
def test_different_families_with_a_cure_fraction(complete):
    truth = pmc.Mixture(
        [0.3, 0.4, 0.3], [("exponential", {"rate": 1}), ("lognormal", {"meanlog": 2, "sdlog": 0.2}), "cured"]
    )
    sample = every_kind_of_row(truth, 300, seed=4, truncated=False)
    fit = pmc.fit(sample, start=truth, method="stem", complete=complete, max_iter=80)
    assert 0 < pmc.fit(sample, start=truth).loglik - fit.loglik < 0.2


@pytest.mark.parametrize("law", TYPICAL.values(), ids=TYPICAL)
def test_lifetimes_are_drawn_beyond_a_time_where_survival_is_1e_300(law):
    model, bound = Model((law._family,)), law.isf(1e-300)
    observed = Observed.between("right", np.full(1000, bound), np.full(1000, np.inf))
    with np.errstate(all="ignore"):
        drawn = drawn_lifetimes(model, model.state_of(pmc.Mixture([1], [law])), observed, np.random.default_rng(5))
    assert stats.kstest(law.logsf(bound) - law.logsf(drawn.at.time.ravel()), "expon").pvalue > 1e-3


def test_a_chain_survives_draws_that_empty_a_component():
    start = {"weights": [0.999, 0.001], "shape": [0.6, 30], "scale": [10, 500]}
    with warns("boundary"):
        fit = pmc.fit(SAMPLE, method="stem", start=start, averaged=False, max_iter=60)
    assert np.isfinite(fit.trace.to_numpy()).all()


def test_a_chain_that_still_drifts_says_so():
    with warns("not-converged", match="Raise max_iter"):
        fit = pmc.fit(SAMPLE, method="stem", start=FAR, averaged=True, burn_in=0, max_iter=12)
    assert fit.status == "not_converged"


def test_the_seed_fixes_the_chain_whatever_the_rows_order_or_counts():
    time, event = np.ceil(SAMPLE.time), SAMPLE.event
    merged, count = np.unique(np.c_[time, event], axis=0, return_counts=True)
    chains = [
        quiet_fit(*columns, **counts, method="stem", max_iter=20, seed=seed).trace
        for columns, counts, seed in [
            ((time, event), {}, 1),
            (merged[::-1].T, {"count": count[::-1]}, 1),
            ((time, event), {}, 2),
        ]
    ]
    assert chains[0].equals(chains[1])
    assert not chains[0].equals(chains[2])


@pytest.mark.ignoring("lack-of-fit")
def test_a_billion_units_need_no_expanding_unless_their_lifetimes_are_drawn():
    sample = pmc.Lifetimes(SAMPLE.time, SAMPLE.event, count=np.full(300, 10**7))
    assert pmc.fit(sample, method="stem", max_iter=100).weights == pytest.approx(pmc.fit(SAMPLE).weights, abs=1e-4)
    with pytest.raises(pmc.DataError, match="the limit is 10,000,000"):
        pmc.fit(sample, method="stem", complete="xz")


def test_short_chains_from_a_box_find_the_wear_out_mode_on_any_number_of_cores():
    sample = pmc.Lifetimes(*satellite(1400, np.random.default_rng(6)))
    box = pmc.RandomStarts(SATELLITE_BOX)
    one, two = (pmc.fit(sample, method="stem", start=box, n_starts=40, max_iter=100, n_jobs=jobs) for jobs in (1, 2))
    assert one.trace.equals(two.trace)
    assert one.components[1].params["scale"] == pytest.approx(9, rel=0.1)


def test_late_entry_is_refused():
    with pytest.raises(pmc.DataError, match='Use method="em"'):
        pmc.fit([2, 3, 4, 5], entry=[1, 0, 0, 0], k=1, method="stem")
