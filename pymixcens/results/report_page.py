"""A fit's report as one HTML file, which needs nothing outside itself."""

import base64
import io
import platform
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from html import escape
from importlib.metadata import version
from typing import Any

import pandas as pd

from pymixcens._version import __version__
from pymixcens.common.writing import as_path, check_writable, write_atomically
from pymixcens.diagnostics.answers import sound_method
from pymixcens.errors import Finding, PymixcensError
from pymixcens.fitting.solve import Settings
from pymixcens.results.evidence import findings_of
from pymixcens.results.report import Report, number

_MOST_ROWS = 2000
_LIVES = {"B1": 0.01, "B10": 0.1, "Median": 0.5}
_ONE_PANEL, _SIX_PANELS, _DPI = (7.0, 4.8), (10.0, 11.1), 130  # inches
_NOTHING_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #111; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc; }
section { overflow-x: auto; overflow-wrap: break-word; }
table { border-collapse: collapse; margin: 0.8em 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 0.7em; text-align: right; vertical-align: top; }
tbody th { text-align: left; }
thead { border-bottom: 1px solid #888; }
img { max-width: 100%; break-inside: avoid; }
pre { white-space: pre-wrap; background: #f4f4f4; padding: 0.7em; }
.warning { border-left: 4px solid #D55E00; background: #fdf3ec; padding: 0.5em 0.8em; }
"""


def write_report(fit: Any, path: object, command: str | None = None) -> None:
    """``command`` is the line of the shell that made the fit, if one did."""
    check_writable(target := as_path(path, "report.html"))
    findings = findings_of(fit._record)
    report: Report = fit._report()
    told = {*map(str, findings), *fit.sample.notes}
    lives, doubts = _lives(fit)
    sections = {
        "Warnings": _warnings([*findings, *doubts]),
        "The data, as read": _data(fit.sample),
        "The fit": replace(report, notes=[note for note in report.notes if note not in told]).html(),
        "Lives": lives,
        "Plots": "".join(_plots(fit)),
        "How it was made": f"<pre>{escape(command or _call(fit))}</pre><p>{escape(_versions())}</p>",
    }
    body = "\n".join(f"<h2>{title}</h2>\n<section>{text}</section>" for title, text in sections.items() if text)
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_NOTHING_OUTSIDE}">'
    head += f'<meta name="viewport" content="width=device-width"><title>{escape(report.title)}</title>'
    page = f"<head>{head}<style>{_STYLE}</style></head>\n<body><h1>Life data analysis</h1>\n{body}</body>"
    write_atomically(target, f'<!DOCTYPE html>\n<html lang="en">\n{page}\n</html>\n')


def _warnings(findings: list[Finding]) -> str:
    told = [f'<p class="warning">{escape(message)} <small>[{code}]</small></p>' for code, message in findings]
    return "".join(told) or "<p>None about the fit. Any doubt about the data is in the next section.</p>"


def _table(table: pd.DataFrame) -> str:
    return str(table.to_html(float_format=number, na_rep="", border=0))


def _lives(fit: Any) -> tuple[str, list[Finding]]:
    """Return the lives that an engineer quotes, by the cheapest sound method, and what that warned of."""
    if fit.status != "ok" or fit._record.model.variables:
        return "", []
    band = partial(fit.band, list(_LIVES.values()), "quantile")
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = band(method=(method := sound_method(fit._record, band))).set_axis(list(_LIVES))
    doubts = [Finding(code, str(each.message)) for each in caught if (code := getattr(each.message, "code", None))]
    kind = "net lives" if fit.sample.background is not None else "lives"
    unit = f", in {fit.sample.unit}" * bool(fit.sample.unit)
    bounds = f"95% {method.replace('wald', 'Wald')} bounds"
    said = f"The {kind} by which 1%, 10% and half of the units fail{unit}, with {bounds}."
    if table["estimate"].max() > (last := fit.sample.left.max()):
        said += f" Those past {number(last)} are beyond the data, and rest on the model."
    return f"<p>{escape(said)}</p>{_table(table)}", doubts


def _plots(fit: Any) -> Iterator[str]:
    from matplotlib.figure import Figure

    for kind in ("probability", "overview" if fit.sample.n_failures else "survival"):
        figure = Figure(_SIX_PANELS if kind == "overview" else _ONE_PANEL, layout="constrained")
        try:
            fit.plot(kind, figure.subplots(3, 2) if kind == "overview" else figure.subplots())
        except PymixcensError as error:
            yield f"<p>There is no {kind} plot. {escape(str(error))}</p>"
            continue
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=_DPI, metadata={"Software": None})
        encoded = base64.b64encode(picture.getvalue()).decode()
        yield f'<p><img alt="The {kind} plot" src="data:image/png;base64,{encoded}"></p>'


def _data(sample: Any) -> str:
    notes = "".join(f"<p>{escape(note)}</p>" for note in sample.notes or [f"{sample}."])
    rows = sample.to_frame().iloc[:_MOST_ROWS]
    shown = f"The first {len(rows):,} of {len(sample):,} rows" if len(sample) > len(rows) else f"All {len(rows):,} rows"
    table = rows.set_axis(sample._labels[: len(rows)]).to_html(float_format="{:.15g}".format, na_rep="", border=0)
    return f"{notes}<details><summary>{shown}</summary>{table}</details>"


def _call(fit: Any) -> str:
    """Return the call that gives the fit from its sample, without the options that have their defaults."""
    usual = vars(Settings()) | {"seed": 0}
    options = [f"{name}={value!r}" for name, value in fit.options.items() if name not in usual or usual[name] != value]
    return f"pymixcens.fit({', '.join(['sample', *options])})"


def _versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "matplotlib"))
    return (
        f"Written on {date.today()} by pymixcens {__version__}, with Python {platform.python_version()}, {libraries}."
    )
