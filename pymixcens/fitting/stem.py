"""Stochastic EM: Bordes and Chauveau's section 2.3, and with drawn lifetimes that of Zhang, Ye and Xie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol, TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Family
from pymixcens.fitting.completion import drawn_lifetimes
from pymixcens.fitting.em import Complete
from pymixcens.fitting.kernels.weibull_chain import WeibullSteps
from pymixcens.fitting.labels import DrawLabels, label_sampler
from pymixcens.fitting.m_step import m_step
from pymixcens.likelihood.rows import Block, Rows
from pymixcens.model.model import Model

# Log joint probabilities (batch, k, rows) -> how many of each row's units fall to each component.
DrawMembers: TypeAlias = Callable[[Array], Array]


class Steps(Protocol):
    """The two deterministic steps of a chain, on all the blocks' rows end to end."""

    def log_joint(self, state: Array) -> Array:
        """E-step: the log posterior, up to a constant for each row."""

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        """M-step: the new ``theta``, (batch, k, width). It follows `log_joint` on the same state."""


@dataclass(frozen=True)
class PlainSteps:
    """The steps for any model. With ``rng``, the M-step first draws the censored lifetimes."""

    model: Model
    rows: Rows
    rng: np.random.Generator | None = None

    def log_joint(self, state: Array) -> Array:
        if self.model.k == 1:
            return np.zeros((len(state), 1, self.rows.size))
        every = [block.observed for block in self.rows.blocks]
        logs = [self.model.terms(state, each).value + self.model.log_weights(state, each) for each in every]
        return np.fmax(np.concatenate(logs, axis=-1), -1e300)

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        members = members * estimable[:, :, None]  # without units, a component stays where it is
        return self.m_step(state, members)[:, :, 1:]

    def m_step(self, state: Array, members: Array) -> Array:
        shares, first = [], 0
        for block in self.rows.blocks:
            observed = block.observed
            if self.rng is not None:
                observed = drawn_lifetimes(self.model, state, observed, self.rng)
            shares.append((observed, members[..., first : first + block.size]))
            first += block.size
        return m_step(self.model, shares, state, tol=1e-12 if self.rng is None else 1e-5)


def member_sampler(rows: Rows, k: int, rng: np.random.Generator, draw_labels: DrawLabels | None = None) -> DrawMembers:
    """Return the S-step. The units of a row with a count are drawn at once, however many they are."""
    draw_labels = draw_labels or label_sampler(rng)
    count = np.concatenate([block.count[0] for block in rows.blocks])
    tied, components = np.flatnonzero(count > 1), np.arange(k, dtype=np.min_scalar_type(-k))[:, None]
    sizes = count[tied].astype(np.int64)

    def draw(log_joint: Array) -> Array:
        if k == 1:
            return np.broadcast_to(count, log_joint.shape)
        members: Array = (draw_labels(log_joint)[:, None] == components).astype(np.float64)
        if len(tied):
            logs = log_joint[..., tied].swapaxes(1, 2).astype(np.float64)
            chances = np.nan_to_num(np.exp(logs - logs.max(axis=-1, keepdims=True)), nan=1.0)
            members[..., tied] = rng.multinomial(sizes, chances / chances.sum(axis=-1, keepdims=True)).swapaxes(1, 2)
        return members

    return draw


