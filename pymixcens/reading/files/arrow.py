"""Parquet, and Arrow's own files (Feather) and streams."""

import io
from typing import Any

from pymixcens.common.rows import check_size
from pymixcens.reading.files.contents import Contents, numbered
from pymixcens.reading.files.source import called_damaged, require

ARROW_FORMATS = {"parquet": "a Parquet file", "feather": "a Feather file", "arrow": "an Arrow stream"}


def read_arrow(data: bytes, kind: str) -> Contents:
    """Read a file of one of the ARROW_FORMATS."""
    arrow = require("pyarrow", "parquet")
    library = require("pyarrow.parquet" if kind == "parquet" else "pyarrow.ipc", "parquet")
    with called_damaged(ARROW_FORMATS[kind]):
        if kind == "parquet":
            # In nanoseconds, the year 9999 that databases write for "not yet" would wrap round to 1816.
            file = library.ParquetFile(io.BytesIO(data), coerce_int96_timestamp_unit="us")
            check_size(file.metadata.num_rows)
            table = file.read(use_threads=False)
        else:
            table = (library.open_file if kind == "feather" else library.open_stream)(io.BytesIO(data)).read_all()
            check_size(table.num_rows)
        table.validate(full=True)  # reading alone checks neither codes nor text
    while any(map(arrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    names = ["row" if name == "__index_level_0__" else name for name in table.column_names]
    # The new table lacks pandas' metadata, so an index is a column like any other.
    table = arrow.table([_convertible(arrow, column) for column in table.columns], names=names)
    return numbered(table.to_pandas(use_threads=False, date_as_object=False))


def _convertible(arrow: Any, column: Any) -> Any:
    """Return a column in a type that pandas takes."""
    if arrow.types.is_dictionary(column.type):
        levels = [chunk.dictionary.to_pandas() for chunk in column.chunks]
        if any(each.hasnans or not each.is_unique for each in levels):  # valid in Arrow, but not as pandas' categories
            return column.cast(column.type.value_type)
    elif arrow.types.is_run_end_encoded(column.type):
        return require("pyarrow.compute", "parquet").run_end_decode(column)
    elif arrow.types.is_union(column.type):
        return arrow.array([None if cell is None else str(cell) for cell in column.to_pylist()], arrow.string())
    return column
