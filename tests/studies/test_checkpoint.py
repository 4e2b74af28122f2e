import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc

FIXTURES = Path(__file__).parents[1] / "fixtures"
TRUTH = pmc.Component("weibull", shape=2, scale=10)
SCRIPT = """
import os, sys
import pymixcens as pmc
calls = []
def mean(sample):
    calls.append(1)
    if len(calls) == int(os.environ["DIE_AT"]):
        os._exit(9)  # like a kill: nothing is cleaned up
    return {"mean": sample.time.mean()}
result = pmc.study(pmc.Component("weibull", shape=2, scale=10), None, 5, 8, mean, checkpoint=sys.argv[1])
print(len(calls), *result.estimates["estimate"])
"""


def quantile(level):
    return lambda sample: {"quantile": (np.quantile(sample.time, level), 0, np.inf)}


def run(folder, **changes):
    settings = {"truth": TRUTH, "n": 5, "replications": 4, "estimators": quantile(0.5), "checkpoint": folder}
    return pmc.study(**settings | changes)


def test_a_killed_study_resumes_with_nothing_lost(tmp_path, monkeypatch):
    def start(die_at):
        monkeypatch.setenv("DIE_AT", str(die_at))
        return subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True)

    assert start(die_at=6).returncode == 9
    calls, *estimates = map(float, start(die_at=0).stdout.split())
    whole = pmc.study(TRUTH, None, 5, 8, lambda sample: {"mean": sample.time.mean()})
    assert (calls, estimates) == (3, whole.estimates["estimate"].tolist())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["replications.json", "study.json"]


def test_a_study_can_be_extended_or_cut_short_and_keeps_infinite_limits(tmp_path):
    for replications in (4, 7, 3):
        resumed, fresh = (run(folder, replications=replications) for folder in (tmp_path / "a" / "b", None))
        pd.testing.assert_frame_equal(resumed.estimates, fresh.estimates, check_exact=True)


def test_an_estimators_own_counters_do_not_count_as_settings(tmp_path):
    calls, tally = 0, {"calls": 0}

    def counting(sample):
        nonlocal calls
        calls += 1
        tally["calls"] += 1
        if calls == 3:
            raise KeyboardInterrupt
        return {"first": sample.time[0]}

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, estimators=counting)
    run(tmp_path, estimators=counting)
    assert calls == 5


