"""Writing tables, JSON and pictures. Every file is checked before any work is done."""

from __future__ import annotations

import csv
import json
import math
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymixcens.common.wording import option
from pymixcens.common.writing import check_writable, write_atomically
from pymixcens.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd

_PICTURES = (".png", ".pdf", ".svg")
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20](?![0-9.,]*\Z)")


def check_picture(path: str | None) -> None:
    """Refuse a ``--plot`` in a format that is not drawn."""
    if path is not None and Path(path).suffix.lower() not in _PICTURES:
        raise OptionError(f"{option('plot', path)} must end in one of {', '.join(_PICTURES)}.")


def check_outputs(paths: Mapping[str, str], source: str | None) -> None:
    """Refuse paths, by their flags' names, that cannot be written or that would overwrite ``source`` or each other."""
    seen: dict[str, str] = {}
    for name, text in paths.items():
        flag, path = option(name, text), os.path.realpath(text)
        if text == "-" or text.endswith(os.sep) or (os.path.exists(text or ".") and not os.path.isfile(text)):
            raise OptionError(f"{flag} is not a plain file. Give a file's name.")
        if _is_source(path, source):
            raise OptionError(f"{flag} would overwrite the input. Give another name.")
        if seen.setdefault(path, flag) != flag:
            raise OptionError(f"{seen[path]} and {flag} are the same file. Give each its own.")
        try:
            check_writable(Path(path))
        except OSError as error:
            raise OptionError(f"{flag} cannot be written: {error.strerror}. Check its folder.") from None


def _is_source(path: str, source: str | None) -> bool:
    if source is None:
        return False
    try:
        status = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(os.path.expanduser(source))
        return os.path.samestat(status, os.stat(path))
    except (OSError, AttributeError):  # either file is absent, or standard input is no file
        return False


def write_or_print(text: str, path: str | None) -> None:
    if path is None:
        print(text, end="")
    else:
        write_atomically(Path(path), text)


def files_written(paths: Sequence[str]) -> list[str]:
    """Return the paragraph that opens a report, if any file was written."""
    return [f"Wrote {', '.join(paths)}"] if paths else []


def load_mixture(path: str, *others: type) -> Any:
    """Open a saved fit that must be a parametric mixture, or of one of the ``others``."""
    import pymixcens

    if not isinstance(fit := pymixcens.load(path), (pymixcens.MixtureFit, *others)):
        raise OptionError(f"{path} is not a parametric mixture, but a {type(fit).__name__}. Save one of those.")
    return fit


def to_csv(table: pd.DataFrame) -> str:
    """Return a table that holds users' text as CSV that is safe to open in a spreadsheet."""
    table = table.copy()
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(place, table.iloc[:, place].astype(object).map(_as_text, na_action="ignore"))
    text: str = table.rename(columns=_as_text).to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def save_picture(draw: Callable[[], Any], path: str) -> None:
    """Write the figure of the axes that ``draw`` returns."""
    import matplotlib
    import numpy as np

    matplotlib.use("Agg")  # needs no display
    from matplotlib import pyplot

    figure = np.ravel(draw())[0].figure
    try:
        figure.savefig(path, dpi=150)
    finally:
        pyplot.close(figure)


def to_json(value: object) -> str:
    """Return strict JSON, in which a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False, default=_missing_or_text)


def _missing_or_text(value: object) -> str | None:
    """Write a cell that JSON has no type for, such as a date."""
    import pandas as pd

    return None if value is pd.NA or value is pd.NaT else str(value)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
