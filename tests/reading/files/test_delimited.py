import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.reading.files import source
from tests.support.codes import warns

CLEAN = "unit,hours,status,count,site\nA1,1234.5,1,1,Zürich\nA2,88.25,0,1200,Köln\nA3,410,1,3,Köln\n"
SEMICOLONS = CLEAN.replace(",", ";")
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = [[1234.5, 1, 1], [88.25, 0, 1200], [410, 1, 3]]


def read(text, **options):
    return pmc.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def rows(text, **options):
    return read(text, **options).to_frame().to_numpy().tolist()


def zipped(*names):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            archive.writestr(name, CLEAN)
    return packed.getvalue()


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc"),
    "shift-jis": CLEAN.replace("ü", "表").replace("ö", "ソ").encode("shift_jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no final newline": CLEAN.rstrip(),
    "nul": CLEAN.replace("ln", "ln\0"),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": " " + CLEAN.replace(",", "   ").replace("\n", " \n "),
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1234.5", '"1234,5"').replace("88.25", '"88,25"'),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("12", "1.2"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("12", "1\u00a02"),
    "exponents": CLEAN.replace("410", "4.1E+02"),
    "whole numbers with a point": CLEAN.replace(",1,", ",1.0,"),
    "full-width digits": CLEAN.replace("410", "\uff14\uff11\uff10"),
    "quoted": '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '"\n"') + '"',
    "stray spaces": CLEAN.replace(",", " , "),
    "upper case": CLEAN.upper(),
    "separators in text": CLEAN.replace("Köln", '"a;b\tc,\nd"'),
    "empty rows": "\n" + CLEAN.replace("\nA2", "\n\n  \n,,,,\nA2") + ",,,,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "title": "Time to failure\n\n" + CLEAN,
    "padded title": "Pumps; 2024,,,,\n,,,,\n" + CLEAN,
    "metadata": "# Exported: 2024-01-31\nRows,3\nStatus:,final\n" + CLEAN,
    "comment": "# time, status, count, entry, id, left\n" + CLEAN,
    "numpy header": "# " + CLEAN.replace(",", " "),
    "a unit called total": CLEAN.replace("A3", "Total knee"),
    "two-row header": "Details,Values,,,\n" + CLEAN,
    "units row": HEADER + "\n,(h),-,pcs,\n" + BODY,
    "totals": CLEAN + "Total,1732.75,2,1204,\n",
    "footnote": CLEAN + "\nAll from one plant\n",
    "code fence": "```csv\n" + CLEAN + "```\n",
    "row names": HEADER + "\n" + "".join(f'"{number}",{line}\n' for number, line in enumerate(BODY.split(), 7)),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped("a.csv"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it(name):
    sample = read(VARIANTS[name])
    assert sample.to_frame().to_numpy().tolist() == EXPECTED
    assert list(sample.index) == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "note"),
    [("cp1252", "Windows-1252"), ("title", "header is line 3"), ("units row", "Line 2")],
)
def test_what_was_assumed_or_skipped_is_noted(name, note):
    assert note in read(VARIANTS[name]).notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "12.5\n7+\n30\n",
        "x\n12.5\n7+\n30",
        "time\n12,5\n7+\n30",
        "Time to failure\n12,5\n7,0+\n30,0",
        "Pumps, all sites\n\nhours\n12.5\n7+\n30",
        '"x"\n"1" "12.5"\n"2" "7+"\n"3" "30"',
        '"","x"\n"1","12.5"\n"2","7+"\n"3","30"',
        "time;status\n12,5;1\n7,0;0\n30,0;1",
    ],
)
def test_narrow_files(text):
    assert rows(text) == [[12.5, 1, 1], [7, 0, 1], [30, 1, 1]]


def test_a_file_without_a_header():
    with pytest.raises(pmc.DataError, match=r"'column1', 'column2'.*no header"):
        read("5,1\n8,0\n")
    assert rows("5 1\n8 0\n", time="column1", event="column2") == [[5, 1, 1], [8, 0, 1]]


@pytest.mark.parametrize(
    ("text", "points", "commas"),
    [
        ('time,status\n950,1\n"1,234",0', 1234, 1.234),
        ("time;status\n950;1\n1,234;0", 1234, 1.234),
        ("time;status\n950;1\n1.234;0", 1.234, 1234),
        ("time\tstatus\n950\t1\n1.234\t0", 1.234, 1234),
        ("time;status;x\n950;1;0,5\n1,234;0;1,5", 1234, 1.234),
        ("time;status\n" + "950;1\n" * 300 + "1.234;0", 1.234, 1234),
    ],
    ids=range(6),
)
def test_thousands_or_decimals(text, points, commas):
    with pytest.raises(pmc.DataError, match=r"thousands separator in line \d+ \('1.234'\).*decimal="):
        read(text)
    assert [read(text, decimal=mark).time[-1] for mark in ".,"] == [points, commas]


@pytest.mark.parametrize("separator", ",\t ")
def test_three_decimals_are_ordinary(separator):
    assert read("time,status\n1.234,1\n12.000,0\n56.789,1".replace(",", separator)).time.tolist() == [1.234, 12, 56.789]


