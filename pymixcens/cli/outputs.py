"""What commands write and print. Every file is checked before any work is done."""

from __future__ import annotations

import argparse
import contextlib
import csv
import json
import math
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymixcens._version import __version__
from pymixcens.cli.running import given
from pymixcens.common.wording import option
from pymixcens.common.writing import write_atomically
from pymixcens.errors import OptionError

if TYPE_CHECKING:
    from pymixcens.api.read import FileSample

_PICTURES = (".png", ".pdf", ".svg")
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20](?![0-9.,]*\Z)")


def add_output_flags(parser: argparse.ArgumentParser, subject: str) -> None:
    """Add the flags that say what to write of a fit, which the help calls ``subject``."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of the report")
    group.add_argument("--plot", metavar="OUT.png", help=f"draw {subject} over the data; also .pdf or .svg")
    group.add_argument("--posterior", metavar="OUT.csv", help="write the table with each row's membership added")
    group.add_argument("--save", metavar="OUT.json", help=f"save {subject}, for pymixcens.load")


def check_fit_outputs(flags: argparse.Namespace) -> None:
    """Refuse output flags that could not be carried out."""
    if flags.plot is not None and Path(flags.plot).suffix.lower() not in _PICTURES:
        raise OptionError(f"{option('plot', flags.plot)} must end in one of {', '.join(_PICTURES)}.")
    check_outputs(given(flags, "plot", "posterior", "save"), flags.file)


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
            tempfile.TemporaryFile(dir=os.path.dirname(path)).close()
            with contextlib.suppress(FileNotFoundError):
                os.close(os.open(path, os.O_WRONLY))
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


def deliver(flags: argparse.Namespace, fit: Any, read: FileSample, report: str) -> None:
    """Write the files of ``fit`` that the flags ask for, and print the report."""
    try:
        if flags.save is not None:
            fit.save(flags.save)
        if flags.posterior is not None:
            write_atomically(Path(flags.posterior), _posterior_csv(fit, read))
        if flags.plot is not None:
            _draw(fit, flags.plot)
    finally:  # a full disk should not cost the result
        print(report)


def _posterior_csv(fit: Any, read: FileSample) -> str:
    import numpy as np
    import pandas as pd

    sample = read.sample
    # A progressive test has rows of its own for the units withdrawn.
    rows = read.frame.loc[sample.index] if sample.scheme is None else sample.to_frame()
    posterior = np.asarray(fit.posterior)
    # A row of a life table, or of two lists, gives several of the sample's. Each says which it is.
    added = {} if sample.index.is_unique else {name: column.to_numpy() for name, column in sample.to_frame().items()}
    added |= {f"posterior_{number}": column for number, column in enumerate(posterior.T, 1)}
    added["component"] = posterior.argmax(axis=1) + 1
    rows = rows.rename(columns=lambda name: f"{name}_in_file" if name in added else name)
    table = pd.concat([rows, pd.DataFrame(added, index=rows.index)], axis=1)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(place, table.iloc[:, place].astype(object).map(_as_text, na_action="ignore"))
    text: str = table.rename(columns=_as_text).to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _draw(fit: Any, path: str) -> None:
    import matplotlib
    import numpy as np

    matplotlib.use("Agg")  # needs no display
    from matplotlib import pyplot

    figure = np.ravel(fit.plot())[0].figure
    try:
        figure.savefig(path, dpi=150)
    finally:
        pyplot.close(figure)


def to_json(value: object) -> str:
    """Return strict JSON, in which a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summary_of(fit: Any) -> dict[str, Any]:
    """Return what ``--json`` says of a fit. A semiparametric one's second component is its first, rescaled."""
    if hasattr(fit, "scaling"):
        components = [{"family": "baseline", "params": {"scaling": scaling}} for scaling in (1.0, fit.scaling)]
        own = {"scaling": fit.scaling, "evidence": vars(fit.evidence) | {"shares_law": fit.evidence.shares_law}}
    else:
        components = [{"family": each.family, "params": each.params} for each in fit.components]
        own = {"aic": fit.aic, "aicc": fit.aicc, "bic": fit.bic, "maxima": fit.maxima.to_dict("records")}
        own["evidence"] = fit.evidence and vars(fit.evidence)
    sample = fit.sample
    sizes = {"rows": len(sample), "units": sample.n_units, "failures": sample.n_failures, "dropped": sample.dropped}
    return {
        **{name: getattr(fit, name) for name in ("status", "message", "loglik", "weights")},
        "components": components,
        **own,
        "parameters": fit.summary().to_dict("index"),
        "options": fit.options,
        "sample": sizes | {"unit": sample.unit, "notes": sample.notes},
        "version": __version__,
    }
