import gzip
import io
import sys

import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.files import FILES, is_the_sample

OTHERS = ["matrix.rds", "ascii.rds", "coded.sav", "coded.dta", "plain.xpt", "plain.sas7bdat.gz", "dates.xls.gz"]


@pytest.mark.parametrize("name", OTHERS)
def test_other_formats_are_known_by_their_contents(name):
    assert is_the_sample(pmc.read(io.BytesIO((FILES / name).read_bytes())))


@pytest.mark.parametrize("name", OTHERS)
def test_a_file_cut_short(name):
    data = (FILES / name).read_bytes()
    data = gzip.decompress(data) if name.endswith(".gz") else data
    with pytest.raises(pmc.DataError, match="cut short"):
        pmc.read(io.BytesIO(data[: len(data) // 3]))


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(pmc.MissingDependencyError, match=r"pip install 'pymixcens\[stats\]'"):
        pmc.read(FILES / "coded.sav")


@pytest.mark.parametrize(
    ("target", "name", "error"),
    [
        ("pymixcens.reading.files.r_files.unserialize", "lung.rds", MemoryError()),
        ("gzip.open", "lung.rds", MemoryError()),
        ("xlrd.open_workbook", "dates.xls.gz", MemoryError()),
        ("pyreadstat.read_sav", "coded.sav", RuntimeError("Unable to allocate memory")),
        ("pandas.read_csv", "lung.csv", pd.errors.ParserError("Error tokenizing data. C error: out of memory")),
    ],
)
def test_running_out_of_memory_is_not_damage(target, name, error, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(target, fail)
    with pytest.raises(MemoryError, match="does not fit in memory"):
        pmc.read(FILES / name)


def test_a_memory_error_that_a_library_wraps(monkeypatch):
    def fail(*_, **__):
        raise TypeError("expected a float") from MemoryError()

    monkeypatch.setattr("xlrd.open_workbook", fail)
    with pytest.raises(MemoryError):
        pmc.read(FILES / "dates.xls.gz")


def test_zstd_is_unpacked():
    zstd = pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    assert is_the_sample(pmc.read(io.BytesIO(zstd.compress((FILES / "ascii.rds").read_bytes()))))


@pytest.mark.parametrize(
    ("start", "remedy"), [(b"\x28\xb5\x2f\xfd", r"pymixcens\[zstd\]"), (b"\x04\x22\x4d\x18", "lz4. Unpack")]
)
def test_a_compression_that_cannot_be_undone_is_named(start, remedy, monkeypatch):
    for module in ("compression.zstd", "backports.zstd"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pmc.PymixcensError, match=remedy):
        pmc.read(io.BytesIO(start + bytes(20)))
