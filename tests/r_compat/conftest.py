import pytest

import r_compat


@pytest.fixture
def r():
    """R's evaluator, for tests marked live_r."""
    r_compat.versions()
    from rpy2 import robjects

    return robjects.r
