"""The report as one HTML file."""

from collections import Counter
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

HOSTILE = '<script src="http://x.invalid/a.js"></script>&amp;$x^{$'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = Counter(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags[tag] += 1
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_it_has_the_data_the_fit_the_warnings_and_the_call(tmp_path):
    with warns("lack-of-fit"):
        fit = pmc.fit(pmc.datasets.load("stanford_heart"), k=1, family="exponential")
    fit.report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert fit.warnings["message"].item() in page.text
    for fact in (f"{fit.loglik:.4f}", f"{fit.median():.6g}", "All 184 rows", "3695", "exponential", pmc.__version__):
        assert fact in page.text
    assert [each.partition(",")[0] for each in page.addresses] == ["data:image/png;base64"] * 2


def test_users_text_stays_text(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"time": rng.weibull(2, 60), "line": [HOSTILE, "b"] * 30, HOSTILE: 1})
    frame.index = [f"<b>{row}" for row in range(60)]
    pmc.fit("Surv(time) ~ line", data=frame, k=1).report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert HOSTILE in page.text
    assert not page.tags["script"] + page.tags["b"]
    assert all(each.startswith("data:") for each in page.addresses)


def test_a_doubt_about_the_data_is_among_the_warnings(tmp_path):
    times = np.ceil(np.random.default_rng(0).weibull(1.5, 400) * 3)
    with warns("coarse-grid") as told:
        fit = pmc.fit(times, k=1)
    fit.report(tmp_path / "report.html")
    warned = Page(tmp_path / "report.html").text.partition("The fit")[0]
    assert str(told[0].message)[:40] in warned


@pytest.mark.ignoring("boundary")
@pytest.mark.parametrize(
    ("times", "failed", "options"),
    [
        ([100.0], [0], {"count": [50], "k": 1, "fixed": {"shape_1": 2}}),
        ([3, 5, 8, 12, 20], [1] * 5, {"family": ["weibull", "cured"]}),
    ],
)
def test_a_fit_without_a_maximum_says_so(tmp_path, times, failed, options):
    fit = pmc.fit(times, failed, **options)
    fit.report(tmp_path / "report.html")
    assert "[boundary]" in Page(tmp_path / "report.html").text


def test_the_shell_names_its_own_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my lives.csv").write_text("time,event\n3,1\n5,1\n8,1\n4,0\n9,1\n12,1\n")
    assert main(["fit", "my lives.csv", "-k", "1", "--report", "out.html"]) == 0
    assert "pymixcens fit 'my lives.csv' -k 1 --report out.html" in Page(tmp_path / "out.html").text
    assert main(["fit", "my lives.csv", "--report", "my lives.csv"]) == 2
    assert main(["fit", "my lives.csv", "--semiparametric", "--report", "out.html"]) == 2
    assert "--report does not apply with --semiparametric" in capsys.readouterr().err
