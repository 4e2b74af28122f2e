"""Hybrid plans, which stop by both the clock and the number of failures.

X_j is the time of failure j. Each plan numbers its cases from the quickest failures to the slowest.
"""

from dataclasses import dataclass

from pymixcens.common.typing import Array
from pymixcens.schemes.single_stop import SingleStop, time_of_failure


@dataclass(frozen=True)
class TypeIHybrid(SingleStop):
    """Type-I hybrid censoring: stop at failure ``r`` (case 1) or at time ``t`` (case 2), whichever comes first.

    Parameters
    ----------
    r : int
        The most failures to wait for.
    t : float
        The longest that the test may last.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.TypeIHybrid(r=3, t=25).censor([10, 20, 30, 40])
    >>> sample.time, sample.case
    (array([10., 20., 25., 25.]), 2)
    """

    r: int
    t: float

    _ends = ("r", "t")


@dataclass(frozen=True)
class TypeIIHybrid(SingleStop):
    """Type-II hybrid censoring: stop at time ``t`` (case 1) or at failure ``r`` (case 2), whichever comes last.

    Parameters
    ----------
    r : int
        The fewest failures to wait for.
    t : float
        The shortest that the test may last.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.TypeIIHybrid(r=3, t=25).censor([10, 20, 30, 40])
    >>> sample.time, sample.case
    (array([10., 20., 30., 30.]), 2)
    """

    r: int
    t: float

    _ends = ("t", "r")


@dataclass(frozen=True)
class GeneralizedTypeIHybrid(SingleStop):
    """Type-I hybrid censoring that guarantees ``k`` failures: stop at max(X_k, min(X_r, t)).

    The test ends at failure ``r`` (case 1), at time ``t`` (case 2), or at failure ``k``, after ``t`` (case 3).

    Parameters
    ----------
    k, r : int
        The fewest and the most failures, with k < r.
    t : float
        When the test stops, if it has from k to r - 1 failures by then.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.GeneralizedTypeIHybrid(k=2, r=3, t=15).censor([10, 20, 30, 40])
    >>> sample.time, sample.case
    (array([10., 20., 20., 20.]), 3)
    """

    k: int
    r: int
    t: float

    _ends = ("r", "t", "k")


@dataclass(frozen=True)
class GeneralizedTypeIIHybrid(SingleStop):
    """Type-II hybrid censoring that is over by ``t2``: stop at min(max(X_r, t1), t2).

    The test ends at time ``t1`` (case 1), at failure ``r`` (case 2), or at time ``t2`` (case 3).

    Parameters
    ----------
    r : int
        The failure to wait for, between the two times.
    t1, t2 : float
        The shortest and the longest that the test may last, with t1 < t2.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.GeneralizedTypeIIHybrid(r=4, t1=15, t2=35).censor([10, 20, 30, 40])
    >>> sample.time, sample.case
    (array([10., 20., 30., 35.]), 3)
    """

    r: int
    t1: float
    t2: float

    _ends = ("t1", "r", "t2")


@dataclass(frozen=True)
class UnifiedHybrid(SingleStop):
    """Unified hybrid censoring: stop at max(X_k, min(max(X_r, t1), t2)), where X_j is the time of failure j.

    ==== ===================== ========
    Case What happened         Stops at
    ==== ===================== ========
    1    X_r <= t1             t1
    2    X_k <= t1 < X_r <= t2 X_r
    3    X_k <= t1, t2 < X_r   t2
    4    t1 < X_k, X_r <= t2   X_r
    5    t1 < X_k <= t2 < X_r  t2
    6    t2 < X_k              X_k
    ==== ===================== ========

    Parameters
    ----------
    k, r : int
        The failures guaranteed, and the failures hoped for, with k < r.
    t1, t2 : float
        The shortest that the test may last, and the longest once it has k failures, with t1 < t2.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> plan = pmc.schemes.UnifiedHybrid(k=10, r=17, t1=80, t2=100)
    >>> sample = plan.censor(pmc.datasets.load("ball_bearings"))
    >>> sample, sample.case
    (<Lifetimes: 23 units; 17 failures, 6 right-censored>, 2)
    """

    k: int
    r: int
    t1: float
    t2: float

    _ends = ("t1", "r", "t2", "k")

    def _case(self, end: str, ordered: Array) -> int:
        early = time_of_failure(self.k, ordered) <= self.t1
        return {"t1": 1, "r": 2 if early else 4, "t2": 3 if early else 5, "k": 6}[end]
