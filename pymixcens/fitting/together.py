"""Running many searches side by side, so that each costly step is taken for all their samples in one array.

A search is written for one sample, as a generator that yields each such step and is sent its result. On a small sample
a step costs mostly NumPy's overhead for a call, which the samples then share. One search alone is the batch of one.

A sample is padded to a size that depends on itself alone, and only samples of one size share an array. So its sums are
rounded alike in any company, and no result depends on the batch.
"""

from collections.abc import Callable, Generator, Hashable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from pymixcens.errors import DataError, FitError
from pymixcens.likelihood.rows import Rows, stack_rows
from pymixcens.model.model import Model

_MOST_STACKED_ROWS = 1500  # on more, the arithmetic outweighs the calls, and copies for each member would cost more
_BATCH, _BATCH_ROWS = 200, 50_000  # more samples share little more overhead, and would leave workers idle


def batch_size(rows: int) -> int:
    """Return how many samples of about this size to search together."""
    return int(np.clip(_BATCH_ROWS // max(rows, 1), 1, _BATCH))


class Step(NamedTuple):
    """A call of ``function(model, rows, **by_member, **common)``. What it returns has a value for each member too."""

    function: Callable[..., Any]
    model: Model
    rows: Rows
    by_member: dict[str, Any]  # ``state``, and other arrays with an entry for each of its members, or one for all
    common: dict[str, Hashable]

    @property
    def members(self) -> int:
        return len(self.by_member["state"])

    @property
    def kind(self) -> Hashable:
        """What the steps of one array have in common."""
        shape = id(self) if self.rows.size > _MOST_STACKED_ROWS else self.rows.padded.shape
        return self.function, self.model, tuple(self.common.items()), shape


Result = TypeVar("Result")
Work: TypeAlias = Generator[Step, Any, Result]


def together(works: Sequence[Work[Result]]) -> list[Result | DataError | FitError]:
    """Return what each work returns. One whose sample cannot be fitted gives its error, and drops out alone."""
    results: list[Any] = [None] * len(works)
    answers: dict[int, Any] = dict.fromkeys(range(len(works)))
    with np.errstate(all="ignore"):
        while answers:
            asked: dict[Hashable, dict[int, Step]] = {}
            for place, answer in answers.items():
                try:
                    step = works[place].throw(answer) if isinstance(answer, Exception) else works[place].send(answer)
                except StopIteration as end:
                    results[place] = end.value
                except (DataError, FitError) as error:
                    results[place] = error
                else:
                    asked.setdefault(step.kind, {})[place] = step
            answers = {}
            for steps in asked.values():
                answers.update(zip(steps, _answers(list(steps.values())), strict=True))
    return results


def alone(work: Work[Result]) -> Result:
    (result,) = together([work])
    if isinstance(result, DataError | FitError):
        raise result
    return result


def _answers(steps: list[Step]) -> list[Any]:
    """Return each step's result, or the error that it alone raises, as a user's own family may."""
    try:
        return _taken(steps)
    except Exception as error:
        return [error] if len(steps) == 1 else [answer for step in steps for answer in _answers([step])]


def _taken(steps: list[Step]) -> list[Any]:
    function, model, rows, by_member, common = steps[0]
    if len(steps) == 1:
        return [function(model, rows if rows.size > _MOST_STACKED_ROWS else rows.padded, **by_member, **common)]
    sizes = [step.members for step in steps]
    rows = stack_rows([step.rows.padded for step in steps]).members(np.repeat(np.arange(len(steps)), sizes))
    joined = {name: np.concatenate([_of_each_member(step, name) for step in steps]) for name in by_member}
    found = function(model, rows, **joined, **common)
    parts = [slice(first, last) for first, last in pairwise(accumulate(sizes, initial=0))]
    return [tuple(each[part] for each in found) if isinstance(found, tuple) else found[part] for part in parts]


def _of_each_member(step: Step, name: str) -> Any:
    values = step.by_member[name]
    return values if np.ndim(values) else np.full(step.members, values)
