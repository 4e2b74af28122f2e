"""The kinds of effect: what a formula's covariates move, and all that follows from that.

Each adds a linear predictor to one *slot* of a component: its log weight, or one coordinate of its ``theta``. The
likelihood, the evaluator, the tables and the saved file ask the kind, and never which one it is.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.errors import OptionError
from pymixcens.families.base import Family
from pymixcens.families.moved import ByRow, Extended, Shifted, with_location
from pymixcens.families.proportional import Multiplied, Proportional, with_multiplier
from pymixcens.laws.combination import Combination


class EffectKind(ABC):
    name: str  # of its rows, as in location_1:age; of its option; and of its formula in a saved file
    slot: int
    scale: str  # what its slopes add to
    ratio: str  # what their exponentials are
    runs_off: str  # how a slope can come to have no finite estimate
    effects = ""  # the value of effects= under which the lifetimes' own formula is of this kind
    narrows = False  # it can make a law narrow for some units only
    is_on_time_axis = False  # otherwise a slope of 1 is a moderate move in any sample
    why_constant = (
        "Use its value at the start."  # why a subject's covariates cannot change between episodes; empty if they can
    )

    @property
    def is_right_side(self) -> bool:
        return bool(self.effects)

    @property
    def moves_laws(self) -> bool:
        """Otherwise it moves the weights, whose slopes count only against those of the first component."""
        return self.slot > 0

    def prepared(self, family: Family) -> Family:
        """Return the family with a coordinate in this slot, if it needs to be given one."""
        return family

    def moved(self, family: Family, amount: Array) -> Family:
        """Return the law of each row, if no other effect moves it. ``amount`` is (..., rows)."""
        return ByRow(family, {self.slot - 1: amount})

    def has_slopes(self, component: int, family: Family) -> bool:
        return family.size > 0

    @abstractmethod
    def has_intercept(self, component: int, family: Family, combination: type[Combination]) -> bool:
        """Whether the slot's own value is a coefficient, with or without covariates."""

    def is_a_log(self, family: Family) -> bool:
        """Whether the exponential of a slope is a ratio."""
        return True

    @abstractmethod
    def meaning(self, family: Family) -> str:
        """Say how to read a slope."""

    @abstractmethod
    def check(self, laws: Sequence[Family], combination: type[Combination]) -> None:
        """Refuse a model that it does not suit, given the laws that fail."""


class _Location(EffectKind):
    name, slot, scale, ratio = "location", 1, "Location", "Time ratio"
    runs_off = "as when a level, or a range of a covariate, has no failure"
    effects, is_on_time_axis = "time", True
    why_constant = (
        "Covariates that rescale time would have to rescale each episode's part of the life before it too. For those "
        'that change, give effects="hazard".'
    )

    def prepared(self, family: Family) -> Family:
        return with_location(family)

    def moved(self, family: Family, amount: Array) -> Family:
        return Shifted(family, {0: amount})

    def has_intercept(self, component: int, family: Family, combination: type[Combination]) -> bool:
        return family.size > 0 and family.has_location and not isinstance(family, Extended)

    def is_a_log(self, family: Family) -> bool:
        return family.on_log_axis

    def meaning(self, family: Family) -> str:
        if family.on_log_axis:
            return "A location slope's ratio multiplies the lifetime."
        return "A location slope adds to the lifetime."

    def check(self, laws: Sequence[Family], combination: type[Combination]) -> None:
        if len({law.on_log_axis for law in laws}) > 1:
            raise OptionError(
                "Covariates shift a normal or log-gamma law, but rescale the others, so the two kinds cannot share a "
                "formula. Choose families of one kind."
            )


class _Hazard(EffectKind):
    name, slot, scale, ratio = "hazard", 1, "Log hazard", "Hazard ratio"
    runs_off = _Location.runs_off
    effects, why_constant = "hazard", ""

    def prepared(self, family: Family) -> Family:
        return with_multiplier(family)

    def moved(self, family: Family, amount: Array) -> Family:
        return Multiplied(family, {0: amount})

    def has_intercept(self, component: int, family: Family, combination: type[Combination]) -> bool:
        return False  # the law's own parameters hold it

    def meaning(self, family: Family) -> str:
        return "A hazard slope's ratio multiplies the hazard."

    def check(self, laws: Sequence[Family], combination: type[Combination]) -> None:
        if others := sorted({law.name for law in laws if not isinstance(law, Proportional)}):
            raise OptionError(
                f"{option('effects', 'hazard')} does not go with {listing(others)}. With its hazard multiplied, such a "
                "law leaves its family, so the fit would depend on where each covariate is 0. Choose exponential, "
                f"weibull, gompertz or spline, or {option('effects', 'time')}."
            )


class _Spread(EffectKind):
    name, slot, scale, ratio = "spread", 2, "Log spread", "Ratio of spreads"
    runs_off = "as when a level has too few failures to show its spread"
    narrows = True
    why_constant = "A law's spread holds for the whole of a life. Use its value at the start."

    def has_intercept(self, component: int, family: Family, combination: type[Combination]) -> bool:
        return family.size > 1 and family.has_log_spread

    def meaning(self, family: Family) -> str:
        return "A spread slope's ratio multiplies the spread."

    def check(self, laws: Sequence[Family], combination: type[Combination]) -> None:
        if any(isinstance(law, Proportional) for law in laws):
            raise OptionError(
                f"With {option('spread')} the hazards are not proportional, so it does not go with "
                f"{option('effects', 'hazard')}. Leave one out."
            )
        if rigid := sorted({law.name for law in laws if not law.has_log_spread}):
            raise OptionError(
                f"{option('spread')} needs laws with a log spread to move, and {listing(rigid)} has none."
            )


class _Odds(EffectKind):
    name, slot, scale, ratio = "mixing", 0, "Log odds", "Odds ratio"
    runs_off = "as when the covariates separate the components, so that some units all belong to one"
    why_constant = "A subject belongs to one component from the start, so mixing takes only what is known by then."

    def has_slopes(self, component: int, family: Family) -> bool:
        return component > 0

    def has_intercept(self, component: int, family: Family, combination: type[Combination]) -> bool:
        return component > 0 and combination.has_weights

    def meaning(self, family: Family) -> str:
        return "A mixing slope's ratio multiplies the odds of its component against the first."

    def check(self, laws: Sequence[Family], combination: type[Combination]) -> None:
        if not combination.has_weights:
            raise OptionError(
                f"{option('mixing')} moves a mixture's weights, and competing modes have none. Leave it out."
            )


# In the order of their slopes in a state and in a summary. Those on the weights come last, since one law drops them.
KINDS: dict[str, EffectKind] = {kind.name: kind for kind in (_Location(), _Hazard(), _Spread(), _Odds())}
RIGHT_SIDES = {kind.effects: kind for kind in KINDS.values() if kind.is_right_side}
