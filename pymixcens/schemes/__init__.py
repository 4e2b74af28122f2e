"""Life-test plans. Each takes a test's record, censors a complete sample, or simulates a test.

Examples
--------
>>> import pymixcens as pmc
>>> pmc.schemes.ProgressiveTypeII([2, 0, 3]).observed([11, 25, 40])
<Lifetimes: 8 units in 5 rows; 3 failures, 5 right-censored>
"""

from pymixcens.schemes.base import Scheme
from pymixcens.schemes.hybrid import (
    GeneralizedTypeIHybrid,
    GeneralizedTypeIIHybrid,
    TypeIHybrid,
    TypeIIHybrid,
    UnifiedHybrid,
)
from pymixcens.schemes.inspection import Inspection
from pymixcens.schemes.progressive import ProgressiveTypeI, ProgressiveTypeII
from pymixcens.schemes.random_censoring import RandomCensoring
from pymixcens.schemes.single_stop import TypeI, TypeII

__all__ = [
    "GeneralizedTypeIHybrid",
    "GeneralizedTypeIIHybrid",
    "Inspection",
    "ProgressiveTypeI",
    "ProgressiveTypeII",
    "RandomCensoring",
    "Scheme",
    "TypeI",
    "TypeIHybrid",
    "TypeII",
    "TypeIIHybrid",
    "UnifiedHybrid",
]
