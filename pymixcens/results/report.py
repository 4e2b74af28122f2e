"""One layout for every result's report, as text and as HTML."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from pymixcens.errors import CATEGORIES, Finding
from pymixcens.samples.sample import Sample

_WIDTH = 100  # of a note's lines, which fit a wide terminal
_MOST_ROWS = 20  # a longer table shows its ends, so that a report fits a screen


def number(value: float) -> str:
    """Return a number as reports show it."""
    return f"{value:.6g}"


def sample_facts(sample: Sample) -> dict[str, object]:
    """Return the first lines of a report."""
    return {"Sample": sample, **({"Time unit": sample.unit} if sample.unit else {})}


def warnings_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """Return a fit's ``warnings``."""
    rows = [(code, CATEGORIES[code].__name__, message) for code, message in findings]
    return pd.DataFrame(rows, columns=["code", "category", "message"], dtype=str)


@dataclass(frozen=True, eq=False)
class Report:
    """A title, key facts, a table and notes. Any of them may hold users' text, which HTML shows as written."""

    title: str
    facts: Mapping[str, object] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    is_whole: bool = False  # no row of the table may be left out

    @property
    def _most_rows(self) -> int | None:
        return None if self.is_whole else _MOST_ROWS

    def text(self) -> str:
        """Return the report for a terminal."""
        width = max(map(len, self.facts), default=0) + 1
        blocks = ["\n".join([self.title, *(f"  {name + ':':<{width}} {value}" for name, value in self._facts())])]
        if self.table is not None:
            blocks.append(self.table.to_string(float_format=number, na_rep="-", max_rows=self._most_rows))
        blocks.append("\n".join(textwrap.fill(note, _WIDTH) for note in self.notes if note))
        return "\n\n".join(filter(None, blocks))

    def html(self) -> str:
        """Return the report for a notebook."""
        left = 'style="text-align: left"'
        facts = "".join(
            f"<tr><th {left}>{html.escape(name)}</th><td {left}>{html.escape(value)}</td></tr>"
            for name, value in self._facts()
        )
        parts = [f"<p><strong>{html.escape(self.title)}</strong></p>", f"<table>{facts}</table>" if facts else ""]
        if self.table is not None:
            parts.append(self.table.to_html(float_format=number, na_rep="-", max_rows=self._most_rows, border=0))
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes if note]
        # The classes keep a notebook from reading the text between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _facts(self) -> list[tuple[str, str]]:
        return [(name, number(value) if isinstance(value, float) else str(value)) for name, value in self.facts.items()]


class Reported:
    """Gives a result its printed forms from ``_report``. A dataclass that inherits it needs ``repr=False``."""

    def _report(self) -> Report:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
