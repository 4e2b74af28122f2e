"""The bridge between pymixcens and a live R: data both ways, and checks of our results against R's.

Importing it needs neither R nor rpy2, and does not start R. From then on, every function of pymixcens that takes a
sample takes R's data frames, vectors and ``Surv`` objects as they are.
"""

from pymixcens.common.foreign import register_converter
from r_compat._chains import crosscheck_chain, replay
from r_compat._crosscheck import crosscheck
from r_compat._from_r import for_front_doors, from_r
from r_compat._parameters import from_lifelines, from_scipy, from_survreg, to_lifelines, to_scipy, to_survreg
from r_compat._report import CrossCheck
from r_compat._session import RError, versions
from r_compat._to_r import to_r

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

register_converter("rpy2", for_front_doors)
