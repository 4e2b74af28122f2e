"""Tables 1 to 7 of the paper on the generalized exponential under unified hybrid censoring, beside ours."""

import argparse

import pymixcens as pmc
from benchmarks.validation.markdown import print_table, published

FAMILY = "generalized_exponential"
TRUTH = pmc.Component(FAMILY, shape=7, rate=0.05)
NAMES = {"shape": "shape_1", "rate": "rate_1"}
DIGITS = {"mean": ".3g", "mse": ".3g", "coverage": ".3f"}
# (k, r, t1, t2): the shape and the rate, each with its 95% interval.
TABLE_7 = {
    (10, 14, 80, 100): ((3.3795, 1.106, 5.653), (0.0239, 0.0131, 0.0347)),
    (10, 17, 80, 100): ((4.0249, 1.331, 6.719), (0.0271, 0.0162, 0.0380)),
    (10, 19, 80, 100): ((4.2837, 1.439, 7.129), (0.0282, 0.0174, 0.0391)),
    (13, 18, 65, 100): ((4.3425, 1.449, 7.236), (0.0285, 0.0176, 0.0395)),
    (13, 21, 65, 95): ((3.9359, 1.315, 6.557), (0.0266, 0.0159, 0.0374)),
    (19, 22, 65, 85): ((4.6243, 1.563, 7.686), (0.0297, 0.0188, 0.0406)),
}


def fit(sample):
    return pmc.fit(sample, family=FAMILY, k=1, complete="xz")


def simulation_tables(replications):
    known = {}

    def remembered(sample):
        """Every plan censors the same lifetimes, and most stop where another has: fit each sample once."""
        key = sample.time.tobytes()
        if key not in known:
            known[key] = fit(sample)
        return known[key]

    not_ok = 0
    for tables, cells in published("generalized_exponential").groupby("tables"):
        rows = []
        for _, cell in cells.iterrows():
            plan = pmc.schemes.UnifiedHybrid(*(int(cell[name]) for name in ("k", "r", "t1", "t2")))
            result = pmc.study(TRUTH, plan, 50, replications, remembered)
            not_ok += replications - result.counts.loc["remembered", "ok"]
            ours = result.summary().loc["remembered"]
            pairs = [
                f"{cell[f'{measure}_{parameter}']} / {ours.loc[name, measure]:{digits}}"
                for measure, digits in DIGITS.items()
                for parameter, name in NAMES.items()
            ]
            rows.append([*cell[["r", "k", "t1", "t2"]], *pairs])
        measures = [f"{measure}, {parameter}" for measure in ("Mean", "MSE", "Coverage") for parameter in NAMES]
        print_table(f"Tables {tables}", ["r", "k", "T1", "T2", *measures], rows)
    print(f'Fits whose status was not "ok": {not_ok}.\n')


def ball_bearings():
    rows = []
    for plan, printed in TABLE_7.items():
        sample = pmc.schemes.UnifiedHybrid(*plan).censor(pmc.datasets.load("ball_bearings"))
        found = fit(sample)
        ours = found.summary().loc[list(NAMES.values()), ["estimate", "lower", "upper"]].to_numpy()
        theirs = pmc.Mixture([1], [pmc.Component(FAMILY, shape=printed[0][0], rate=printed[1][0])])
        for source, pair, loglik in (("paper", printed, theirs.loglik(sample)), ("ours", ours, found.loglik)):
            cells = [f"{estimate:.5g} ({lower:.3g}, {upper:.3g})" for estimate, lower, upper in pair]
            rows.append([sample.case, ", ".join(map(str, plan)), source, *cells, f"{loglik:.4f}"])
    print_table("Table 7: ball bearings", ["Case", "k, r, T1, T2", "", "Shape", "Rate", "Log-likelihood"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=400)
    simulation_tables(parser.parse_args().replications)
    ball_bearings()
