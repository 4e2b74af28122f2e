"""What the stages of the search pass to each other."""

from dataclasses import dataclass

from pymixcens.common.typing import Array
from pymixcens.fitting.verdict import Verdict

UNFINISHED = Verdict("not_converged")
_SAME_MAXIMUM = 1e-5  # in log-likelihood; two finished climbs to one top differ by less
_ROUNDING = 1e-12  # relative error of a summed log-likelihood
_INTERIOR_FIRST = 1e-7  # lets an interior maximum go before a boundary point of the same likelihood


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point on the way to a maximum. ``path`` holds the states that led to it, (steps + 1, k, 1 + width)."""

    path: Array
    loglik: float = -float("inf")  # with the log prior, if any; on the copy of the sample where it last climbed
    verdict: Verdict = UNFINISHED
    information: Array | None = None  # by the coordinates of a point, once it is finished on all the rows

    @property
    def state(self) -> Array:
        last: Array = self.path[-1]
        return last

    @property
    def is_spike(self) -> bool:
        return self.verdict.status == "degenerate"


def from_states(states: Array) -> list[Candidate]:
    return [Candidate(state[None]) for state in states]


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    """Sort by likelihood, with spikes last, and drop repeats."""

    def rank(each: Candidate) -> tuple[bool, bool, float]:
        value = each.loglik + _INTERIOR_FIRST * (each.verdict.status == "ok")
        return each.is_spike, each.information is None, -value

    kept: list[Candidate] = []
    for each in sorted(candidates, key=rank):
        least_gap = _SAME_MAXIMUM + _ROUNDING * abs(each.loglik)
        if all(abs(each.loglik - other.loglik) > least_gap for other in kept):
            kept.append(each)
    return kept
