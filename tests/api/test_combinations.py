"""Random combinations of family, censoring, truncation, modes, constraints and covariates."""

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import VERDICTS
from tests.support.plain_likelihood import plain_loglik, random_case

CASES = 60


def nearby_points(fit, rng):
    """Yield the summary's values, moved by a small part of a standard error in each free parameter, and in all."""
    table, shared = fit.summary(), fit.options.get("shared", [])
    free = table.index[table["se"] > 0]
    stems = [
        name.partition("_")[0] + ":" + name.partition(":")[2] if ":" in name else name.rpartition("_")[0]
        for name in free
    ]
    together = [stem if stem in shared else name for name, stem in zip(free, stems, strict=True)]
    groups, place = np.unique(together, return_inverse=True)
    axes = np.eye(len(groups))
    for direction in [*axes, *-axes, *rng.standard_normal((4, len(groups)))]:
        values = table["estimate"].copy()
        values[free] += 0.01 * direction[place] * np.minimum(table["se"][free], np.abs(values[free]) + 1e-3)
        yield values.to_dict()


def case(seed):
    rng = np.random.default_rng([17, seed])
    frame, formula, options = random_case(rng)
    if len(options["family"]) > 2:  # among three, this law would take longer than all the other cases
        options["family"] = [name.replace("generalized_gamma", "gamma") for name in options["family"]]
    return frame, formula, options, rng


def needs_integrals(frame, formula, options, rng):
    return "combine" in options and (frame["mode"].notna() & (frame["left"] != frame["right"])).any()


def outcome(frame, formula, options, rng):
    """Return "refused", or the status of a fit that agrees with SciPy."""
    with pmc.ignoring(*VERDICTS):
        try:
            fit = pmc.fit(formula, data=frame, **options)
        except (pmc.OptionError, pmc.DataError):
            return "refused"
    assert "Log-likelihood" in repr(fit)
    if fit.status != "ok":
        assert fit.message
        return fit.status

    def height(values):
        with np.errstate(all="ignore"):
            return plain_loglik(values, frame, options["family"], "combine" in options)

    estimate = fit.summary()["estimate"]
    assert height(estimate.to_dict()) == pytest.approx(fit.loglik, abs=1e-6), (formula, options)
    assert max(map(height, nearby_points(fit, rng))) < fit.loglik + 1e-6, (formula, options)
    assert [estimate[name] for name in options.get("fixed", {})] == pytest.approx(
        list(options.get("fixed", {}).values())
    )
    return "ok"


def test_each_combination_is_refused_clearly_or_is_a_maximum_of_the_plain_likelihood():
    cases = [case(seed) for seed in range(CASES)]
    outcomes = [outcome(*each) for each in cases]
    assert outcomes.count("ok") > CASES / 3
    assert "refused" in outcomes
    assert "ok" in [found for found, each in zip(outcomes, cases, strict=True) if needs_integrals(*each)]
