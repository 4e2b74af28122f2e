# The public interface. `__init__.py` reads this file, and imports each name when it is first used.

from ._chains import crosscheck_chain, replay
from ._crosscheck import crosscheck
from ._from_r import from_r
from ._parameters import from_lifelines, from_scipy, from_survreg, to_lifelines, to_scipy, to_survreg
from ._report import CrossCheck
from ._session import RError, versions
from ._to_r import to_r

__all__ = [
    "CrossCheck",
    "RError",
    "crosscheck",
    "crosscheck_chain",
    "from_lifelines",
    "from_r",
    "from_scipy",
    "from_survreg",
    "replay",
    "to_lifelines",
    "to_r",
    "to_scipy",
    "to_survreg",
    "versions",
]
