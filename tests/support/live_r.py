"""The ``live_r`` marker. Without a working R such tests are skipped, and the summary says so.

With PYMIXCENS_REQUIRE_R=1 they fail instead. The marker's arguments name R packages beyond survival and mixtools.
"""

import os
from functools import cache

import pytest

from pymixcens.errors import MissingDependencyError

# The examples in r_compat that run without R.
_EXAMPLES_WITHOUT_R = ("r_compat._parameters.", "r_compat._session.RError")
_SKIPPED = "Live R test: "


@cache
def _obstacle(*packages):
    import r_compat

    try:
        r_compat.versions("survival", "mixtools", *packages)
    except MissingDependencyError as error:
        return str(error)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        example = isinstance(item, pytest.DoctestItem) and item.name.startswith("r_compat")
        if example and not item.name.startswith(_EXAMPLES_WITHOUT_R):
            item.add_marker(pytest.mark.live_r)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    marks = list(item.iter_markers("live_r"))
    obstacle = marks and _obstacle(*(package for mark in marks for package in mark.args))
    if obstacle:
        pytest.skip(_SKIPPED + obstacle)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and item.get_closest_marker("live_r") and os.environ.get("PYMIXCENS_REQUIRE_R") == "1":
        report.outcome = "failed"
        report.longrepr = f"PYMIXCENS_REQUIRE_R=1 forbids skipping this test. {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    skipped = [report for report in terminalreporter.stats.get("skipped", []) if "live_r" in report.keywords]
    if skipped:
        terminalreporter.section(f"{len(skipped)} live R tests were skipped", yellow=True, bold=True)
        for reason in sorted({report.longrepr[2].split(_SKIPPED)[-1] for report in skipped}):
            terminalreporter.line(reason)
