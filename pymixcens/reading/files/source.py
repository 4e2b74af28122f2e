"""Getting a file's bytes, and telling its format from them rather than from its name."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import IO, Any

from pymixcens.errors import DataError, MissingDependencyError, OptionError, PymixcensError

MAX_BYTES = 2**31  # after unpacking: a file is held whole in memory
_PIECE_BYTES = 2**26  # read at a time, so that an endless stream stops at the limit
_LONGEST_DETAIL = 200  # of a library's own message, which may quote the whole file
_NO_MEMORY = re.compile(r"out of memory|allocate memory|not enough memory|bad_alloc|Allocation error", re.IGNORECASE)
_HEAD_BYTES = 2**16  # room for the comments above an ARFF file's first line
_ARFF = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s|%[^\r\n]*+)*+@relation\s", re.IGNORECASE)

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_PACKED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"} | {b"BZh%d1AY" % size: "bz2" for size in range(1, 10)}
_PACKED |= {b"\x28\xb5\x2f\xfd": "zstd", b"\x50\x2a\x4d\x18": "zstd"}  # the second is pzstd's
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_NOT_UNPACKED = {b"\x04\x22\x4d\x18": "lz4", b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR", b"\x1f\x9d": "compress (.Z)"}
_NOT_UNPACKED |= {b"LZIP\x01": "lzip", b"\x5d\x00\x00": "lzma"}
_SIGNATURES = {
    "r": (b"RDX", b"RDA2\n", b"RDA3\n", b"RDB", b"X\n\x00\x00", b"B\n\x02\x00", b"B\n\x03\x00", b"A\n2\n", b"A\n3\n"),
    "xlsx": (b"PK\x03\x04",),
    "xls": (b"\xd0\xcf\x11\xe0",),
    "parquet": (b"PAR1\x15",),
    "feather": (b"ARROW1\x00",),
    "arrow": (b"\xff\xff\xff\xff",),
    "sav": (b"$FL2", b"$FL3"),
    "dta": (b"<stata_dta>", *(bytes([release, order, 1, 0]) for release in range(104, 116) for order in (1, 2))),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "xport": (b"HEADER RECORD*******LIB",),
}
_NOT_TABLES = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"SQLite format": "a database"}
_NOT_TABLES |= {b"version https://git-lfs": "a Git LFS pointer", b"<!DOCTYPE": "a web page", b"<html": "a web page"}
_NOT_TABLES |= {b"<?xml": "XML", b'{"': "JSON", b"{\n": "JSON", b"[{": "JSON", b"[\n": "JSON"}
_NOT_TABLES |= {b"**COMPRESSED**": "a SAS CPORT library", b"FEA1\x00": "in Feather's first format"}


def name_of(source: Source) -> str:
    """Return what messages call ``source``."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "The open file"))


def read_bytes(source: Source) -> bytes:
    """Return the unpacked contents of a path, an open file, or "-" for standard input."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise OptionError(
            f"read takes a path or an open file, not {type(source).__name__}. For a table, use Lifetimes.from_frame."
        )
    try:
        return _unpack(_contents(source))
    except FileNotFoundError:
        remedy = "Download it first." if "://" in str(source) else "Check the path."
        raise DataError(f"There is no such file. {remedy}") from None
    except OSError as error:
        raise DataError(f"It cannot be read: {error.strerror or error}.") from None
    except UnicodeDecodeError as error:
        raise DataError(f"It is not {error.encoding} text. Pass its path, or open it in binary mode.") from None


def format_of(data: bytes) -> str:
    """Return the format that ``data`` starts with; "text" if there is no signature."""
    for signature, what in _NOT_TABLES.items():
        if data.startswith(signature):
            raise DataError(f"It is {what}, not a table that can be read. Export the data as CSV.")
    if _ARFF.match(data[:_HEAD_BYTES]):
        return "arff"
    found = next((name for name, signatures in _SIGNATURES.items() if data.startswith(signatures)), "text")
    if found == "r" and data.startswith((b"RD", b"A")) and not _is_r_header(data):
        return "text"
    return found


def _is_r_header(data: bytes) -> bool:
    """Tell R's headers from a CSV whose first name is RDX or A: R's version follows as a six-digit number."""
    lines = data[:32].split(b"\n")
    return lines[0][3:] in {b"2", b"3"} if data.startswith(b"RD") else len(lines[2]) == 6 and lines[2].isdigit()


def require(module: str, extra: str) -> ModuleType:
    """Import the library that a format needs."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module if extra == "zstd" else module.split(".")[0]
        raise MissingDependencyError(f"This format needs {library}. Run: pip install 'pymixcens[{extra}]'") from error


@contextmanager
def called_damaged(kind: str) -> Iterator[None]:
    """Word the failure of a format's own library, which may raise anything. Not every failure is the file's."""
    try:
        yield
    except PymixcensError:
        raise
    except Exception as error:
        raise_if_out_of_memory(error)
        detail = " ".join(str(error).split())[:_LONGEST_DETAIL] or type(error).__name__
        if isinstance(error, NotImplementedError | RecursionError):
            cause = f"It is {kind} with a feature that cannot be read ({detail})"
            raise DataError(f"{cause}. Save the table by itself, or export it as CSV.") from error
        cause = f"It looks like {kind}, but is damaged, cut short or protected ({detail})"
        raise DataError(f"{cause}. Save it again.") from error


def raise_if_out_of_memory(error: BaseException) -> None:
    """Raise a MemoryError if that lies behind ``error``. Libraries wrap it, and those in C only say so in words."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, MemoryError) or _NO_MEMORY.search(str(cause)):
            raise MemoryError("The file does not fit in memory. Keep only the columns that are needed.") from error
        cause = cause.__cause__ or cause.__context__


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(f"It holds more than the limit of {MAX_BYTES:,} bytes. Keep only the columns that are needed.")


def _contents(source: Source) -> bytes:
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError("Nothing is piped in. Pipe a table, or name a file.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if not isinstance(source, str | os.PathLike):
        return _drain(source)
    path = Path(os.path.expanduser(source))
    _check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        return _drain(file)


def _drain(file: Any) -> bytes:
    pieces, size = [], 0
    while piece := file.read(_PIECE_BYTES):
        pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        _check_bytes(size)
    return b"".join(pieces)


def _unpack(data: bytes) -> bytes:
    for signature, name in _NOT_UNPACKED.items():
        if data.startswith(signature):
            raise DataError(f"It is packed with {name}. Unpack it first, or pack it with gzip.")
    packer = next((name for signature, name in _PACKED.items() if data.startswith(signature)), None)
    with called_damaged("a compressed file" if packer else "a workbook or a zip archive"):
        if packer is not None:
            library = require(_ZSTD, "zstd") if packer == "zstd" else import_module(packer)
            return _drain(library.open(io.BytesIO(data)))
        return _unzip(data) if data.startswith(_SIGNATURES["xlsx"]) else data


def _unzip(data: bytes) -> bytes:
    """Return the only file in an archive. A workbook, which is an archive too, stays as it is."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_bytes(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if "xl/workbook.xml" in names:
            return data
        if len(names) != 1:
            raise DataError("It is neither an .xlsx workbook nor a zip of one file. Save the table as .xlsx or CSV.")
        return archive.read(names[0])
