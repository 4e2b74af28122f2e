"""R's serialization format (versions 2 and 3), which has no index: each object must be walked to reach the next.

Vectors and lists are kept. Functions, environments and other code are only walked, and nothing is ever run.
"""

import codecs
import io
import re
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

from pymixcens.reading.files.decoding import decode, decode_windows
from pymixcens.reading.files.r_values import RValue


class _Type(IntEnum):
    """The code in the lowest byte of each object's flags."""

    SYMBOL, PAIRS, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARACTERS, LOGICAL = range(1, 11)
    INTEGER, DOUBLE, COMPLEX, STRINGS, DOTS = range(13, 18)
    LIST, EXPRESSIONS, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    COMPACT, PAIRS_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, BASE, EMPTY, SHARED_USE, SHARED_DEFINITION = range(238, 245)
    PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, NO_ARGUMENT, UNBOUND, GLOBAL, NULL, REFERENCE = range(247, 256)


_BARE = {_Type.NULL, _Type.BASE, _Type.EMPTY, _Type.BASE_NAMESPACE, _Type.NO_ARGUMENT, _Type.UNBOUND, _Type.GLOBAL}
_LINKED = {_Type.PAIRS, _Type.CLOSURE, _Type.PROMISE, _Type.CALL, _Type.DOTS}
_COMPILED_WITH_ATTRIBUTES = {_Type.PAIRS_WITH_ATTRIBUTES, _Type.CALL_WITH_ATTRIBUTES}
_COMPILED_LINKS = {_Type.PAIRS, _Type.CALL, _Type.SHARED_DEFINITION, *_COMPILED_WITH_ATTRIBUTES}
_TYPE_BITS = 0xFF
_HAS_ATTRIBUTES, _HAS_NAME, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NA_INTEGER = -(2**31)
_NO_DATA = RValue([])
_SPARE_VALUES = 10**7  # sequences such as 1:1e10 take a few bytes, so all together get this many, and ten for each byte
_LATIN1 = codecs.lookup("latin-1").name
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")
_CONTROLS = dict(zip(b"abtnvfr", range(7, 14), strict=True))


class _Binary:
    """The numbers and text of a binary file."""

    def __init__(self, file: io.BytesIO, byte_order: str) -> None:
        self.file, self.byte_order = file, byte_order

    def text(self, size: int) -> bytes:
        if len(piece := self.file.read(size)) != size:
            raise EOFError("it ends inside an object")
        return piece

    def integer(self) -> int:
        return int.from_bytes(self.text(4), "big" if self.byte_order == ">" else "little", signed=True)

    def numbers(self, code: str, count: int) -> np.ndarray:
        stored = np.dtype(self.byte_order + code)
        return np.frombuffer(self.text(count * stored.itemsize), stored).astype(code)


class _Ascii:
    """The numbers and text of a file saved with ascii = TRUE, which has one to a line."""

    def __init__(self, file: io.BytesIO) -> None:
        self.file = file

    def _line(self) -> str:
        if not (line := self.file.readline()).endswith(b"\n"):
            raise EOFError("it ends inside an object")
        return line.decode("ascii").rstrip("\r\n")

    def text(self, size: int) -> bytes:
        return _ESCAPE.sub(_unescaped, self._line().encode())[:size]

    def integer(self) -> int:
        return _NA_INTEGER if (line := self._line()) == "NA" else int(line)

    def _double(self) -> float:
        line = self._line()
        return np.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def numbers(self, code: str, count: int) -> np.ndarray:
        readers: dict[str, Callable[[], float]] = {
            "i4": self.integer,
            "f8": self._double,
            "u1": lambda: int(self._line(), 16),
        }
        return np.array([readers[code]() for _ in range(count)], dtype=code)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8) if len(code) > 1 else _CONTROLS.get(code[0], code[0])])


def unserialize(data: bytes) -> RValue:
    """Return the object in an .rds file, or those of a workspace as a named list."""
    file = io.BytesIO(data)
    if data.startswith(b"RD"):
        file.readline()
    form = file.readline().strip()
    source = _Ascii(file) if form == b"A" else _Binary(file, {b"X": ">", b"B": "<"}[form])
    version, _writer, _oldest_reader = source.numbers("i4", 3)
    if version not in {2, 3}:
        raise NotImplementedError(f"version {version} of R's format")
    encoding = source.text(source.integer()).decode("ascii") if version == 3 else None
    return _Walker(source, _known(encoding), room=_SPARE_VALUES + 10 * len(data)).item()


def _known(encoding: str | None) -> str | None:
    """Return the writer's encoding, unless it is unknown or one that ``decode`` would find by itself."""
    try:
        name = codecs.lookup(encoding or "utf-8").name
    except LookupError:
        return None
    return None if name in {"utf-8", "ascii"} else name


def named_parts(value: RValue) -> dict[str, RValue]:
    """Return the elements of a named list."""
    return dict(zip(value.attribute("names"), value.values, strict=False))


