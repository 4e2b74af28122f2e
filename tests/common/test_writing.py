import os

import pytest

from pymixcens.common.writing import write_atomically


def test_a_file_is_replaced_whole_and_nothing_is_left_beside_it(tmp_path):
    for text in ("old", "néw"):
        write_atomically(tmp_path / "fit.json", text)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"fit.json": "néw".encode()}


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    write_atomically(tmp_path / "fit.json", "old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "fit.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_error_names_the_users_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"fit\.json"):
        write_atomically(tmp_path / "absent" / "fit.json", "")