@pytest.mark.parametrize(
    "change",
    [
        {"truth": pmc.Component("weibull", shape=2 + 1e-12, scale=10)},
        {"scheme": pmc.schemes.TypeI(9)},
        {"n": 6},
        {"seed": 1},
        {"level": 0.9},
        {"interval": None},
        {"mise_range": (0, 5)},
        {"estimators": quantile(0.6)},
        {"estimators": lambda sample: {"quantile": 1.0}},
        {"estimators": {"estimator": {"k": 1}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_are_refused_by_name(tmp_path, change):
    run(tmp_path)
    with pytest.raises(pmc.OptionError, match=f"other settings: {next(iter(change))} was"):
        run(tmp_path, **change)


def test_another_studys_replications_are_refused(tmp_path):
    run(tmp_path)
    (tmp_path / "study.json").unlink()
    with pytest.raises(pmc.OptionError, match="other settings"):
        run(tmp_path, n=6)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:40], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace('"quantile": [', '"quantile": [1', 1), "damaged"),
        (lambda text: text.replace('"3": {', '"2": {'), "damaged"),
        (lambda text: text.replace('"status"', '"state"'), "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "Upgrade pymixcens"),
    ],
)
def test_a_damaged_or_newer_file_is_named(tmp_path, spoil, message):
    run(tmp_path)
    path = tmp_path / "replications.json"
    path.write_text(spoil(path.read_text()))
    with pytest.raises(pmc.DataError, match=rf"replications\.json.*{message}"):
        run(tmp_path)


@pytest.mark.parametrize("fixture", ["study_checkpoint_v1", "study_checkpoint_v1_checksums"])
def test_a_checkpoint_in_the_first_format_still_opens(tmp_path, fixture):
    """Never regenerate the fixtures: they stand for the checkpoints that users already have."""
    folder = shutil.copytree(FIXTURES / fixture, tmp_path / "study")
    stored = {}
    for name in ("replications.json", "replication-2.json"):
        stored |= json.loads((folder / name).read_text())["replications"]
    estimators = {"EM": {}, "lognormal": {"family": "lognormal"}}
    result = pmc.study(TRUTH, pmc.schemes.TypeIHybrid(15, 12), 20, 4, estimators, seed=7, checkpoint=folder)
    shapes = result.estimates.query("parameter == 'shape_1'")[["estimate", "lower", "upper"]].to_numpy().tolist()
    assert shapes[:3] == [stored[number]["EM"]["estimates"]["shape_1"] for number in "012"]
    assert len(shapes) == 4


@pytest.mark.parametrize(
    "spoil",
    [
        lambda runs: runs["EM"]["estimates"]["shape_1"].append(5),
        lambda runs: runs["EM"]["estimates"].update(shape_1=["inf"]),
        lambda runs: runs.pop("EM"),
    ],
)
def test_a_file_without_a_checksum_must_still_hold_runs(tmp_path, spoil):
    folder = shutil.copytree(FIXTURES / "study_checkpoint_v1", tmp_path / "study")
    document = json.loads((folder / "replications.json").read_text())
    spoil(document["replications"]["0"])
    (folder / "replications.json").write_text(json.dumps(document))
    estimators = {"EM": {}, "lognormal": {"family": "lognormal"}}
    with pytest.raises(pmc.DataError, match="damaged"):
        pmc.study(TRUTH, pmc.schemes.TypeIHybrid(15, 12), 20, 4, estimators, seed=7, checkpoint=folder)


def test_settings_that_were_stored_in_less_detail_resume_and_are_then_held_in_full(tmp_path):
    """The fixture is from a release that knew a custom family only by its name."""
    folder = shutil.copytree(FIXTURES / "study_checkpoint_v1_custom", tmp_path / "study")

    def resume(power, name="own", **options):
        family = pmc.CustomFamily(
            name,
            ["scale"],
            lambda t, scale: np.log(power / t) + power * np.log(t / scale) - (t / scale) ** power,
            lambda t, scale: -((t / scale) ** power),
        )
        return run(folder, replications=2, estimators={"family": family, **options})

    for change in ({"name": "other"}, {"max_iter": 50}):
        with pytest.raises(pmc.OptionError, match="other settings"):
            resume(2, **change)
    stored = json.loads((folder / "replications.json").read_text())["replications"]
    for _ in range(2):
        assert resume(2).estimates["estimate"][0] == stored["0"]["em"]["estimates"]["scale_1 (own)"][0]
    with pytest.raises(pmc.OptionError, match=r"was 2, and is now 3, at .* power"):
        resume(3)


def test_a_value_that_the_estimator_changes_hides_no_setting_beside_it(tmp_path):
    state, cache = {"share": 0.5, "calls": 0}, {}

    def estimator(sample):
        state["calls"] += 1
        state["last"] = cache[sample.time[0]] = np.quantile(sample.time, state["share"])
        return {"life": state["last"] * state.get("factor", 1)}

    run(tmp_path, estimators=estimator)
    estimator(pmc.Lifetimes([1, 2]))
    run(tmp_path, estimators=estimator, replications=6)
    assert state["calls"] == 7
    for change in ({"share": 0.1}, {"share": 0.5, "factor": 2}):
        state |= change
        with pytest.raises(pmc.OptionError, match=f"state > {list(change)[-1]}"):
            run(tmp_path, estimators=estimator)


@pytest.mark.parametrize("kind", [pd.Series, lambda row: pd.DataFrame([row])], ids=["Series", "DataFrame"])
def test_an_entry_that_the_estimator_adds_to_a_table_hides_no_other(tmp_path, kind):
    table = kind({"share": 0.5})

    def estimator(sample):
        table["last"] = sample.time[0]
        return {"life": np.quantile(sample.time, np.max(table["share"]))}

    for replications in (2, 4):
        run(tmp_path, estimators=estimator, replications=replications)
    table["share"] = 0.1
    with pytest.raises(pmc.OptionError, match="share"):
        run(tmp_path, estimators=estimator)


def test_working_values_are_on_record_before_a_kill_can_come(tmp_path):
    log = ["of an earlier study"]

    def estimator(sample):
        if len(log) == 2:
            shutil.copytree(tmp_path / "running", tmp_path / "killed")
        log.append("called")
        return {"first": sample.time[0]}

    run(tmp_path / "running", estimators=estimator)
    log[:] = ["of", "other", "studies"]
    run(tmp_path / "killed", estimators=estimator)
    assert len(log) == 3 + 3


def test_a_first_format_checkpoint_resumes_though_its_laws_had_other_private_attributes(tmp_path):
    folder = shutil.copytree(FIXTURES / "study_checkpoint_v1_competing", tmp_path / "study")
    laws = [pmc.Component("weibull", shape=1, scale=10), pmc.Component("weibull", shape=3, scale=8)]

    def resume(limits):
        plan = pmc.schemes.RandomCensoring(pmc.CompetingRisks(limits))
        return pmc.study(pmc.Mixture([0.5, 0.5], laws), plan, 40, 3, {"e": {"k": 1}}, seed=1, checkpoint=folder)

    with pytest.raises(pmc.OptionError, match="other settings: scheme"):
        resume([laws[0], TRUTH])
    assert resume(laws).replications == 3
