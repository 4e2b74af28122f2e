import os
import stat

import pytest

from pymixcens.cli import main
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


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_a_replaced_file_keeps_its_permissions_and_its_text_never_has_others(tmp_path, monkeypatch, mode):
    path, while_written = tmp_path / "fit.json", []
    path.write_text("old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    monkeypatch.setattr(os, "fsync", lambda file: while_written.append(stat.S_IMODE(os.fstat(file).st_mode)))
    write_atomically(path, "new")
    assert while_written == [mode] == [stat.S_IMODE(path.stat().st_mode)]
    assert path.stat().st_mtime > 0


def test_a_new_file_gets_the_usual_permissions(tmp_path):
    (tmp_path / "usual").write_text("")
    write_atomically(tmp_path / "fit.json", "")
    assert (tmp_path / "fit.json").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_every_file_that_a_command_writes_stays_private(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = [tmp_path / name for name in ("sample.csv", "fit.json", "members.csv", "fit.svg")]
    for path in paths:
        path.touch(mode=0o600)
    assert main(["simulate", "-n", "30", "--component", "exponential:rate=1", "-o", "sample.csv"]) == 0
    outputs = ["--save", "fit.json", "--posterior", "members.csv", "--plot", "fit.svg"]
    assert main(["fit", "sample.csv", "-k", "1", *outputs]) == 0
    assert all(path.stat().st_size and stat.S_IMODE(path.stat().st_mode) == 0o600 for path in paths)
