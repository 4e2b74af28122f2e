"""Whatever is done to a file, only the package's own errors and warnings come out."""

import gzip
import io
import random
import warnings

import pytest

import pymixcens as pmc
from pymixcens.errors import PymixcensWarning
from pymixcens.files.source import read_bytes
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
