"""Tables 2 and 4 of Zhang, Ye and Xie, beside ours."""

import argparse

import numpy as np
from scipy import stats

import pymixcens as pmc
from benchmarks.validation.markdown import print_table, published

CHAIN = {"method": "stem", "complete": "xz", "max_iter": 1100, "burn_in": 100}
FATIGUE = "birnbaum_saunders"
REPEATS = 20  # of the whole of Table 2, as behind the paper's Figure 2
TABLE_4 = {
    "birnbaum_saunders": ({"shape": 1.2210, "scale": 3.9194e5}, -315.1581),
    "gamma": ({"shape": 1.3716, "scale": 4.3325e5}, -315.1807),
    "inverse_gaussian": ({"mean": 8.6029e5, "shape": 3.2278e5}, -315.8342),
    "lognormal": ({"meanlog": 12.9327, "sdlog": 1.1091}, -314.8521),
    "weibull": ({"shape": 1.2051, "scale": 6.1591e5}, -315.3574),
}


def hard_disks():
    sample, rows = pmc.datasets.load("hard_disks"), []
    for family, printed in TABLE_4.items():
        start = pmc.fit(sample.time[sample.event], family=family, k=1)  # the paper's: the failures alone
        chain, best = pmc.fit(sample, start=start, **CHAIN), pmc.fit(sample, family=family, k=1)
        found = {
            "paper's St-EM": printed,
            "our St-EM": (chain.components[0].params, chain.loglik),
            "maximum": (best.components[0].params, best.loglik),
        }
        for source, (params, loglik) in found.items():
            shown = ", ".join(f"{name} {value:.6g}" for name, value in params.items())
            rows.append([f"`{family}`", source, shown, f"{loglik:.4f}"])
    print_table("Table 4: hard disks", ["Family", "", "Parameters", "Log-likelihood"], rows)


def censored_fit(lifetimes, m, rng, **options):
    """Return (shape, scale, p) after random removals, each withdrawn unit being given to one of m failures."""
    plan = pmc.schemes.ProgressiveTypeII(rng.multinomial(len(lifetimes) - m, np.full(m, 1 / m)))
    fit = pmc.fit(plan.censor(lifetimes, seed=rng), family=FATIGUE, k=1, seed=rng, **options)
    return *fit.components[0].params.values(), stats.kstest(lifetimes, fit.cdf).pvalue


def changing_m(lifetimes):
    shape, scale = pmc.fit(lifetimes, family=FATIGUE, k=1).components[0].params.values()
    print(f"The complete sample: n = {len(lifetimes)}, shape {shape:.4f}, scale {scale:.2f}.\n")
    rng, rows, means = np.random.default_rng(0), [], {}
    for _, printed in published("zhang_ye_xie").iterrows():
        m = int(printed["m"])
        ours = censored_fit(lifetimes, m, rng, **CHAIN)
        means[m] = np.mean([censored_fit(lifetimes, m, rng) for _ in range(REPEATS)], axis=0)
        pairs = [
            f"{printed[name]} / {x:.{d}f}" for name, x, d in zip(("shape", "scale", "p"), ours, (4, 2, 4), strict=True)
        ]
        rows.append([m, *pairs, f"{means[m][0]:.4f}", f"{means[m][2]:.2f}"])
    print_table(
        "Table 2: fatigue, by the number of failures", ["m", "Shape", "Scale", "p", "Mean shape", "Mean p"], rows
    )
    trend = stats.linregress(list(means), [each[2] for each in means.values()])
    print(f"The mean p changes by {trend.slope:.4f} (standard error {trend.stderr:.4f}) with each further failure.\n")


def complete_sample(path):
    if path is None:
        return pmc.Component(FATIGUE, shape=0.170, scale=131.8).rvs(101, seed=0)
    sample = pmc.read(path)
    if not sample.is_exact.all() or sample.n_units < 50:
        raise SystemExit(f"{path} has {sample}. The study needs at least 50 units, all run to failure.")
    return np.repeat(sample.time, sample.count)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?", help="a complete sample; without one, 101 lifetimes are simulated")
    given = complete_sample(parser.parse_args().path)
    hard_disks()
    changing_m(given)
