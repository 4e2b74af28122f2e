"""The messages for a broken set-up, the installer, and the live_r marker. A script stands in for R."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import pymixcens as pmc
import r_compat
from r_compat import _install_rpy2, _session

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for R is a shell script")

ROOT = Path(__file__).parents[2]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Hide R, and return a function that installs one that only tells its version."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)

    def install_r(version):
        (tmp_path / "R").write_text(f"#!/bin/sh\necho 'R version {version} (2020-01-01)'\n")
        (tmp_path / "R").chmod(0o755)

    return install_r


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )


def test_without_r_the_import_works_and_the_calls_say_what_to_do(machine):
    code = (
        "import sys, r_compat.__main__ as command; assert 'rpy2' not in sys.modules; "
        "sys.exit(command.main(['data/fatigue.csv']))"
    )
    done = python("-c", code)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("python -m r_compat: error: r_compat needs R")
    assert "apt-get install r-base-core" in done.stderr


@pytest.mark.parametrize(("version", "requirement"), [("4.2.2", '"rpy2==3.5.17"'), ("4.5.0", '"rpy2>=3.6,<3.7"')])
def test_a_missing_rpy2_names_the_one_that_suits(machine, monkeypatch, version, requirement):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    machine(version)
    monkeypatch.setattr(metadata, "version", absent)
    with pytest.raises(pmc.MissingDependencyError, match=f"run: python -m pip install --no-cache-dir {requirement}$"):
        _session._import_rpy2()


@pytest.mark.parametrize(("installed", "words"), [("3.6.9", "R_getVar"), ("3.4.5", "too old")])
def test_a_mismatched_rpy2_is_replaced(machine, monkeypatch, installed, words):
    def broken(name):
        raise ImportError("undefined symbol: R_getVar")

    machine("4.2.2")
    monkeypatch.setattr(metadata, "version", lambda name: installed)
    monkeypatch.setattr(_session, "import_module", broken)
    with pytest.raises(pmc.MissingDependencyError, match=f'{words}.*pip uninstall -y rpy2 .*"rpy2==3.5.17"'):
        _session._import_rpy2()


def test_a_wrong_r_home_is_not_started(machine, monkeypatch, tmp_path):
    machine("4.2.2")
    monkeypatch.setenv("R_HOME", str(tmp_path / "elsewhere"))
    with pytest.raises(pmc.MissingDependencyError, match="R_HOME"):
        _session._import_rpy2()


@pytest.mark.live_r
def test_a_missing_r_package_names_its_command():
    with pytest.raises(pmc.MissingDependencyError, match=r'install.packages\("absent"\)'):
        r_compat.versions("absent")


@pytest.mark.parametrize(
    ("r", "works", "installs"), [(None, False, False), ("4.2.2", True, False), ("4.2.2", False, True)]
)
def test_the_installer_acts_only_where_needed_and_never_fails(machine, monkeypatch, capsys, r, works, installs):
    commands = []

    def run(*arguments):
        commands.append(arguments)
        return subprocess.CompletedProcess(arguments, int(not works), "", "no compiler")

    if r:
        machine(r)
    monkeypatch.setattr(_install_rpy2, "_python", run)
    _install_rpy2.main()
    assert any("rpy2==3.5.17" in command for command in commands) == installs
    assert ("no compiler" in capsys.readouterr().out) == installs


@pytest.mark.parametrize(("required", "code", "words"), [("0", 0, "1 live R tests were skipped"), ("1", 1, "forbids")])
def test_a_live_test_without_r_is_skipped_aloud_or_fails(machine, required, code, words):
    test = f"{__file__}::test_a_missing_r_package_names_its_command"
    done = python(
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        test,
        PYMIXCENS_REQUIRE_R=required,
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
    )
    assert done.returncode == code
    assert words in done.stdout
    assert "apt-get install" in done.stdout


@pytest.mark.live_r
def test_starting_r_leaves_the_library_path_of_worker_processes_alone():
    script = (
        "import os, r_compat; before = os.environ.get('LD_LIBRARY_PATH'); r_compat.versions('survival');"
        "print(os.environ.get('LD_LIBRARY_PATH') == before)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "True"


STARTED_ELSEWHERE = """
import asyncio, signal
from concurrent.futures import ThreadPoolExecutor
import r_compat

async def in_a_task():
    r_compat.to_r([1.0])

interrupts = []
signal.signal(signal.SIGINT, lambda *_: interrupts.append(1))
{start}
from rpy2 import robjects
signal.raise_signal(signal.SIGINT)
print(robjects.r["sum"](robjects.IntVector([1, 2]), 4)[0], interrupts)
"""


@pytest.mark.live_r
@pytest.mark.parametrize(
    "start",
    ["list(ThreadPoolExecutor(3).map(r_compat.to_r, [[1.0]] * 3))", "asyncio.run(in_a_task())"],
    ids=["threads", "main thread"],
)
def test_wherever_r_starts_the_user_keeps_rpy2_and_ctrl_c(start):
    done = python("-c", STARTED_ELSEWHERE.format(start=start))
    assert (done.stdout, done.stderr) == ("7 [1]\n", "")
