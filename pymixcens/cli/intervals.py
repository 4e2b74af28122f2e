"""What ``--interval`` and ``--level`` ask for, and the parameters' own intervals."""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pymixcens.cli.running import given
from pymixcens.common.interval_methods import INTERVAL_METHODS

SAMPLING_FLAGS = ("seed", "n_jobs", "progress")
_NAMES = {"wald": "Wald", "bayes": "credible"}
_MOST_PROFILED = 200  # intervals; more would take minutes, so they stay Wald's, with the warning


def interval_options(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the flags as options of ``confint`` or ``predict``."""
    work = given(flags, *(name for name in SAMPLING_FLAGS if name in INTERVAL_METHODS.get(flags.interval, ())))
    return {"method": flags.interval or "wald", "level": flags.level or 0.95, **work}


def with_sound_intervals(
    fit: Any, answer: Callable[..., Any], flags: argparse.Namespace, size: int
) -> tuple[Any, dict[str, Any]]:
    """Return an answer with the options that gave it. Unasked, it has profile intervals where Wald's would warn."""
    from pymixcens.diagnostics.answers import sound_method

    options = interval_options(flags)
    if flags.interval is None and size <= _MOST_PROFILED:
        options["method"] = sound_method(fit._record, partial(answer, **options))
    return answer(**options), options


def intervals_name(fit: Any, options: Mapping[str, Any]) -> str:
    """Return words such as "95% profile intervals"."""
    method = options["method"]
    is_weibayes = not fit.sample.n_failures and method != "bayes"
    bounds = "one-sided Weibayes bounds" if is_weibayes else f"{_NAMES.get(method, method)} intervals"
    if fit.sample._cluster is not None:
        bounds += f" that {'allow for' if method in {'wald', 'bootstrap'} else 'ignore'} the clusters"
    return f"{100 * options['level']:g}% {bounds}"


def intervals_of(fit: Any, flags: argparse.Namespace) -> dict[str, Any]:
    """Return the method, the level, and each parameter's estimate and limits."""
    bounds, options = with_sound_intervals(fit, fit.confint, flags, fit.n_parameters)
    table = fit.summary()[["estimate"]].join(bounds)
    return {"method": options["method"], "level": options["level"], "parameters": table.to_dict("index")}


def intervals_text(fit: Any, intervals: Mapping[str, Any]) -> str:
    """Return them as a table, under a line that says what it holds."""
    import pandas as pd

    from pymixcens.results.report import number

    table = pd.DataFrame.from_dict(intervals["parameters"], orient="index").to_string(float_format=number, na_rep="-")
    return f"Parameters, with {intervals_name(fit, intervals)}\n\n{table}"
