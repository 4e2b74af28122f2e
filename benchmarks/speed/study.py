"""A simulation study on two cores, against the same study on one."""

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn

_REPLICATIONS = 100


def figures() -> list[Figure]:
    truth = pmc.Mixture([0.4, 0.6], [("weibull", {"shape": 0.5, "scale": 1}), ("weibull", {"shape": 5, "scale": 20})])
    plan, estimates = pmc.schemes.RandomCensoring((0, 45)), {}

    def run(n_jobs: int) -> None:
        estimates[n_jobs] = pmc.study(truth, plan, 500, _REPLICATIONS, n_jobs=n_jobs, progress=False).estimates

    one, two = in_turn(lambda: run(1), lambda: run(2))
    return [
        Figure(
            f"Study of {_REPLICATIONS} two-Weibull fits, n = 500, on two cores",
            "one core",
            one / two,
            at_least=1.7,
            detail=f"{two:.1f} s against {one:.1f} s, with the workers already started",
            sound=estimates[1].equals(estimates[2]),
        )
    ]
