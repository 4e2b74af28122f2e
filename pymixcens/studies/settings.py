"""A study's settings as plain values, by which a checkpoint knows its own study, and how two of them differ."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from pymixcens.studies.description import CIRCLE, SHORT, plain
from pymixcens.studies.replication import StudyDesign

Place = tuple[str | int, ...]  # the keys and positions that lead to a value
_ABSENT = "(absent)"
_ANY_KEY = "*"


def settings_of(design: StudyDesign, **as_given: object) -> dict[str, Any]:
    """Return what must match for a checkpoint to be resumed. The number of replications need not."""
    return {
        "truth": plain(design.truth.law),
        "scheme": plain(design.scheme),
        "n": design.n,
        "seed": design.seed,
        "estimators": {name: plain(each.function or each.options) for name, each in design.estimators.items()},
        "interval": plain(design.interval),
        "level": design.level,
        **plain(as_given),
    }


class Difference(NamedTuple):
    """One value that is not what it was."""

    path: Place
    then: Any
    now: Any

    @property
    def place(self) -> Place:
        """Its path. The keys that a cache or a log gains are data, not names, and all count as one place."""
        is_entry = _ABSENT in (self.then, self.now) and not str(self.path[-1]).isidentifier()
        return (*self.path[:-1], _ANY_KEY) if is_entry else self.path

    def is_within(self, places: Collection[Place]) -> bool:
        return self.place in places or any(self.path[:length] in places for length in range(1, len(self.path) + 1))

    def is_only_detail(self, stored: dict[str, Any]) -> bool:
        """Whether it comes only from the fewer details of ``stored``, settings that were written without a checksum."""
        if CIRCLE in (self.then, self.now):
            return True
        if isinstance(self.now, dict) and isinstance(self.then, str) and self.then != _ABSENT:
            return self.then in self.now.values()  # it was known by its name
        holder: Any = stored
        for key in self.path[:-1]:
            holder = holder[key]
        is_attribute = "type" in holder or "(defaults)" in holder or str(self.path[-1]).startswith("(")
        return _ABSENT in (self.then, self.now) and is_attribute


def differences(then: Any, now: Any, path: Place = ()) -> Iterator[Difference]:
    """Yield the smallest parts in which two descriptions differ."""
    if then == now:
        return
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then | now:
            yield from differences(then.get(key, _ABSENT), now.get(key, _ABSENT), (*path, key))
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now) <= SHORT:
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, (*path, position))
    else:
        yield Difference(path, then, now)
