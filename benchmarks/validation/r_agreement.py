"""The largest differences from R's survival and mixtools. It needs a live R.

Run ``python -m benchmarks.validation.r_agreement``. The exit code is 1 if any difference exceeds its limit.
"""

import sys
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

import pymixcens as pmc
import r_compat
from benchmarks.validation.markdown import print_table
from tests.support import designs
from tests.support.survreg_cases import CASES, differences_from, fit_of, survreg_answer, table_in_r
from tests.support.survreg_laws import DATA_SETS, SURVREG_FAMILIES, differences, surv_of

SEEDS = range(1, 4)


def chains() -> Iterator[tuple[str, float, r_compat.CrossCheck]]:
    """Yield each comparison of a whole chain, with its name and its limit."""
    for seed, complete in product(SEEDS, ("tdz", "xz")):
        sample = designs.three_exponentials(1000, np.random.default_rng(seed))
        check = r_compat.crosscheck_chain("expRMM_EM", *sample, rate=[5, 0.5, 0.05], complete=complete, maxit=20_000)
        yield f"expRMM_EM, {complete}", 1e-10, check
    weibulls = [
        (designs.two_weibulls, 500, ([0.5, 0.5], [1, 2], [2, 10])),
        (designs.satellite, 1400, ([0.1, 0.9], [5, 0.5], [10, 3000])),
    ]
    for seed, averaged in product(SEEDS, (True, False)):
        kind, common = "averaged" if averaged else "not averaged", {"averaged": averaged, "maxit": 100, "seed": seed}
        for (design, size, start), m_step in product(weibulls, ("own", "survreg")):
            sample = design(size, np.random.default_rng(seed))
            check = r_compat.crosscheck_chain("weibullRMM_SEM", *sample, *start, m_step=m_step, **common)
            yield f"weibullRMM_SEM, {kind}, {m_step} M-step", 1e-8, check
        sample = designs.scale_mixture(300, np.random.default_rng(seed))
        check = r_compat.crosscheck_chain("spRMM_SEM", *sample, scaling=0.14, centers=[25, 180], **common)
        yield f"spRMM_SEM, {kind}", 1e-8, check


def comparisons() -> Iterator[tuple[str, float, float]]:
    """Yield each comparison's name, limit and largest difference."""
    for name, family in product(DATA_SETS, SURVREG_FAMILIES):
        found = differences(r_compat.crosscheck(pmc.fit(surv_of(name), family=family, k=1)), "survreg")
        errors = found.index.str.startswith("se(")
        yield "survreg, estimates", 1e-6, found[~errors].drop("maximum loglik").max()
        yield "survreg, standard errors", 1e-5, found[errors].max()
        yield "survreg, log-likelihood", 1e-9, found["maximum loglik"]
    for case in CASES.values():
        kind = "survreg for each mode" if "mode" in case.options else "survreg's regressions"
        for family in case.families:
            fit = fit_of(case, family, table_in_r(case.table))
            for quantity, difference in differences_from(survreg_answer(case, family), fit).items():
                yield f"{kind}, {quantity}", 1e-9 if quantity == "log-likelihood" else 1e-6, difference
    for name, limit, check in chains():
        yield name, limit, differences(check, "mixtools").max() if check.passed else np.inf


def main() -> int:
    """Print the table of docs/validation/r.md."""
    warnings.simplefilter("ignore", pmc.FitWarning)  # a doubtful chain must equal R's all the same
    warnings.filterwarnings("ignore", "The failure times lie on a grid")
    print(r_compat.versions("survival", "mixtools"))
    found = pd.DataFrame(comparisons(), columns=["comparison", "limit", "difference"]).groupby("comparison", sort=False)
    table = found.agg(runs=("limit", "size"), largest=("difference", "max"), limit=("limit", "first"))
    rows = [(name, runs, f"{largest:.1e}", f"{limit:.0e}") for name, runs, largest, limit in table.itertuples()]
    print_table("Largest differences", ["Comparison", "Runs", "Largest difference", "Limit"], rows)
    return int(not (table["largest"] <= table["limit"]).all())


if __name__ == "__main__":
    sys.exit(main())
