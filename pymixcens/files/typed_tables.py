"""Formats whose columns have types: Parquet and Arrow, and those of SAS, SPSS and Stata."""

import io
import tempfile
import warnings
from pathlib import Path

from pymixcens.common.rows import check_size
from pymixcens.files.contents import Contents, Request, numbered
from pymixcens.files.r_values import with_labels
from pymixcens.files.source import called_damaged, require

STATISTICS_FORMATS = {"sav": "an SPSS file", "dta": "a Stata file", "sas7bdat": "a SAS file", "xport": "a SAS file"}


def read_arrow(data: bytes, kind: str) -> Contents:
    """Read a file of ``kind`` "parquet" or "feather"."""
    library = require("pyarrow.parquet" if kind == "parquet" else "pyarrow.ipc", "parquet")
    with called_damaged(f"a {kind.capitalize()} file"):
        if kind == "parquet":
            file = library.ParquetFile(io.BytesIO(data))
            check_size(file.metadata.num_rows)
            table = file.read(use_threads=False)
        else:
            table = library.open_file(io.BytesIO(data)).read_all()
        frame = table.to_pandas(ignore_metadata=True, use_threads=False)  # an index is then a column like any other
    return numbered(frame.rename(columns={"__index_level_0__": "row"}))


def read_statistics(data: bytes, kind: str, request: Request) -> Contents:
    """Read a file of one of the STATISTICS_FORMATS, with its value labels. User-defined missing values are missing."""
    reader = getattr(require("pyreadstat", "stats"), f"read_{kind}")
    with called_damaged(STATISTICS_FORMATS[kind]), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of pandas' deprecations
        path = Path(folder, "table")  # older versions of pyreadstat read only from paths
        path.write_bytes(data)
        frame, details = reader(str(path), encoding=request.encoding)
    for name, labels in details.variable_value_labels.items():
        frame[name] = with_labels(frame[name], labels)
    return numbered(frame)
