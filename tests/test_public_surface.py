"""A program written against a release keeps working: its names, arguments and flags may grow, and never shrink."""

import json
from pathlib import Path

import pytest

from tests.support import surface

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in (Path(__file__).parent / "fixtures/public_surface").iterdir()
}
# The old default counted young survivors as evidence, and so chose wrongly. criterion="bic" still gives it.
CORRECTED = ["pymixcens.select changed the default of criterion"]


def breaks_of_call(released, now):
    if released is None or now is None:
        return [] if released is None else ["is no longer called"]
    old, new = released["defaults"], now["defaults"]
    found = [f"lost {name}" for name in old if name not in new]
    found += [f"now requires {name}" for name in new if new[name] == surface.REQUIRED != old.get(name)]
    optional = [name for name in old if name in new and old[name] != surface.REQUIRED]
    found += [f"changed the default of {name}" for name in optional if new[name] != old[name]]
    if now["positional"][: len(released["positional"])] != released["positional"]:
        found.append("moved a positional argument")
    return found


def breaks_of_flag(released, now):
    found = [] if now["usage"] == released["usage"] else ["is used in another way"]
    if now["choices"] and not (released["choices"] and set(released["choices"]) <= set(now["choices"])):
        found.append("lost a choice")
    return found


def breaks(released, now, compare):
    gone = [f"{name} is gone" for name in released if name not in now]
    kept = [name for name in released if name in now]
    return gone + [f"{name} {change}" for name in kept for change in compare(released[name], now[name])]


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_and_arguments_remain(release):
    assert breaks(RELEASES[release]["names"], surface.names(), breaks_of_call) == CORRECTED


@pytest.mark.parametrize("release", RELEASES)
def test_released_flags_remain(release):
    assert breaks(RELEASES[release]["flags"], surface.flags(), breaks_of_flag) == []


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda time, event=None, level=0.9, *, seed=0, prior=None: None, []),
        (lambda time, event=None: None, ["lost seed"]),
        (lambda time, event=None, *, seed=1: None, ["changed the default of seed"]),
        (lambda time, event=None, *, seed=0, prior: None, ["now requires prior"]),
        (lambda time, *, event=None, seed=0: None, ["moved a positional argument"]),
    ],
)
def test_the_comparison_tells_growth_from_a_break(later, expected):
    released = surface.arguments_of(lambda time, event=None, *, seed=0: None)
    assert breaks_of_call(released, surface.arguments_of(later)) == expected
