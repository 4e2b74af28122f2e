"""Backgrounds, subjects, clusters, splines and contrasts, from the shell."""

import io
import json
import shlex

import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns
from tests.support.trial import in_episodes, trial

pytestmark = pytest.mark.ignoring("lack-of-fit")

PATIENTS = trial()
FORMULA = "Surv(stop, status) ~ arm + age"
with pmc.ignoring("lack-of-fit"):
    FIT = pmc.fit(FORMULA, data=PATIENTS, family=["weibull", "cured"], mixing="~ arm", background="rate")


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PATIENTS.to_csv("trial.csv", index=False)
    FIT.save("fit.json")

    def run(command, code=0):
        assert main(shlex.split(command)) == code
        return capsys.readouterr()

    return run


def table(printed):
    return pd.read_csv(io.StringIO(printed.out))


@pytest.mark.parametrize(("typed", "knots"), [("1", 1), ("0.1,2,9", [0.1, 2, 9])])
def test_a_spline_with_hazard_effects_is_the_librarys(shell, typed, knots):
    flags = f"trial.csv --formula '{FORMULA}' --family spline --knots {typed} --effects hazard --json"
    fit = pmc.fit(FORMULA, data=PATIENTS, family="spline", knots=knots, effects="hazard")
    for found in (json.loads(shell(f"fit {flags}").out), json.loads(shell(f"select {flags}").out)["best"]):
        assert found["coefficients"]["hazard_1:age"]["ratio"] == pytest.approx(fit.coefficients()["ratio"].iloc[-1])
        assert found["options"]["knots"] == pytest.approx(fit.options["knots"])
        assert found["net"] is False


def test_subjects_count_once(shell):
    in_episodes(PATIENTS).to_csv("episodes.csv", index=False)
    flags = "episodes.csv --formula 'Surv(start, stop, status) ~ dose' --id patient -k 1"
    assert json.loads(shell(f"fit {flags} --effects hazard --json").out)["sample"]["units"] == len(PATIENTS)
    running = (PATIENTS["status"] == 0).sum()
    assert f"the {running} right-censored units" in shell(f"forecast {flags} --effects hazard --horizon 1").out
    assert "--effects hazard" in shell(f"fit {flags}", 1).err


def test_net_answers_say_so(shell):
    flags = "fit trial.csv --formula 'Surv(stop, status) ~ arm' -k 1 --background rate --for arm=new"
    assert "surviving, net of the background" in shell(f"{flags} --at 2").out
    assert "For arm = 'new', net of the background" in shell(flags).out
    found = json.loads(shell(f"{flags} --at 2 --json").out)
    assert found["net"] is found["predictions"][0]["net"] is True
    assert "other causes" in shell("simulate --from-fit fit.json --for arm=new,age=60 -n 5 --stop-time 5").err


def test_averages_and_contrasts_are_the_librarys(shell):
    new, old, columns = {"arm": "new"}, {"arm": "old"}, ["estimate", "se", "lower", "upper"]
    pd.DataFrame({"Age": [50, 70]}).to_csv("others.csv", index=False)
    cases = {
        "--standardize --at 2,4": FIT.standardize(at=[2, 4]),
        "--standardize --for arm=new --for arm=old --at 2": pd.concat(
            [FIT.standardize(each, 2) for each in (new, old)]
        ),
        "--for arm=new --versus arm=old --what cured": FIT.contrast(new, old, what="cured"),
        "--for arm=new --versus arm=old --scale ratio --over others.csv --what restricted_mean --at 5": FIT.contrast(
            new, old, 5, "restricted_mean", scale="ratio", over={"age": [50, 70]}
        ),
    }
    for flags, expected in cases.items():
        found = table(shell(f"predict fit.json {flags} --interval wald"))
        assert found[columns].to_numpy() == pytest.approx(expected.to_numpy())
    assert found.iloc[0, :4].to_dict() == {"arm": "new", "versus_arm": "old", "contrast": "ratio", "horizon": 5}


def test_a_robust_interval_is_never_replaced_by_the_profile(shell):
    few = PATIENTS.head(24).assign(centre=lambda rows: rows["patient"])
    with pmc.ignoring("few-clusters", "few-failures"):
        for name, terms in {"plain": "1", "robust": "cluster(centre)"}.items():
            fit = pmc.fit(f"Surv(stop, status) ~ {terms}", data=few, k=1)
            fit.save(f"{name}.json")
    asked = "--what quantile --at 0.001"
    assert table(shell(f"predict plain.json {asked}"))["interval"].item() == "profile"
    with warns("narrow-wald", match="bootstrap"):
        robust = fit.band(0.001, "quantile")
    with pmc.ignoring("narrow-wald"):
        assert table(shell(f"predict robust.json {asked}")).iloc[0, 1:].tolist() == pytest.approx([*robust.iloc[0]])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("predict fit.json --versus arm=old --at 1", "--versus needs --for"),
        ("predict fit.json --for arm=new --versus arm=old,arm=new --at 1", "one value"),
        ("predict fit.json --standardize --scale ratio --at 1", "without --versus"),
        ("predict fit.json --standardize --new trial.csv --at 1", "--over"),
        ("predict fit.json --over trial.csv --at 1", "without --standardize"),
        ("predict fit.json --for arm=new,age=60 --what cured", "needs --standardize"),
        ("predict fit.json --standardize --at 1 --over trial.csv -o trial.csv", "overwrite"),
        ("forecast fit.json --horizon 1", "other causes"),
        ("forecast fit.json --horizon 1 --effects hazard", "saved fit"),
        ("fit trial.csv --semiparametric --knots 2", "--knots does not apply"),
        ("fit trial.csv --semiparametric --background rate", "--background does not apply"),
        ("simulate -n 5 --component spline:gamma0=0,gamma1=1", "--from-fit"),
    ],
)
def test_what_does_not_apply_is_refused(shell, command, message):
    assert message in shell(command, 2).err
