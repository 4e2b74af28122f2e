"""The labels of successive periods, such as Jan 2021, 2021Q1 or Month 3, as places on one axis.

One label seldom shows which of its numbers is the year, but only the right order makes a series of them step evenly.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Integers
from pymixcens.reading.cells import clean
from pymixcens.reading.dates import DATE_ORDERS, MONTHS, SECONDS_A_DAY, full_year, is_serial, parse_date
from pymixcens.samples.calendar import DAYS_IN, MONTHS_IN, Calendar

UNITS = (*DAYS_IN, *MONTHS_IN)  # the shortest first
_SPELLINGS = ("d day", "w wk week cw kw ww", "m mo month mis", "q qtr quarter", "y yr year")
UNIT_OF_WORD = {
    word + plural: unit
    for unit, words in zip(UNITS, _SPELLINGS, strict=True)
    for word in words.split()
    for plural in ("", "s" * (len(word) > 1))
}
_UNIT_OF_FIELD = dict(zip("dwmqy", UNITS, strict=True))
_CYCLES = {"weeks": 52, "months": 12, "quarters": 4}
# The orders of a label's fields, the likeliest first. s is a spreadsheet's number of a day, and n any number.
_ORDERS = ("ymd", "dmy", "mdy", "y", "my", "ym", "yq", "qy", "yw", "wy", "s", "n", "md", "dm")
_YEARS = range(1950, 2069)
_CLOCK = re.compile(r"t?\d+:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?|\.0$")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[+<>%]")
_IDLE = re.compile(r"st|nd|rd|th|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
_LONGEST = 60


class Label(NamedTuple):
    """A label's numbers and any month's name, in their order; and its other words."""

    fields: tuple[str, ...]
    words: frozenset[str]

    @property
    def unit(self) -> str | None:
        return next((UNIT_OF_WORD[word] for word in sorted(self.words) if word in UNIT_OF_WORD), None)

    @property
    def is_number(self) -> bool:
        return len(self.fields) == 1 and self.fields[0] not in MONTHS


def label_of(cell: object) -> Label | None:
    """Return None for a cell that can be no period."""
    if isinstance(cell, Real):
        cell = f"{float(cell):.2f}".removesuffix(".00")  # 2021.1 was 2021.10
    text = clean(str(cell)).lower()
    tokens = _TOKEN.findall(_CLOCK.sub("", text)) if len(text) <= _LONGEST else []
    fields = [token for token in tokens if token.isdecimal() or token in MONTHS]
    words = frozenset(token for token in tokens if token not in fields and not _IDLE.fullmatch(token))
    return Label(tuple(fields[:3]), words) if len(fields) in {1, 2, 3, 6} else None  # six give a first and a last day


def labels_among(names: Iterable[object]) -> dict[int, Label]:
    """Return, by place, the most names that are labels with the same words."""
    every = list(names)
    texts = set(map(str, every))
    for place, name in enumerate(every):  # pandas calls a second Feb "Feb.1"
        if (again := re.fullmatch(r"(.*\D.*)\.\d", str(name))) and again[1] in texts:
            every[place] = again[1]
    labels = {place: label for place, name in enumerate(every) if (label := label_of(name))}
    usual = Counter(label.words for label in labels.values()).most_common(1)
    return {place: label for place, label in labels.items() if label.words == usual[0][0]}


@dataclass(frozen=True)
class Axis:
    """Periods as whole numbers. Without years they are known only up to a multiple of ``cycle``, if that is not 0."""

    places: Integers
    order: str
    unit: str | None
    dates: tuple[date, ...] = ()
    cycle: int = 0

    @property
    def steps(self) -> Integers:
        return np.diff(np.sort(self.places)).astype(np.int64)

    @property
    def gaps(self) -> int:
        return int((self.steps != 1).sum())

    def in_unit(self, unit: str) -> "Axis":
        """Count dates in another unit."""
        if unit in DAYS_IN:
            places = [(day.toordinal() - 1) // DAYS_IN[unit] for day in self.dates]
        else:
            places = [(12 * day.year + day.month - 1) // MONTHS_IN[unit] + 1 for day in self.dates]
        return replace(self, places=np.array(places), unit=unit)

    def calendar(self, last: int) -> Calendar:
        """Return the calendar of dated periods that ends at this place."""
        unit = str(self.unit)
        if unit in DAYS_IN:
            return Calendar(self.dates[0] + timedelta(days=int(last - self.places[0]) * DAYS_IN[unit]), unit)
        year, month = divmod(int(last - 1) * MONTHS_IN[unit], 12)
        return Calendar(date(year, month + 1, 1), unit)


def axes_of(labels: Sequence[Label], date_order: str | None = None) -> list[Axis]:
    """Return each reading that fits all the labels. Those with fewest gaps come first, and then the likeliest."""
    axes = [axis for order in orders(date_order) if (axis := axis_in(order, labels))]
    return sorted(axes, key=lambda axis: axis.gaps)


def periods_after(cell: object, calendar: Calendar) -> list[int]:
    """Return how many periods a label lies after a calendar's last, in each order that fits it."""
    if (label := label_of(cell)) is None:
        return []
    own = [order for order in _ORDERS if "y" in order and _unit_of(order) == calendar.unit]
    days = [day for order in own if (day := _date(order, label))]
    days = days or [day for order in DATE_ORDERS if (day := _date(order, label))]
    last, *places = Axis(np.arange(0), "", None, (calendar.last, *days)).in_unit(calendar.unit).places
    return [int(place - last) for place in places]