def test_floats_survive_exactly():
    times = np.random.default_rng(0).weibull(0.5, 200)
    assert read("time\n" + "\n".join(map(repr, times.tolist()))).time.tolist() == times.tolist()


def test_missing_rows_are_dropped_only_when_asked():
    text = "time,status\nNA,NA\n5,1\n\nn/a,1\n8,0\n"
    with pytest.raises(pmc.DataError, match="time is missing in lines 2, 5"):
        read(text)
    sample = read(text, missing="drop")
    assert (sample.dropped, list(sample.index)) == (2, [1, 3])


def test_layout_options():
    text = "время:сбой\nx:y\n5:1\n".encode("cp1251")
    assert rows(text, time="x", event="y", separator=":", header_row=2) == [[5, 1, 1]]
    assert rows("время\n5".encode("cp1251"), time="Время", encoding="cp1251") == [[5, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("\ufeff\n", "empty"),
        (HEADER, "no rows"),
        ("time,status\n12,5,1\n13,7,0\n", "Line 2 has more cells"),
        ("time,status\n" + "5,1\n" * 300 + "1,234,1\n", "Line 302 has more cells"),
        ('time,status,note\n5,1,"open\n8,0,x\n', "line 2 is never closed"),
        ("Title\ntime,status\n5,1\nabout 8,0\n", r"not a number in line 4 \('about 8'\)"),
        ("time\n5\n#REF!\n", "spreadsheet's error in line 3"),
        ("time,status\n-,-\n5,1\n8,-\n", "missing in line"),
        ("time,status\n5,1\ntime,status\n8,0\n", "not a number in line 3"),
        ("5,1\n6,1\ntime,status\n8,0\n", "header_row="),
        ("time,status\n(h),(1=censored)\n5,1\n", "not a number in line 2"),
        ("time,time\n5,6\n", "Several columns"),
        (bytes(range(256)), "not text"),
        ("%PDF-1.7", "a PDF"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped("a.csv", "b.csv"), "zip of one file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(text, message):
    with pytest.raises(pmc.DataError, match=message):
        read(text)


@pytest.mark.parametrize("options", [{"sheet": 1}, {"encoding": "utf-9"}, {"separator": ";;"}, {"header_row": -1}])
def test_bad_options(options):
    with pytest.raises(pmc.OptionError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "données (2).CSV"
    with pytest.raises(pmc.DataError, match=r"CSV: There is no such file"):
        pmc.read(path)
    with pytest.raises(pmc.DataError, match="cannot be read"):
        pmc.read(tmp_path)
    path.write_text(CLEAN, encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert pmc.read(path).n_units == pmc.read(str(path)).n_units == pmc.read("-").n_units == 1204


def test_limits(monkeypatch):
    monkeypatch.setattr("pymixcens.common.rows.MAX_ROWS", 2)
    with pytest.raises(pmc.DataError, match="3 rows are past the limit"):
        read(CLEAN)
    monkeypatch.setattr(source, "MAX_BYTES", 500)
    with pytest.raises(pmc.DataError, match="limit of 500 bytes"):
        read(gzip.compress(CLEAN.encode() * 20))


def test_a_csv_needs_no_heavy_library():
    script = "import sys, pymixcens; pymixcens.read('-'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], input=CLEAN.encode(), capture_output=True, check=True
    ).stdout
    heavy = {"lifelines", "matplotlib", "scipy.stats", "openpyxl", "pyreadstat", "pyarrow.parquet", "polars"}
    assert heavy.isdisjoint(loaded.decode().split())


def test_a_long_column_is_judged_whole():
    """pandas types a long file in pieces, and would take the first piece's 1.234 for a decimal."""
    sample = read("time;status;x\n1.234;F;a\n" + "5;S;\n" * 600_000 + "1.234,5;F;\n")
    assert sample.time[[0, -1]].tolist() == [1234, 1234.5]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('time,status,note\n5,1,new\n6,0,"\n7,1,"\n8,1,old\n', "stray-quotes"),
        ('time;status;note\n5;1;"3 in\n6;0;x\n7;1;pipe 2"\n', "stray-quotes"),
        ("time,status\n5,1\n1" + "\0" * 9 + "2,0\n", "zero-bytes"),
        ("time;status\n120;1;0\n340;0;1\n", "uncertain-header"),
    ],
)
def test_rows_that_may_be_joined_or_shifted_warn(text, code):
    with warns(code):
        read(text)


@pytest.mark.parametrize("text", ['time\n5\n""\n8\n', 'time,note\n5,"a\nb"\nNA,NA\n\n8,c\n'])
def test_a_row_of_missing_values_is_not_an_empty_row(text):
    assert read(text, missing="drop").dropped == 1


@pytest.mark.parametrize("codes", [("1.1", "1.10"), ("007", "7"), ("1e3", "1000"), ("INF", "Inf")])
def test_codes_that_read_as_one_number_stay_apart_in_a_factor(codes):
    text = "time,status,lot\n5,1,{}\n8,0,{}\n".format(*codes)
    with warns("spellings-apart"):
        assert read(text, time="Surv(time, status) ~ factor(lot)").covariates["lot"].tolist() == list(codes)
