"""How often a table is misread in silence, and how often an ordinary one is asked about. See docs/reading-rules.md.

Run from the project's root: python -m benchmarks.table_errors [DRAWS [SEED]]
"""

import sys
from collections import Counter

import numpy as np

from tests.support import tables

NAMES = ("the field's own", "only time and status plain", "all meaningless")


def under_each_naming(case, rng):
    return zip(NAMES, (case, case.renamed(rng, keep_plain=True), case.renamed(rng, keep_plain=False)), strict=True)


def layouts(draws, rng):
    """Count the outcomes for each naming, and the cases in which the advice leads to the right sample."""
    found = {naming: Counter() for naming in NAMES}
    for layout in tables.LAYOUTS:
        for _ in range(draws):
            for naming, case in under_each_naming(layout(rng), rng):
                outcome = tables.outcome(case)
                found[naming][outcome] += 1
                if outcome == "misread":
                    found[naming][f"misread: {layout.__name__}"] += 1
                if outcome == "asked":
                    sample, _ = tables.follow_advice(case)
                    if sample is None or tables.units_in(sample) != case.units:
                        found[naming][f"advice failed: {layout.__name__}"] += 1
    return found


def ordinary(draws, rng, *, has_status):
    found = {naming: Counter() for naming in NAMES[:2]}
    for _ in range(draws):
        for naming, case in under_each_naming(tables.ordinary(rng, has_status=has_status), rng):
            if naming in found:
                _, said = tables.attempt(case.frame)
                found[naming]["asked" if said else tables.outcome(case)] += 1
    return found


def arrivals(draws, rng):
    """Count, for each form of status, whether every unit of a plain table arrives."""
    found = {}
    for form in tables.STATUS_FORMS:
        cases = [tables.plain_units(rng, form) for _ in range(draws)]
        for route in ("DataFrame", "CSV"):
            found[f"{form}, {route}"] = Counter(tables.arrival(case, as_csv=route == "CSV") for case in cases)
    return found


def main(draws=60, seed=99):
    rng = np.random.default_rng(seed)
    ordinary_draws = draws * len(tables.LAYOUTS)
    results = {
        "Layouts": layouts(draws, rng),
        "Ordinary, with a status": ordinary(ordinary_draws, rng, has_status=True),
        "Ordinary, all failed": ordinary(ordinary_draws, rng, has_status=False),
        "Plain units": arrivals(ordinary_draws, rng),
    }
    for title, found in results.items():
        for naming, outcomes in found.items():
            print(f"{title}; {naming}: {dict(sorted(outcomes.items()))}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
