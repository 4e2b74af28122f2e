"""Naming modes: in family=, and in component= where they are codes."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

rng = np.random.default_rng(1)
LIVES = np.array([250 * rng.weibull(0.7, 120), 100 * rng.weibull(5, 120)])
TIME, FIRST = LIVES.min(axis=0), LIVES.argmin(axis=0)
LAWS = ["exponential", "weibull"]


def fitted(names, **options):
    return pmc.fit(TIME, np.ones(120), mode=np.array(names)[FIRST], combine="competing", **options)


def test_families_by_name_go_to_their_modes():
    fit = fitted(["shock", "Wear"], family={"shock": "exponential", "wear": "weibull"})
    assert fit.modes == ("Wear", "shock")
    assert fit.components[1].params["rate"] == pytest.approx((FIRST == 0).sum() / TIME.sum())
    assert [each.family for each in fitted([10, 2], family={10: "exponential", "2": "weibull"}).components] == LAWS[
        ::-1
    ]


@pytest.mark.parametrize(
    ("family", "message"),
    [
        ({"shock": "weibull"}, "no law for 'wear'"),
        ({"shock": "weibull", "waer": "weibull"}, "'waer', which is no mode"),
        ({"shock": "weibull", "wear": "cured"}, "one that fails"),
        ({"shock": "weibull", "Shock": "gamma", "wear": "weibull"}, "exactly one law"),
    ],
)
def test_families_by_name_must_cover_the_modes(family, message):
    with pytest.raises(pmc.OptionError, match=message):
        fitted(["shock", "wear"], family=family)


def test_families_by_name_need_modes_and_take_a_cure_fraction():
    with pytest.raises(pmc.OptionError, match="the sample has none"):
        pmc.fit(TIME, family={"shock": "weibull"})
    time, modes = [*TIME, 5000], [*np.array(["a", "b"])[FIRST], None]
    family = {"cured": "cured", "b": "weibull", "a": "exponential"}
    fit = pmc.fit(time, [1] * 120 + [0], count=[1] * 120 + [40], mode=modes, family=family)
    assert [each.family for each in fit.components] == [*LAWS, "cured"]


@pytest.mark.parametrize("names", [["shock", "Wear"], ["M2", "M10"], ["érosion", "fuite"]])
@pytest.mark.ignoring("lack-of-fit")
def test_a_list_warns_where_the_natural_order_differs(names):
    with warns("mode-order", match=f'"{names[1]}": "exponential"'):
        fitted(names, family=LAWS)
    fitted(names, family=["weibull", "weibull"])


@pytest.mark.ignoring("lack-of-fit")
def test_a_list_warns_where_a_categorical_has_another_order():
    with warns("mode-order", match="and not 'b', 'a'"):
        pmc.fit(TIME, np.ones(120), mode=pd.Categorical.from_codes(FIRST, ["b", "a"]), family=LAWS)
    pmc.fit(TIME, np.ones(120), mode=pd.Categorical.from_codes(FIRST, ["a", "b"]), family=LAWS)


def test_too_many_modes_are_not_blamed_on_k():
    with pytest.raises(pmc.DataError, match=r"30 modes.*at most 20"):
        pmc.fit(TIME, np.ones(120), mode=np.arange(120) % 30)


def test_a_number_that_is_also_another_modes_code_is_refused():
    fit = fitted([2, 3])
    for ask in (fit.without, lambda each: fit.band(50, component=[each]), lambda each: fit.forecast(9, component=each)):
        with pytest.raises(pmc.OptionError, match=r'two things.*write "2".*write "3"'):
            ask(2)
    assert fit.without("2").components == fit.without(1).components == fit.components[1:]
    with pytest.raises(pmc.OptionError, match=r'counted from 1.*write "0"'):
        fitted([0, 1]).without(0)
    assert fitted([1, 2]).without(2).labels == fitted([1, 2]).without("2").labels


def test_without_takes_a_list():
    with pytest.raises(pmc.OptionError, match=r"without\(\['shock', 'wear'\]\)"):
        fitted(["shock", "wear"]).without("shock", "wear")


def test_the_shell_names_modes_by_their_codes(tmp_path, capsys):
    pd.DataFrame({"time": TIME, "status": 1, "cause": FIRST + 2}).to_csv(tmp_path / "a.csv", index=False)
    command = ["fit", str(tmp_path / "a.csv"), "--mode", "cause", "--combine", "competing", "--at", "50"]
    assert main([*command, "--family", "3=weibull,2=exponential", "--component", "2"]) == 0
    printed = capsys.readouterr().out
    assert "for mode 2" in printed
    assert f"{np.exp(-50 * (FIRST == 0).sum() / TIME.sum()):.4f}"[:5] in printed.splitlines()[-1]
    assert main([*command, "--component", "1,2"]) == 2
    assert "No mode has the code 1" in capsys.readouterr().err
