import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc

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


def test_a_checkpoint_in_the_first_format_still_opens(tmp_path):
    """Never regenerate the fixture: it stands for the checkpoints that users already have."""
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "study_checkpoint_v1", tmp_path / "study")
    stored = {}
    for name in ("replications.json", "replication-2.json"):
        stored |= json.loads((folder / name).read_text())["replications"]
    estimators = {"EM": {}, "lognormal": {"family": "lognormal"}}
    result = pmc.study(TRUTH, pmc.schemes.TypeIHybrid(15, 12), 20, 4, estimators, seed=7, checkpoint=folder)
    shapes = result.estimates.query("parameter == 'shape_1'")[["estimate", "lower", "upper"]].to_numpy().tolist()
    assert shapes[:3] == [stored[number]["EM"]["estimates"]["shape_1"] for number in "012"]
    assert len(shapes) == 4