class _Walker:
    """Reads one object after another, and remembers those to which later ones may refer."""

    def __init__(self, source: _Binary | _Ascii, encoding: str | None, room: int) -> None:
        self.source, self.encoding, self.room = source, encoding, room
        self.seen: list[RValue] = []

    def item(self, flags: int | None = None) -> RValue:
        """Read the next object."""
        flags = self.source.integer() if flags is None else flags
        kind = _Type(flags & _TYPE_BITS)
        if kind in _BARE:
            return _NO_DATA
        if kind in _LINKED:
            chain = self._chain(flags)
            return chain if kind == _Type.PAIRS else _NO_DATA
        if kind == _Type.REFERENCE:
            return self.seen[(flags >> 8 or self.source.integer()) - 1]
        if kind == _Type.SYMBOL:
            self.seen.append(RValue(np.array([self._string()], dtype=object)))
            return self.seen[-1]
        if kind == _Type.COMPACT:
            form, state, attributes = self.item(), self.item(), self.item()
            return RValue(self._expanded(form.values[0].values[0], state), named_parts(attributes))
        values = self._values(kind)
        return RValue(values, named_parts(self.item()) if flags & _HAS_ATTRIBUTES else {})

    def _values(self, kind: _Type) -> Any:
        if kind in {_Type.LOGICAL, _Type.INTEGER}:
            stored = self.source.numbers("i4", self._length())
            values, absent = stored.astype(bool) if kind == _Type.LOGICAL else stored, stored == _NA_INTEGER
            return np.ma.array(values, mask=absent) if absent.any() else values
        if kind == _Type.DOUBLE:
            return self.source.numbers("f8", self._length())
        if kind == _Type.COMPLEX:
            return self.source.numbers("f8", 2 * self._length()).view(np.complex128)
        if kind == _Type.RAW:
            return self.source.numbers("u1", self._length())
        if kind == _Type.STRINGS:
            return np.array([self._string() for _ in range(self._length())], dtype=object)
        if kind in {_Type.LIST, _Type.EXPRESSIONS}:
            return [self.item() for _ in range(self._length())]
        self._pass_over(kind)
        return []

    def _length(self) -> int:
        if (length := self.source.integer()) < 0:
            raise ValueError("a vector is longer than the file")
        return length

    def _string(self) -> str | None:
        flags, size = self.source.integer(), self.source.integer()
        if size < 0:
            return None
        text = self.source.text(size)
        if text.isascii():
            return text.decode()
        encoding = _LATIN1 if flags & _IS_LATIN1 else None if flags & _IS_UTF8 else self.encoding
        return decode_windows(text) if encoding in {_LATIN1, "cp1252"} else decode(text, encoding)[0]  # as R does

    def _chain(self, flags: int) -> RValue:
        """Read a linked list in a loop, since a workspace has a link for each of its objects."""
        names, parts = [], []
        while flags & _TYPE_BITS in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            name = self.item().values if flags & _HAS_NAME else []  # for a function, this is its environment
            names.append(name[0] if len(name) else "")
            parts.append(self.item())
            flags = self.source.integer()
        self.item(flags)
        return RValue(parts, {"names": RValue(np.array(names, dtype=object))})

    def _pass_over(self, kind: _Type) -> None:
        """Walk an object that holds no data."""
        if kind in {_Type.SPECIAL, _Type.BUILTIN, _Type.CHARACTERS}:
            if (size := self.source.integer()) >= 0:
                self.source.text(size)
        elif kind == _Type.BYTECODE:
            self.source.integer()  # how many of its calls are shared
            self._pass_bytecode()
        elif kind in {_Type.PERSISTENT, _Type.PACKAGE, _Type.NAMESPACE}:
            self.source.integer()  # always 0
            self._values(_Type.STRINGS)
            self.seen.append(_NO_DATA)
        elif kind == _Type.ENVIRONMENT:
            self.source.integer()  # whether it is locked
            self._pass_shared(parts=4)  # its parent, its variables in two forms, and its attributes
        elif kind in {_Type.POINTER, _Type.WEAK_REFERENCE}:
            self._pass_shared(parts=2 if kind == _Type.POINTER else 0)
        elif kind != _Type.S4:  # whose slots are all attributes
            raise ValueError(f"{kind.name} is out of place")

    def _pass_shared(self, parts: int) -> None:
        self.seen.append(_NO_DATA)  # first, since its parts may refer to it
        for _ in range(parts):
            self.item()

    def _pass_bytecode(self) -> None:
        self.item()  # the instructions, which the constants follow
        for _ in range(self._length()):
            if (kind := self.source.integer()) == _Type.BYTECODE:
                self._pass_bytecode()
            else:
                self._pass_constant(kind)

    def _pass_constant(self, kind: int) -> None:
        """Walk a constant of compiled code, where calls have a form of their own."""
        while kind in _COMPILED_LINKS:
            if kind == _Type.SHARED_DEFINITION:
                _place, kind = self.source.integer(), self.source.integer()
            if kind in _COMPILED_WITH_ATTRIBUTES:
                self.item()
            self.item()  # the name
            self._pass_constant(self.source.integer())
            kind = self.source.integer()
        if kind == _Type.SHARED_USE:
            self.source.integer()
        else:
            self.item()

    def _expanded(self, form: str, state: RValue) -> Any:
        """Return the values of a vector in a compact form (ALTREP); none if it is too long, or a package's own."""
        if form in {"compact_intseq", "compact_realseq"}:
            length, first, step = state.values
            if not 0 <= length <= self.room:
                return []
            self.room -= int(length)
            return (first + step * np.arange(int(length))).astype(np.int32 if form == "compact_intseq" else np.float64)
        if form == "deferred_string":
            numbers = state.values[0].floats
            return np.array([None if np.isnan(number) else f"{number:.15g}" for number in numbers], dtype=object)
        return state.values[0].values if form.startswith("wrap_") else []
