import os

import pytest
from hypothesis import HealthCheck, settings

import pymixcens as pmc

os.environ["MPLBACKEND"] = "Agg"

# Seeded, and free of deadlines, so that a slow machine gives the same verdict.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Heed the ``ignoring`` marker, in a test's fixtures too."""
    with pmc.ignoring(*(code for mark in item.iter_markers("ignoring") for code in mark.args)):
        return (yield)
