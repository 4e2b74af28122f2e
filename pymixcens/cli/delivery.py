"""What ``fit`` and ``select`` write and print of a fit."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymixcens.cli.intervals import intervals_of, intervals_text
from pymixcens.cli.outputs import check_outputs, check_picture, files_written, save_picture, to_csv, to_json
from pymixcens.cli.predictions import add_prediction_flags, check_prediction_flags, predictions_of, predictions_text
from pymixcens.cli.running import given, in_flags, numbers, status_already_told, words
from pymixcens.cli.summary import law_of_unit
from pymixcens.cli.units import typed_units
from pymixcens.common.options import refuse_unused
from pymixcens.common.wording import show
from pymixcens.common.writing import write_atomically
from pymixcens.errors import OptionError

if TYPE_CHECKING:
    from pymixcens.api.read import FileSample

OF_THE_PLOT = ("kind", "by", "against", "quantiles")
_KINDS_WITHOUT_UNITS = ("coefficients", "residuals", "trace", "overview")


def add_output_flags(parser: argparse.ArgumentParser, subject: str) -> None:
    """Add the flags that say what to write of a fit, which the help calls ``subject``."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of the report")
    group.add_argument("--plot", metavar="OUT.png", help=f"draw {subject} over the data; also .pdf or .svg")
    group.add_argument("--posterior", metavar="OUT.csv", help="write the table with each row's membership added")
    group.add_argument("--save", metavar="OUT.json", help=f"save {subject}, for predict and pymixcens.load")
    group.add_argument("--report", metavar="OUT.html", help=f"write {subject}, its plots and the data as one page")
    plot = parser.add_argument_group("with --plot", "With --for, it draws those units' own curves.")
    text = "survival (default), density, hazard, probability, membership, incidence, coefficients, life, residuals, "
    plot.add_argument("--kind", help=text + "trace or overview")
    text = "the covariates whose groups to draw; none pools all units (default: the first factor)"
    plot.add_argument("--by", type=words, action="extend", metavar="NAME", help=text)
    plot.add_argument("--against", metavar="NAME", help="life: the covariate along the axis")
    plot.add_argument("--quantiles", type=numbers, metavar="P,P", help="life: the shares failed (default: 0.1,0.5)")
    text = "write them here, not beneath the report"
    add_prediction_flags(parser, "; without --at, those of the parameters").add_argument(
        "--predictions", metavar="OUT.csv", help=text
    )


def check_fit_outputs(flags: argparse.Namespace) -> None:
    """Refuse output flags that could not be carried out."""
    check_picture(flags.plot)
    if flags.plot is None:
        refuse_unused("without --plot", **given(flags, *OF_THE_PLOT))
    check_prediction_flags(flags)
    if flags.at is None:
        refuse_unused("without --at, the times of the predictions", predictions=flags.predictions)
        if flags.interval == "none":
            raise OptionError("--interval none does not apply without --at. Leave it out.")
    for source in (flags.file, flags.new):
        check_outputs(given(flags, "plot", "posterior", "save", "predictions", "report"), source)


def deliver(flags: argparse.Namespace, fit: Any, read: FileSample, report: str | dict[str, Any]) -> None:
    """Write the files of ``fit`` that the flags ask for, and print the report: text, or for ``--json`` plain values."""
    answers: dict[str, Any] = {}
    texts, written = [], []
    try:
        if flags.save is not None:
            fit.save(flags.save)
            written.append(flags.save)
        if flags.posterior is not None:
            write_atomically(Path(flags.posterior), _posterior_csv(fit, read))
            written.append(flags.posterior)
        if flags.units is not None and hasattr(fit, "distribution_for"):
            units = typed_units(fit, flags.units).covariates.to_dict("records")
            answers["units"] = [law_of_unit(fit, unit) for unit in units]
            texts += [_law_text(fit, unit) for unit in units if flags.at is None]
        if flags.at is not None:
            table = predictions_of(fit, flags, given(flags, "decimal"))
            if flags.predictions is not None:
                write_atomically(Path(flags.predictions), to_csv(table))
                written.append(flags.predictions)
            else:
                answers["predictions"] = table.to_dict("records")
                texts.append(predictions_text(fit, table, flags))
        if flags.plot is not None:
            save_picture(partial(fit.plot, **_plot_options(fit, flags)), flags.plot)
            written.append(flags.plot)
        if flags.report is not None:
            from pymixcens.results.report_page import write_report

            write_report(fit, flags.report, flags.command_line)
            written.append(flags.report)
        if flags.at is None and given(flags, "interval", "level"):
            answers["intervals"] = intervals_of(fit, flags)
            texts.append(intervals_text(fit, answers["intervals"]))
    finally:  # a full disk or a misspelt level should not cost the result
        if isinstance(report, str):
            print(*files_written(written), in_flags(report), *texts, sep="\n\n")
        else:
            print(to_json(report | answers))


def _plot_options(fit: Any, flags: argparse.Namespace) -> dict[str, Any]:
    options = given(flags, *OF_THE_PLOT)
    if flags.by == ["none"]:
        options["by"] = False
    if flags.units is not None and flags.kind not in _KINDS_WITHOUT_UNITS:
        options["covariates"] = typed_units(fit, flags.units).covariates
    return options


def _law_text(fit: Any, unit: dict[str, Any]) -> str:
    from pymixcens.results.report import number

    with status_already_told():
        law = fit.distribution_for(unit)
    values = ", ".join(f"{name} = {show(value)}" for name, value in unit.items())
    values += ", net of the background" * (fit.sample.background is not None)
    lines = [f"For {values}: B10 {law.ppf(0.1):.4g}, median {law.median():.4g}, mean {law.mean():.4g}"]
    for place, (label, each) in enumerate(zip(fit._record.model.labels, law.components, strict=True)):
        weight = {"weight": law.weights[place]} if hasattr(law, "weights") and fit.k > 1 else {}
        params = [f"{name} {number(value)}" for name, value in {**weight, **each.params}.items()]
        lines.append(f"  {label}: {', '.join([each.family, *params])}")
    return "\n".join(lines)


def _posterior_csv(fit: Any, read: FileSample) -> str:
    import pandas as pd

    sample = read.sample
    # A progressive test has rows of its own for the units withdrawn.
    rows = read.frame.loc[sample.index] if sample.scheme is None else sample.to_frame()
    # A row of a life table, or of two lists, gives several of the sample's. Each says which it is.
    added = {} if sample.index.is_unique else {name: column.to_numpy() for name, column in sample.to_frame().items()}
    added |= {f"posterior_{label}": column.to_numpy() for label, column in fit.posterior.items()}
    added["component"] = fit.labels.to_numpy()
    rows = rows.rename(columns=lambda name: f"{name}_in_file" if name in added else name)
    return to_csv(pd.concat([rows, pd.DataFrame(added, index=rows.index)], axis=1))
