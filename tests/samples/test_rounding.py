"""Times that were recorded on a grid."""

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

LIFE = 5 * np.random.default_rng(0).weibull(0.9, 1000)
FAILED = LIFE <= 15
ROUNDERS = {"up": np.ceil, "nearest": np.round, "down": np.floor}


def recorded(direction, step=1.0):
    return np.where(FAILED, ROUNDERS[direction](LIFE / step) * step, 15)


@pytest.mark.parametrize(("direction", "before"), [("up", 1), ("nearest", 0.5), ("down", 0)])
@pytest.mark.parametrize("step", [1, 0.1, 1 / 3])
def test_the_option_gives_the_intervals(direction, before, step):
    time = recorded(direction, step)
    left = np.where(FAILED, np.maximum(time - before * step, 0), 15).round(12)
    by_hand = pmc.Lifetimes.from_intervals(left, np.where(FAILED, time + (1 - before) * step, np.inf))
    fit = pmc.fit(time, FAILED, k=1, rounded=direction)
    assert fit.loglik == pytest.approx(pmc.fit(by_hand, k=1).loglik, abs=1e-6)
    assert fit.components[0].params == pytest.approx(
        pmc.fit(LIFE.clip(max=15), FAILED, k=1).components[0].params, rel=0.05
    )
    assert f"in steps of {step:g}" in " ".join(fit.sample.notes)


@pytest.mark.parametrize("unit", [1, 1e-3, 3600])
@pytest.mark.ignoring("one-law-fits")
def test_select_warns_of_a_coarse_grid_and_the_remedy_gives_one_law(unit):
    sample = pmc.Lifetimes(recorded("up") * unit, FAILED)
    with warns("coarse-grid", match=f'grid of {unit:g}, .*rounded="up"'):
        pmc.select(sample, families=["weibull"], k=[1, 2])
    assert pmc.select(sample, families=["weibull"], k=[1, 2], rounded="up").best.k == 1


def test_a_fine_grid_raises_nothing():
    fit = pmc.fit(recorded("up", 0.01), FAILED, k=1)
    assert len(np.unique(fit.sample.time[FAILED])) < FAILED.sum()
    assert "grid" not in repr(fit)


def test_entry_and_the_dead_on_arrival_are_respected():
    fit = pmc.fit([0, 2, 3, 5, 6], entry=[0, 1.5, 0, 0, 0], rounded=("up", 1), family=["dead_on_arrival", "weibull"])
    assert fit.sample.left.tolist() == [0, 1.5, 2, 4, 5]
    assert fit.sample.right.tolist() == [0, 2, 3, 5, 6]


@pytest.mark.parametrize(
    ("sample", "rounded", "words"),
    [
        (LIFE, "up", "do not show the step"),
        (LIFE, "ceiling", "Choose from 'up'"),
        (LIFE, 1, "Choose from 'up'"),
        (LIFE, ("up", 0), "above 0"),
        (LIFE, ("up", 1, 2), "a direction"),
        (pmc.Lifetimes.from_intervals([0, 1], [1, 2]), "up", "does not apply"),
    ],
)
def test_what_cannot_be_read_so_is_refused(sample, rounded, words):
    with pytest.raises(pmc.PymixcensError, match=words):
        pmc.fit(sample, k=1, rounded=rounded)


@pytest.mark.filterwarnings("default::pymixcens.errors.DataWarning")
def test_the_command_line_gives_its_own_remedy(tmp_path, capsys):
    file = tmp_path / "months.csv"
    pmc.Lifetimes(recorded("up"), FAILED).to_frame().to_csv(file, index=False)
    assert main(["fit", str(file), "-k", "1"]) == 0
    assert "--rounded up" in capsys.readouterr().err
    for flags in (["fit", "--rounded", "up"], ["select", "--family", "weibull", "--rounded", "up,1"]):
        assert main([*flags, str(file), "-k", "1"]) == 0
        out, err = capsys.readouterr()
        assert ("interval-censored" in out, err) == (True, "")
