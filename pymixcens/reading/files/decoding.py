"""From bytes in any usual encoding to UTF-8 with plain line ends."""

import codecs
import re

from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.files.contents import doubt

# UTF-32 comes first, because its mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Windows means by each byte. The five that it leaves undefined keep their own codes, so that no two labels merge.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
_ESCAPED = {0xDC00 + byte: character for byte, character in _WINDOWS.items()}  # as surrogateescape leaves them
_CONTROLS = bytes(range(1, 9)) + bytes(range(14, 26))
_HEAD_BYTES = 4096  # enough to tell text from binary data
_MOST_CONTROLS = 1 / 50  # of those bytes: text has almost none, and random bytes have 8%
_UTF16_BYTES = 400  # enough to see that every other byte is zero


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text, and a note if its encoding had to be assumed."""
    named = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    try:
        return data.decode(named or "utf-8"), []
    except (LookupError, TypeError):
        raise OptionError(f"{option('encoding', encoding)} is not known. Try utf-8, cp1252 or shift_jis.") from None
    except UnicodeError as error:
        if named:
            remedy = f"Give its encoding with {option('encoding')}."
            raise DataError(f"It is not valid {named} ({error}). {remedy}") from None
    # Digits and separators are the same in every code page, so a wrong guess can only garble words.
    note = f"The text is not UTF-8, and was read as Windows-1252. If names look wrong, pass {option('encoding')}."
    return data.decode("utf-8", "surrogateescape").translate(_ESCAPED), [note]


def decode_windows(data: bytes) -> str:
    """Return text that is known to be in Windows-1252."""
    return data.decode("latin-1").translate(_WINDOWS)


def to_plain_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Return ``data`` as UTF-8 with no byte-order mark or padding, and with line feeds for line ends."""
    notes: list[str] = []
    if encoding or not data.isascii() or _unmarked_utf16(data):
        text, notes = decode(data, encoding)
        data = text.lstrip("\ufeff").encode(errors="replace")
    head = data[:_HEAD_BYTES]
    if len(head) - len(head.translate(None, _CONTROLS)) > _MOST_CONTROLS * len(head):
        raise DataError("It is not text, nor any format that pymixcens reads. Export the data as CSV.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in data and (hole := re.search(rb"\x00\w", data)):  # padding ends a cell, but a lost block joins rows
        line = data.count(b"\n", 0, hole.start()) + 1
        notes.append(
            doubt(
                "zero-bytes", f"Zero bytes inside line {line} were left out. If rows are lost there, export it again."
            )
        )
    return data.replace(b"\x00", b"").rstrip(b"\x1a"), notes


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without a mark, by the zero that accompanies each ASCII character."""
    even, odd = data[:_UTF16_BYTES:2], data[1:_UTF16_BYTES:2]
    if 2 * odd.count(0) > len(odd) and 4 * even.count(0) < len(even):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and 4 * odd.count(0) < len(odd) else None
