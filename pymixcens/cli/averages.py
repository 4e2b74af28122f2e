"""The flags that ask ``predict`` for standardised curves and contrasts, and the table that answers them."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pymixcens.cli.predictions import beside, curve_by
from pymixcens.cli.units import add_unit_flag, read_units, typed_units
from pymixcens.common.options import refuse_unused
from pymixcens.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd


def add_average_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags."""
    text = "Here --for need name only some covariates, and --what may be cured, the share that never fails."
    group = parser.add_argument_group("averages over a population", text)
    text = "average the curves of its units, all given the values of --for"
    group.add_argument("--standardize", action="store_true", help=text)
    add_unit_flag(group, "compare each such average with that under these values, as in arm=old", "versus")
    group.add_argument("--scale", metavar="{difference,ratio}", help="of that comparison (default: difference)")
    group.add_argument("--over", metavar="FILE", help="a table of its units (default: the fitted sample)")


def check_average_flags(flags: argparse.Namespace) -> bool:
    """Refuse what is wrong whatever the fit, and return whether an average is asked for."""
    if flags.versus is None:
        refuse_unused("without --versus", scale=flags.scale)
    elif flags.units is None:
        raise OptionError("--versus needs --for, the values to compare with it: --for arm=new --versus arm=old.")
    if flags.standardize or flags.versus is not None:
        refuse_unused("to an average, whose population is given by --over", new=flags.new)
        return True
    refuse_unused("without --standardize or --versus", over=flags.over)
    if flags.what == "cured":
        raise OptionError("--what cured needs --standardize or --versus. For given units, use --at inf.")
    return False


def averages_of(fit: Any, flags: argparse.Namespace, layout: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each ``--for`` and each of ``--at``. ``layout`` has the options for reading ``--over``."""
    shown = typed_units(fit, flags.units or (), in_part=True).covariates
    settings, always_set = shown.to_dict("records") or [{}], set(shown)
    answer = fit.standardize
    if flags.versus is not None:
        second, *others = typed_units(fit, flags.versus, in_part=True).covariates.to_dict("records")
        if others:
            raise OptionError("--versus takes one value for each covariate. For several contrasts, repeat --for.")
        scale, always_set = flags.scale or "difference", always_set & set(second)
        answer = partial(fit.contrast, second=second, scale=scale)
        shown = shown.assign(**{f"versus_{name}": value for name, value in second.items()}, contrast=scale)
    if flags.over is not None:
        answer = partial(answer, over=read_units(fit, flags.over, layout, always_set).covariates)
    return beside(shown, curve_by(partial(_for_each, answer, settings), fit, flags, len(settings)).reset_index())


def _for_each(answer: Callable[..., pd.DataFrame], settings: Sequence[Any], **options: Any) -> pd.DataFrame:
    import pandas as pd

    return pd.concat([answer(values, **options) for values in settings])
