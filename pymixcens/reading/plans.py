"""The one plan that a table can describe. Plans build samples, so the package's root supplies it from above."""

from collections.abc import Callable
from typing import Any

progressive: Callable[[list[int]], Any]  # from the removals to their ProgressiveTypeII
