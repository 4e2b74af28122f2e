"""Naming the levels of a factor that make a slope run off, or, if they hold no unit, a column aliased."""

from dataclasses import replace

from pymixcens.fitting.solve import Solution
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample

_MOST_NAMED = 6


def with_empty_levels_named(solution: Solution, model: Model, sample: Sample) -> Solution:
    """Add to the verdict the levels without a failure. No slope bears the name of a reference level."""
    if not (solution.verdict.slope_runs_off or model.layout.aliased) or sample.covariates is None:
        return solution
    failures = sample.count * ~sample.is_right_censored
    levels = {
        name: rows for effect in model.effects for name, rows in effect.design.levels_of_rows(sample.covariates).items()
    }
    empty = [name for name, rows in levels.items() if not failures[rows].any()]
    if not empty:
        return solution
    named = "; ".join(empty[:_MOST_NAMED]) + "; ..." * (len(empty) > _MOST_NAMED)
    message = f"No unit failed at {named}. {solution.verdict.message}"
    return replace(solution, verdict=replace(solution.verdict, message=message))
