"""Tables 1 to 5 of Arabi Belaghi et al., beside ours."""

import itertools

import numpy as np
from scipy import stats

import pymixcens as pmc
from benchmarks.validation.markdown import print_table, published

REPLICATIONS = 1000  # as in the paper
COLUMNS = list(itertools.product(("ml", "penalized", "bayes"), ("location", "scale")))
HEADER = [f"{'ML' if method == 'ml' else method.title()} {parameter}" for method, parameter in COLUMNS]
TABLE_5 = {
    "5*5": (6, 46.8, 4.05, 58.5, 4.38, 48.67),
    "0*3 10 15": (6, 46.4, 4.067, 58, 4.39, 48.33),
    "2*10": (6, 44.1, 4.37, 49, 4.48, 45.36),
    "0*8 10 10": (6, 33.9, 4.74, 37.66, 4.79, 36.09),
}


def plan_of(text):
    """Read the paper's notation, in which 0*5 is five zeros."""
    runs = (f"{run}*1".split("*") for run in text.split())
    return pmc.schemes.ProgressiveTypeII([int(value) for value, times, *_ in runs for _ in range(int(times))])


def fits(sample, prior):
    return {
        method: pmc.fit_shifted_exponential(sample, method=method, prior=prior if method == "bayes" else None)
        for method in ("ml", "penalized", "bayes")
    }


def estimates(sample, prior=(1, 1)):
    found = fits(sample, prior)
    return {f"{method}_{parameter}": getattr(found[method], parameter) for method, parameter in COLUMNS}


def simulation_tables():
    targets = {f"{method}_{parameter}": float(parameter == "scale") for method, parameter in COLUMNS}
    distances = []
    for number, (n, table) in enumerate(published("shifted_exponential").groupby("n", sort=False), 1):
        rows = []
        for m, group in table.groupby(table["removals"].map(lambda text: len(plan_of(text).removals))):
            exact = fits(plan_of(group["removals"].iloc[0]).simulate(stats.expon(), seed=0), (1, 1))
            formula = {
                measure: np.array([getattr(exact[method], measure)(1)[parameter] for method, parameter in COLUMNS])
                for measure in ("bias", "mse")
            }
            rows += [[m, "**exact**", name, *(f"**{x:.3g}**" for x in values)] for name, values in formula.items()]
            for text, printed in group.groupby("removals", sort=False):
                # Under one seed, plans with the same n and m would give the very same estimates.
                seed = int(printed.index[0])
                result = pmc.study(
                    stats.expon(), plan_of(text), None, REPLICATIONS, estimates, targets=targets, seed=seed
                )
                summary = result.summary().loc["estimates"]
                for _, row in printed.iterrows():
                    ours = summary[row["measure"]]
                    distances += list(abs(ours - formula[row["measure"]]) / summary[f"{row['measure']}_mcse"])
                    rows.append([m, f"`{text}`", row["measure"], *(f"{row[key]} / {ours[key]:.3g}" for key in targets)])
        print_table(f"Table {number}: n = {n}", ["m", "Removals", "", *HEADER], rows)
    beyond = np.mean(np.array(distances) > 1.96)
    print(
        f"Of our {len(distances)} simulated figures, {beyond:.1%} lie more than 1.96 Monte Carlo errors from the exact "
        f"value;\nthe farthest lies {max(distances):.1f} away.\n"
    )


def air_conditioners():
    times, rng, rows = np.sort(pmc.datasets.load("air_conditioners").time) + 5, np.random.default_rng(0), []
    for text, printed in TABLE_5.items():
        plan = plan_of(text)
        if plan.removals[0]:
            drawn = [list(estimates(plan.censor(times, seed=rng), (2, 58)).values()) for _ in range(REPLICATIONS)]
            spans = np.quantile(drawn, [0.025, 0.975], axis=0).T
            ours = [f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}" for low, high in spans]
        else:
            ours = [f"{x:.5g}" for x in estimates(plan.observed(times[: len(plan.removals)]), (2, 58)).values()]
        rows.append([f"`{text}`", *(f"{theirs} / {mine}" for theirs, mine in zip(printed, ours, strict=True))])
    print_table("Table 5: air conditioners", ["Removals", *HEADER], rows)


if __name__ == "__main__":
    simulation_tables()
    air_conditioners()
