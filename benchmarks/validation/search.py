"""Does each step of the search earn its place? Take each out in turn, and count the fits that end lower.

python -m benchmarks.validation.search [--models 1000] [--first 0] [more files of real data ...]
"""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from unittest import mock

import numpy as np

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from pymixcens.fitting.search import driver, finishing, screening
from tests.support.random_models import Case, random_case

NOTICED = 0.01  # in log-likelihood
MISSED = 0.5


def _unchanged(search, candidates):
    yield from ()
    return candidates


def _finish_once(search, ends):
    bar = max((end.loglik for end in ends if not end.is_spike), default=-np.inf) - finishing.OUTCLASSED
    return finishing.finish(search, [end for end in ends if end.loglik >= bar or finishing.is_idle(end.state)])


# step: (module, function, what stands in for it)
STEPS = {
    "Stopping at a clear winner": (screening, "_has_clear_winner", lambda *_: False),
    "Single precision": (screening, "in_fewer_digits", lambda model, *_: model),
    "Places kept for starts that are no spikes": (screening._Race, "without_spikes", lambda _, places: places[:0]),
    "A lower bar once the leader is known": (driver, "finish", _finish_once),
    "Reopening what collapsed on the copy": (finishing, "_reopened", lambda _, end: finishing.Candidate(end.path[-1:])),
    "The scan": (driver, "scan", _unchanged),
    "The second look": (driver, "second_look", _unchanged),
}


def real_cases(paths: list[str]) -> Iterator[Case]:
    bundled = {name: pmc.datasets.load(name) for name in ("stanford_heart", "hard_disks", "fatigue", "ball_bearings")}
    for name, sample in (bundled | {path: pmc.read(path) for path in paths}).items():
        for family in ("weibull", "lognormal"):
            yield Case(f"{name}, {family}", sample, [family] * 2)


def height(case: Case, without: tuple[str, ...] = (), **options) -> float:
    """Return the log-likelihood of the best sound fit; -inf if there is none."""
    with ExitStack() as stack:
        for step in without:
            stack.enter_context(mock.patch.object(*STEPS[step]))
        try:
            fit = pmc.fit(case.sample, family=case.families, **options)
        except pmc.PymixcensError:
            return -np.inf
    return -np.inf if fit.status == "degenerate" else fit.loglik


def losses(case: Case, whole: float) -> list[float]:
    """Return how much lower the fit ends without each step. Most samples need none, which one fit shows."""
    if not abs(whole - height(case, tuple(STEPS))) > NOTICED:
        return [0.0] * len(STEPS)
    return [whole - height(case, (step,)) for step in STEPS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first random model's seed")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    lost, misses = [], []
    for case in [*real_cases(given.files), *map(random_case, range(given.first, given.first + given.models))]:
        if (whole := height(case)) > -np.inf:
            lost.append(losses(case, whole))
            if case.truth is not None and (short := height(case, start=case.truth) - whole) > MISSED:
                misses.append([case.name, f"{short:.1f}"])
    rows = [
        [step, (column > NOTICED).sum(), f"{column.max():.1f}", (column < -NOTICED).sum()]
        for step, column in zip(STEPS, np.array(lost).T, strict=True)
    ]
    print_table(f"Without each step, of {len(lost):,} samples", ["Step", "Lower", "Largest loss", "Higher"], rows)
    print_table("Where a start at the truth ends higher", ["Sample", "By"], misses)


if __name__ == "__main__":
    main()