class Chain:
    """Chains on one sample, one for each member of a batch.

    A draw may leave a component too few distinct failures for an estimate. It then keeps its parameters, and
    if it is empty the weights stay too: a weight of 0 would never recover. ``skipped`` counts these draws.
    """

    def __init__(
        self,
        model: Model,
        rows: Rows,
        complete: Complete,
        rng: np.random.Generator,
        draw_labels: DrawLabels | None = None,
        steps: Steps | None = None,
    ) -> None:
        if complete == "xz":
            rows = Rows(tuple(map(_one_unit_a_row, rows.blocks)))
        elif steps is None and WeibullSteps.suits(model, rows):
            steps = WeibullSteps(rows, exact=draw_labels is not None)  # someone else's draws are there to be matched
        self.model, self.skipped = model, np.zeros(model.k, dtype=np.int64)
        self._steps = steps or PlainSteps(model, rows, rng if complete == "xz" else None)
        self._draw = member_sampler(rows, model.k, rng, draw_labels)
        telling = [np.full(block.size, float(block.failed or complete == "xz")) for block in rows.blocks]
        self._ones, self._telling = np.ones(rows.size), np.concatenate(telling)
        self._tied = any((block.count > 1).any() for block in rows.blocks)
        self._units = sum(block.count.sum() for block in rows.blocks)
        sizes = np.array([family.size for family in model.plain.families])
        self._needed = np.minimum(sizes + model.free_slopes, self._telling.sum())

    def step(self, state: Array) -> Array:
        """Run one iteration: the E-step, the S-step, and the M-step of equations (11) to (13)."""
        members = self._draw(self._steps.log_joint(state))
        sizes = np.vecdot(members, self._ones)
        distinct = np.vecdot(members > 0 if self._tied else members, self._telling)
        estimable = (distinct >= self._needed) & (sizes > 0)
        if isinstance(self._steps, PlainSteps) and not self.model.is_separable:  # all move together, or none
            self.skipped += (~estimable).sum(axis=0)
            return np.where(estimable.all(axis=1)[:, None, None], self._steps.m_step(state, members), state)
        updated = np.empty_like(state)
        np.log(sizes / self._units, out=updated[:, :, 0])
        updated[:, :, 1:] = self._steps.maximise(state, members, estimable)
        if np.count_nonzero(estimable) < estimable.size:
            self.skipped += (~estimable).sum(axis=0)
            emptied = (sizes == 0).any(axis=1)
            updated[emptied, :, 0] = state[emptied, :, 0]
        return updated

    def iterates(
        self, start: Array, averaged_after: int | None, scale: "MeanScale | None" = None
    ) -> Iterator[tuple[Array, Array]]:
        """Yield each iterate, with the state that the next E-step uses.

        After ``averaged_after`` iterations, that is the mean of the iterates from then on. None keeps a plain chain.
        """
        state, done, scale = start, 0, scale or MeanScale()
        while averaged_after is None or done < averaged_after:
            state, done = self.step(state), done + 1
            yield state, state
        total, number = scale.values(state), 1
        while True:
            iterate = self.step(state)
            total, number = total + scale.values(iterate), number + 1
            state = scale.state(total / number)
            yield iterate, state

    def run(self, start: Array, iterations: int, averaged_after: int | None) -> Array:
        """Return the start and the iterates, (iterations + 1, batch, k, 1 + width)."""
        found = islice(self.iterates(start, averaged_after), iterations)
        return np.array([start, *(iterate for iterate, _ in found)])


def _one_unit_a_row(block: Block) -> Block:
    """Repeat censored rows, since each unit gets a lifetime of its own."""
    if block.observed.kind == "exact":
        return block
    repeated = block.take((..., np.repeat(np.arange(block.size), block.count[0].astype(np.int64))))
    return replace(repeated, count=np.ones_like(repeated.count))


class MeanScale:
    """The scale on which iterates are averaged: the weights themselves, and the parameters on their log scale.

    The mean of a scale itself is pulled far from the maximum by a few large iterates when censoring is heavy.
    """

    def values(self, state: Array) -> Array:
        values = state.copy()
        np.exp(values[..., 0], out=values[..., 0])
        return values

    def state(self, values: Array) -> Array:
        """Undo `values`, in place."""
        np.log(values[..., 0], out=values[..., 0])
        return values


class NaturalScale(MeanScale):
    """The named parameters themselves, as R takes them; for laws of one family whose parameters are all positive."""

    def __init__(self, family: Family) -> None:
        self._to_logs = np.eye(1 + family.size)
        self._to_logs[1:, 1:] = family.basis
        self._from_logs = np.linalg.inv(self._to_logs)

    def values(self, state: Array) -> Array:
        return np.asarray(np.exp(state @ self._to_logs))

    def state(self, values: Array) -> Array:
        return np.asarray(np.log(values) @ self._from_logs)


def average(iterates: Array) -> Array:
    """Return the mean over the first axis."""
    scale = MeanScale()
    return scale.state(scale.values(iterates).mean(axis=0))
