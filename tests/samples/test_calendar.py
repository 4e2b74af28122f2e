from datetime import date

import pytest

import pymixcens as pmc
from pymixcens.samples.calendar import Calendar
from pymixcens.samples.origin import Origin


@pytest.mark.parametrize(
    ("unit", "labels"),
    [
        ("days", ["2022-12-31", "2023-01-01", "2023-01-14"]),
        ("weeks", ["2022-12-31", "2023-01-07", "2023-04-08"]),
        ("months", ["2022-12", "2023-01", "2024-02"]),
        ("quarters", ["2022Q4", "2023Q1", "2026Q2"]),
        ("years", ["2022", "2023", "2036"]),
    ],
)
def test_periods_are_named_from_the_last_one(unit, labels):
    assert [Calendar(date(2022, 12, 31), unit).label(ahead) for ahead in (0, 1, 14)] == labels


def test_the_calendar_survives_rounding_fitting_and_saving(tmp_path):
    calendar = Calendar(date(2023, 1, 1), "months")
    sample = pmc.Lifetimes([1, 2, 3, 4, 4], [1, 1, 1, 1, 0], count=[3, 5, 8, 9, 200])
    pmc.fit(sample._with(_origin=Origin(calendar=calendar)), k=1, rounded="up").save(tmp_path / "fit.json")
    assert pmc.load(tmp_path / "fit.json").sample._origin.calendar == calendar