def _unit_of(order: str) -> str:
    return next((unit for field, unit in _UNIT_OF_FIELD.items() if field in order), "days")


def orders(date_order: str | None) -> list[str]:
    return [order for order in _ORDERS if order not in DATE_ORDERS or date_order in {None, order}]


def axis_in(order: str, labels: Sequence[Label]) -> Axis | None:
    """Read labels in one order. Dates are counted in the longest unit that keeps them apart."""
    if "y" not in order and order != "s":
        return _without_years(order, labels)
    dates = []
    for label in labels:
        if (day := _date(order, label)) is None:
            return None
        dates.append(day)
    unit = _unit_of(order)
    if len(distinct := sorted({day.toordinal() for day in dates})) > 1:
        days = np.quantile(np.diff(distinct), 0.25, method="lower")  # neither a gap nor a stray date decides it
        unit = UNITS[max(UNITS.index(unit), int(np.searchsorted([5, 26, 85, 360], days, side="right")))]
    return Axis(np.arange(0), order, unit, tuple(dates)).in_unit(unit)


def _date(order: str, label: Label) -> date | None:
    if order == "s":
        if not (label.is_number and is_serial(label.fields[0])):
            return None
        return date(1970, 1, 1) + timedelta(days=parse_date(label.fields[0], "ymd") // SECONDS_A_DAY)
    parts = _parts(order, label)
    if parts is None or len(parts["y"]) not in ({4} if order == "y" else {2, 4}):
        return None
    try:
        year = full_year(parts["y"])
        if "w" in parts:
            day = date.fromisocalendar(year, int(parts["w"]), 1)
        else:
            month = parts.get("m") or str(3 * int(parts.get("q", 1)) - 2)
            day = date(year, MONTHS.get(month) or int(month), int(parts.get("d", 1)))
    except (ValueError, OverflowError):
        return None
    return day if year in _YEARS else None


def _parts(order: str, label: Label) -> dict[str, str] | None:
    """Name a label's fields, after cutting up any that were run together, as in 202101."""
    fields = label.fields
    if label.is_number and len(order) > 1:
        digits = fields[0]
        widths = [len(digits) - 2 * (len(order) - 1) if field == "y" else 2 for field in order]
        fields = tuple(digits[end - width : end] for width, end in zip(widths, np.cumsum(widths), strict=True))
    is_other_unit = (label.unit == "quarters") != ("q" in order) or (label.unit == "weeks" and "w" not in order)
    if len(fields) != len(order) or (is_other_unit and len(order) == 2):
        return None
    shows_its_order = len(label.fields) == 3 and len(fields[0]) == 4
    return dict(zip("ymd" if shows_its_order else order, fields, strict=True))


def _without_years(order: str, labels: Sequence[Label]) -> Axis | None:
    """Read numbers or months. Where they start again, as January does after December, count on."""
    if any(len(label.fields) != len(order) for label in labels):
        return None
    fields = [label.fields[order.find("m")] for label in labels]
    are_named = all(field in MONTHS for field in fields)
    if not are_named and not all(field.isdecimal() and len(field) < 10 for field in fields):
        return None
    numbers = np.array([MONTHS.get(field) or int(field) for field in fields])
    unit = "months" if are_named or order != "n" else labels[0].unit
    cycle = _CYCLES.get(unit or ("months" if numbers.max() <= 12 else "weeks"), 0)
    cycle += cycle == 52 and numbers.max() == 53
    if not 1 <= numbers.min() <= numbers.max() <= cycle:
        return Axis(numbers, order, unit) if order == "n" else None
    rising, falling = np.diff(numbers) % cycle, -np.diff(numbers) % cycle
    steps = rising if rising.sum() <= falling.sum() else -falling
    places = numbers[0] + np.append(0, steps.cumsum())
    if not are_named and np.ptp(numbers) < np.ptp(places) and len(set(numbers)) == len(numbers):  # out of order
        places = numbers
    return Axis(places, "m" if are_named else order, unit, cycle=cycle)
