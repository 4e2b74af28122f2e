"""Whatever is done to a file, only the package's own errors and warnings come out."""

import gzip
import io
import random
import struct
import warnings

import pytest

import pymixcens as pmc
from pymixcens.errors import PymixcensWarning
from pymixcens.reading.files import r_serial
from pymixcens.reading.files.source import read_bytes
from tests.support.files import FILES

SOUND = {
    **{name: read_bytes(FILES / name) for name in ("corners.rds", "corners_ascii.rds", "matrix.rds", "several.RData")},
    "delimited": b'# Pumps\nunit;time;status\n;(h);\n"A";12,5;F\nB;1.200,5;S\n\nC;7;F\nSource: the log\n',
    "aligned": b"Unit ID  Time (h)  Status\n-----\nP 1      10        Failed\n         25.5      Censored\n",
    "arff": b"@relation r\n@attribute time numeric\n@attribute 'status' {F,S}\n@data\n5,F % a\n8,'S'\n",
}
PIECES = [bytes([byte]) for byte in b"\"',; \t\n\r#%\\\0\xff"] + [
    b"",
    b"   ",
    b"1e999",
    b"9" * 400,
    b"\x7f\xff\xff\xff",
]


def damaged(data, random_source):
    for _ in range(random_source.randint(1, 3)):
        place, piece = random_source.randrange(len(data)), random_source.choice(PIECES)
        data = data[:place] + piece + data[place + random_source.choice([0, 1, len(piece[:4]), 9]) :]
    return data


@pytest.mark.parametrize("name", SOUND)
def test_damaged_files(name):
    random_source, refused = random.Random(0), 0
    files = [damaged(SOUND[name], random_source) for _ in range(60)]
    files += [damaged(gzip.compress(SOUND[name], mtime=0), random_source) for _ in range(10)]
    for data in files:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                pmc.read(io.BytesIO(data))
            except pmc.PymixcensError:
                refused += 1
        assert all(issubclass(warning.category, PymixcensWarning) for warning in caught), data
    assert refused


def test_one_long_line_does_not_widen_all_the_others():
    with pytest.raises(pmc.DataError, match="20,002 cells"):
        pmc.read(io.StringIO("time,status\n5,1" + "," * 20_000 + "\n5,1" * 20_000))


def test_the_sequences_of_an_r_file_share_one_limit(monkeypatch):
    name = b"compact_realseq"
    form = struct.pack(">5i", 238, 2, 1, 9, len(name)) + name
    sequence = form + struct.pack(">3i3di", 254, 14, 3, 9000, 1, 1, 254)
    monkeypatch.setattr(r_serial, "_SPARE_VALUES", 10_000)
    found = r_serial.unserialize(b"X\n" + struct.pack(">5i", 2, 0, 0, 19, 3) + sequence * 3)
    assert [len(part.values) for part in found.values] == [9000, 0, 0]
