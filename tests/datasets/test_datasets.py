import shutil
from pathlib import Path

import numpy as np
import pytest

from pymixcens import datasets
from pymixcens.errors import OptionError
from tests.support.codes import warns

DATA = Path(__file__).parents[2] / "data"
UNITS_AND_FAILURES = {
    "stanford_heart": (184, 113),
    "hard_disks": (36, 22),
    "fatigue": (101, 50),
    "ball_bearings": (23, 23),
    "air_conditioners": (30, 30),
    "colon_cancer": (929, 452),
}


@pytest.mark.parametrize("name", datasets.names())
def test_each_set_has_its_published_size_and_a_credit(name):
    sample = datasets.load(name)
    assert (sample.n_units, sample.n_failures) == UNITS_AND_FAILURES[name]
    assert sample.unit in datasets.describe(name)
    assert "Credit: " in datasets.describe(name)
    assert f"| `{name}.csv` |" in (DATA / "README.md").read_text()


def test_every_file_is_listed():
    assert {path.stem for path in DATA.glob("*.csv")} == set(datasets.names())


def test_air_conditioners_are_proschans_originals():
    time = datasets.load("air_conditioners").time
    assert (time.min(), time.mean()) == (1, pytest.approx(59.6))


def test_fatigue_is_the_record_of_its_plan_as_printed():
    sample = datasets.load("fatigue")
    assert sample.time[sample.event][31:34].tolist() == [129, 139, 130]
    with warns("out-of-order"):
        rebuilt = sample.scheme.observed(sample.time[sample.event])
    np.testing.assert_array_equal(rebuilt.to_frame(), sample.to_frame())


def test_an_installed_package_reads_its_own_copy(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "pymixcens" / "_data")
    monkeypatch.setattr(datasets, "__file__", str(tmp_path / "pymixcens" / "datasets.py"))
    assert len(datasets.table("ball_bearings")) == 23


@pytest.mark.parametrize("read", [datasets.load, datasets.table, datasets.describe])
def test_an_unknown_name_gets_a_hint(read):
    with pytest.raises(OptionError, match="Did you mean 'hard_disks'"):
        read("hard_disk")
