"""The R package, installed by its command and run by Rscript. Its own tests run under ``make r-check``."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
import r_compat
from pymixcens.reading.files.r_serial import named_parts, unserialize
from r_compat import install
from r_compat._serialize import serialized
from r_compat._serve import PROTOCOL, reply_to
from r_compat._setup import find_r

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "r_compat" / "mixcens"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("an R") / "library"
    assert install.main(["--library", str(folder)]) == 0
    return folder


@pytest.fixture
def in_r(library, tmp_path):
    def run(code):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        settings = {"R_LIBS": str(library), "MIXCENS_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
        command = [find_r(), "--vanilla", "--no-echo", "--file=script.R"]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.live_r
def test_the_vignette_shows_what_r_prints(in_r, tmp_path):
    text = (ROOT / "vignettes" / "15-in-r.md").read_text(encoding="utf-8")
    code = "".join(re.findall(r"^```r\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    (tmp_path / "numpy.py").write_text("raise SystemExit('A file of the working directory was imported.')")
    assert in_r(code).split() == " ".join(re.findall("^#> (.*)", code, re.MULTILINE)).split()
    assert (tmp_path / "Rplots.pdf").is_file()
    assert pmc.load(tmp_path / "cure.rds").sample.n_units == 911


@pytest.mark.live_r
def test_an_exported_fit_has_the_methods_of_both_packages(in_r, tmp_path):
    fit = pmc.fit(pmc.datasets.load("stanford_heart"))
    r_compat.to_r(fit, tmp_path / "fit.rds")
    printed = in_r("""
        library(mixcens); fit <- readRDS("fit.rds"); print(fit); invisible(plot(fit))
        cat("\\n", AIC(fit), sqrt(vcov(fit)[2, 2]), predict(fit, at = 365, level = NULL)$estimate, "\\n")
        library(mixtools); summary(fit); plotweibullRMM(fit); plot(as.mixcens(fit))
    """)
    assert printed.startswith(str(fit))
    numbers = list(map(float, printed.removeprefix(str(fit)).split()[:3]))
    assert numbers == pytest.approx([fit.aic, fit.summary().loc["shape_1", "se"], fit.sf(365)], rel=1e-6)
    assert "summary of weibullRMM_SEM object" in printed
    assert pmc.load(tmp_path / "fit.rds").loglik == fit.loglik


@pytest.mark.live_r
@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_a_python_without_pymixcens_gets_the_command(in_r, tmp_path):
    python = tmp_path / "bare python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "$@"\n')
    python.chmod(0o755)
    printed = in_r("""
        options(mixcens.python = normalizePath("bare python"))
        tryCatch(mixcens::mixcens(c(1, 2, 4) ~ 1), MissingDependencyError = function(e) cat(conditionMessage(e)))
    """)
    assert "-m pip install --upgrade pymixcens" in printed


@pytest.mark.live_r
def test_r_reads_what_is_written(in_r, tmp_path):
    table = pd.DataFrame({"é": [1.5, np.nan], "n": [1, 2**40], "ok": [True, False], "t": ["a", None]}, index=["x", "y"])
    (tmp_path / "x.rds").write_bytes(serialized({"table": table, "parts": [None, b"ab", 3, np.inf, np.array([])]}))
    assert "TRUE" in in_r("""
        table <- data.frame(e = c(1.5, NA), n = c(1, 2^40), ok = c(TRUE, FALSE), t = c("a", NA))
        row.names(table) <- c("x", "y")
        names(table)[1] <- "\\u00e9"
        identical(readRDS("x.rds"), list(table = table, parts = list(NULL, charToRaw("ab"), 3L, Inf, numeric())))
    """)


def test_a_package_of_another_release_is_told_to_install_again():
    reply = named_parts(unserialize(reply_to(serialized({"protocol": PROTOCOL + 1}))))
    assert "-m r_compat.install" in named_parts(reply["error"])["message"].values[0]


def test_both_sides_have_one_version():
    assert f"\nVersion: {pmc.__version__}\n" in (PACKAGE / "DESCRIPTION").read_text()
    assert f"protocol <- {PROTOCOL}L" in (PACKAGE / "R" / "python.R").read_text()


def test_another_r_file_is_no_saved_fit(tmp_path):
    (tmp_path / "table.rds").write_bytes(serialized(pd.DataFrame({"time": [1.0]})))
    with pytest.raises(pmc.DataError, match="not a saved pymixcens fit"):
        pmc.load(tmp_path / "table.rds")
