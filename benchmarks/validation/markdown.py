"""Printing results as the tables of docs/validation."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd


def published(name: str) -> pd.DataFrame:
    """Return a paper's figures as text, so that they keep their printed digits."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv", dtype=str)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a heading and a table."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows)]
    print(f"### {title}\n", *lines, "", sep="\n", flush=True)
