"""One small sample, which the tests of every format write and read back."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

FILES = Path(__file__).parents[1] / "reading" / "files" / "examples"
DAYS, FAILED, INF = [10, 25.5, 40, 70, 140], [True, False, True, True, False], np.inf
TABLE = [["time", "status"], *zip(DAYS, map(int, FAILED), strict=True)]
BEGAN = datetime(2020, 2, 20)


def is_the_sample(sample):
    return sample.time.tolist() == pytest.approx(DAYS, rel=1e-12) and sample.event.tolist() == FAILED
