"""Parameters that are held at a value, or shared. A *stem* is a name less its number: shape, or location:age."""

from dataclasses import dataclass
from typing import NamedTuple


class Fixed(NamedTuple):
    component: int
    stem: str
    value: float

    @property
    def concerns_weights(self) -> bool:
        return self.stem == "weight" or self.stem.startswith("mixing:")


@dataclass(frozen=True)
class Constraints:
    fixed: tuple[Fixed, ...] = ()
    shared: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.fixed or self.shared)

    @property
    def hold_weights(self) -> bool:
        return any(each.stem == "weight" for each in self.fixed)

    def of(self, component: int) -> frozenset[tuple[str, float] | int]:
        """Return what sets one component apart from the others of its family."""
        is_reference = component == 0 and any(each.stem.startswith("mixing:") for each in self.fixed)
        own = [(each.stem, each.value) for each in self.fixed if each.component == component]
        return frozenset([*own, *[component] * is_reference])

    def without(self, component: int) -> "Constraints":
        """Return those that still apply once a component is gone. A value that it shared stays with the others."""
        kept = []
        for each in self.fixed:
            if each.concerns_weights or (each.component == component and each.stem not in self.shared):
                continue
            kept.append(each._replace(component=max(each.component - (each.component >= component), 0)))
        return Constraints(tuple(kept), self.shared)


def full_name(stem: str, component: int) -> str:
    """Return shape_1 for shape, and location_1:age for location:age."""
    head, colon, column = stem.partition(":")
    return f"{head}_{component + 1}{colon}{column}"
