"""Backgrounds, subjects, hazard effects, splines, clusters and groups against a live R."""

import dataclasses

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.fitting import record
from pymixcens.results.model_free import curves_by_group
from r_compat import crosscheck, from_r, to_r
from r_compat.__main__ import main
from tests.r_compat.test_regression import assert_passes_until_moved
from tests.support.trial import in_episodes, trial

pytestmark = [pytest.mark.live_r, pytest.mark.ignoring("lack-of-fit")]  # R must agree under any family

PATIENTS = trial()
EPISODES = in_episodes(PATIENTS, gap=0.2)
FAILED = PATIENTS["status"] == 1
BOUNDED = PATIENTS.assign(left=np.floor(PATIENTS["stop"]), right=np.ceil(PATIENTS["stop"]).where(FAILED))
WHOLE, SPLIT = "Surv(stop, status) ~ ", "Surv(start, stop, status) ~ "
WITHIN = "Surv(left, right, type = 'interval2') ~ "
CURE, HAZARD = {"family": ["weibull", "cured"]}, {"effects": "hazard"}
MODES = EPISODES.assign(cause=np.where(EPISODES["status"], np.resize(["a", "b", "b", None], len(EPISODES)), None))

FITS = {
    "background": (WHOLE + "arm", PATIENTS, CURE | {"background": "rate"}, "weight_2"),
    "background within bounds": (WITHIN + "arm", BOUNDED, {"k": 1, "background": "rate"}, "scale_1"),
    "gaps and changes": (SPLIT + "dose", EPISODES, CURE | HAZARD | {"id": "patient"}, "hazard_1:doselow"),
    "subjects with modes": (SPLIT + "1", MODES, {"id": "patient", "mode": "cause", "combine": "competing"}, "shape_1"),
    "exponential hazards": (WHOLE + "arm", PATIENTS, HAZARD | {"family": "exponential", "k": 1}, "hazard_1:armold"),
    "Gompertz hazards": (WHOLE + "age", PATIENTS, HAZARD | {"family": "gompertz", "k": 1}, "hazard_1:age"),
    "spline hazards": (WHOLE + "arm", PATIENTS, HAZARD | {"family": "spline"}, "gamma2_1"),
    "stretched spline": (WHOLE + "arm", PATIENTS, {"family": "spline", "knots": 1}, "location_1:armold"),
}


def failures(check):
    return set(check.table.query("not passed")["quantity"])


@pytest.mark.parametrize("case", FITS)
def test_r_agrees_until_an_estimate_moves(case):
    formula, data, options, name = FITS[case]
    assert not assert_passes_until_moved(pmc.fit(formula, data=data, **options), [name]).unchecked


@pytest.mark.parametrize(
    ("formula", "data", "options", "against"),
    [
        (WHOLE, PATIENTS, {"k": 1}, "survreg"),
        (WHOLE, PATIENTS.assign(count=PATIENTS["patient"] % 3), {"k": 1, "count": "count"}, "sandwich"),
        (WITHIN, BOUNDED, {"k": 1}, "sandwich"),
        (SPLIT, EPISODES, CURE | {"id": "patient", "background": "rate"}, "sandwich"),
    ],
)
def test_r_agrees_with_robust_errors_until_they_move(monkeypatch, formula, data, options, against):
    fit = pmc.fit(formula + "arm + cluster(centre)", data=data, **options)
    check = crosscheck(fit)
    errors = check.table[check.table["quantity"].str.startswith("se(")]
    assert check.passed
    assert set(errors["against"]) == {against}
    sums = record.cluster_sums
    monkeypatch.setattr(record, "cluster_sums", lambda *arguments: 1.01 * sums(*arguments))
    assert failures(crosscheck(type(fit)(dataclasses.replace(fit._record)))) == set(errors["quantity"])


@pytest.mark.parametrize(
    ("formula", "data", "options", "against"),
    [
        (WHOLE + "arm + (age > 60)", PATIENTS.assign(n=PATIENTS["patient"] % 3), {"count": "n"}, "survdiff"),
        (SPLIT + "dose", EPISODES, {"id": "patient"}, "log-rank sums"),
    ],
)
def test_r_agrees_with_groups_until_their_test_moves(monkeypatch, formula, data, options, against):
    check = crosscheck(pmc.kaplan_meier(formula, data=data, **options))
    assert check.passed
    assert set(check.table["against"]) == {"survfit", against}
    test = curves_by_group.log_rank

    def wrong(*arguments):
        found = test(*arguments)
        return found._replace(statistic=1.01 * found.statistic)

    monkeypatch.setattr(curves_by_group, "log_rank", wrong)
    assert failures(crosscheck(pmc.kaplan_meier(formula, data=data, **options))) == {"log-rank statistic"}


def test_to_r_carries_or_refuses_all_that_a_cohort_has():
    options = {"id": "patient", "background": "rate", "count": "n", "family": "spline", "knots": 0} | HAZARD
    fit = pmc.fit(SPLIT + "dose + cluster(centre)", data=EPISODES.assign(n=2), **options)
    fields = from_r(to_r(fit))
    assert fields["background"].tolist() == EPISODES["rate"].repeat(2).tolist()
    assert len(set(zip(fields["id"], fields["copy"], strict=True))) == fit.sample.n_units
    assert fields["cluster"].nunique() == EPISODES["centre"].nunique()
    assert (fields["effects"].item(), fields["knots"].tolist()) == ("hazard", fit.options["knots"])
    for name, part in {"a background": {"background": 0.1}, "subjects": {"id": [1, 2]}}.items():
        with pytest.raises(pmc.DataError, match=f"cannot hold {name}"):
            to_r(pmc.Lifetimes([1, 2], **part))


def test_a_cohort_is_checked_from_the_shell(tmp_path, capsys):
    EPISODES.to_csv(path := tmp_path / "trial.csv", index=False)
    flags = ["--id", "patient", "--background", "rate", "--effects", "hazard", "-k", "1"]
    assert main([str(path), "--formula", SPLIT + "dose + cluster(centre)", *flags]) == 0
    assert "sandwich" in capsys.readouterr().out
