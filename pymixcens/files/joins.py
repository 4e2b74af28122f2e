"""What parsing a text table may have joined: rows between stray quotes, and codes that read as one number."""

import re

import pandas as pd

from pymixcens.common.cells import MISSING
from pymixcens.common.wording import show
from pymixcens.files.contents import doubt
from pymixcens.files.margins import is_value

_WHOLE = re.compile(r"^[-+](?=0[.,]?0*$)|[.,]0*$")  # 5 and 5.0 are not different codes, nor are 0 and -0


def report_swallowed_rows(frame: pd.DataFrame, separator: str) -> list[str]:
    """Warn of a quoted cell that holds a row's worth of cells: two stray quotes join all the lines between them."""
    for _, column in frame.select_dtypes(exclude="number").items():
        for cell in column.dropna().unique():
            parts = re.split(f"[\n{re.escape(separator)}]", cell) if isinstance(cell, str) and "\n" in cell else []
            if len(parts) > frame.shape[1] and any(map(is_value, parts)):
                finding = f"The quoted cell {show(cell)} runs over several lines, which look like rows of their own."
                return [doubt(f"{finding} If they are, take out the stray quotes.")]
    return []


def merged_codes(written: pd.Series) -> str | None:
    """Say if different cells read as one number, as 1.1 and 1.10 or 7 and 007 do, in words that follow a name."""
    cells = pd.Series([cell for cell in written.dropna().unique() if cell.strip().lower() not in MISSING], dtype=object)
    try:
        numbers = cells.str.replace(",", ".").astype(float)
    except ValueError:  # the column stays text
        return None
    for _, alike in cells[numbers.duplicated(keep=False)].groupby(numbers):
        first, *others = dict.fromkeys(_WHOLE.sub("", cell.strip()) for cell in alike)
        if others:
            return (
                f"has both {show(first)} and {show(others[0])}, which were read as one number. "
                "If they are different codes, put a letter before each. Otherwise write them alike."
            )
    return None
