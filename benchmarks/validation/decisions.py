"""Warranty forecasts, savings and planned errors, against simulation.

Run ``python -m benchmarks.validation.decisions``, or name some of its parts. It fails if a target is missed.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from pymixcens import schemes
from tests.support.charts import returns_chart

SAMPLES, FUTURES, REPLICATIONS = 400, 100, 2000
FORECAST_TARGET, ERROR_TARGET = (87, 94), 0.1


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


WEAK = pmc.Mixture([0.05, 0.95], [weibull(1.2, 2), weibull(3, 40)])
# The law, each month's shipments, and the number of components.
WARRANTIES = {
    "One Weibull, few returns": (weibull(1.4, 200), 60, 1),
    "One Weibull, short lives": (weibull(2, 18), 30, 1),
    "Weak units and wear-out": (WEAK, 100, 2),
}
MONTHS, HORIZON, LIMIT = 24, 12, 18


def _future_counts(law, age, delay, limit, renew, rng):
    """Follow each unit, and its replacements, to the horizon or to the end of its cover."""
    age, end = np.tile(age, FUTURES), np.tile(np.minimum(age + HORIZON - delay, limit), FUTURES)
    grid = np.linspace(0, MONTHS + HORIZON + 1, 4000)
    lives, reached = law.sf(grid)[::-1], law.sf(age)
    future, counts = np.arange(len(age)) // len(delay), np.zeros(FUTURES)
    clock = np.interp(rng.random(len(age)) * reached, lives, grid[::-1])
    while (failed := clock <= end).any():
        future, clock, end = future[failed], clock[failed], end[failed]
        counts += np.bincount(future, minlength=FUTURES)
        clock = clock + (law.rvs(len(clock), seed=rng) if renew else np.inf)
    return counts


def forecasts():
    rows, met = [], True
    for (name, (law, shipped, k)), stream in zip(WARRANTIES.items(), np.random.default_rng(1).spawn(3), strict=True):
        sales = dict.fromkeys(range(1, HORIZON), 2 * shipped)
        questions = {"limit": {"limit": LIMIT}, "sales": {"sales": sales}, "renew": {"renew": True}}
        questions["all three"] = {"limit": LIMIT, "sales": sales, "renew": True}
        covered, failures = defaultdict(list), []
        for rng in stream.spawn(SAMPLES):
            fit = pmc.fit(pmc.Lifetimes.from_frame(returns_chart(law, [shipped] * MONTHS, rng)), k=k, rounded="up")
            if fit.status != "ok":
                continue
            failures.append(fit.sample.n_failures)
            running = fit.sample.is_right_censored
            ages = np.repeat(fit.sample.left[running], fit.sample.count[running].astype(int))
            for question, options in questions.items():
                starts = np.repeat(list(sales), list(sales.values())) if "sales" in options else np.zeros(0)
                units = np.r_[ages, 0 * starts], np.r_[0 * ages, starts]
                counts = _future_counts(law, *units, options.get("limit", np.inf), "renew" in options, rng)
                _, lower, upper = fit.forecast(HORIZON, level=0.9, **options).iloc[0]
                covered[question].append(100 * np.mean((lower <= counts) & (counts <= upper)))
        shares = [np.mean(each) for each in covered.values()]
        met &= FORECAST_TARGET[0] <= min(shares) and max(shares) <= FORECAST_TARGET[1]
        error = max(np.std(each) for each in covered.values()) / len(failures) ** 0.5
        rows.append([name, len(failures), f"{np.mean(failures):.0f}", *(f"{each:.1f}" for each in [*shares, error])])
    print_table("90% forecasts from a chart", ["Design", "Fits", "Returns", *questions, "Error"], rows)
    return met


def _burn_in(law):
    return pmc.optimal_burn_in(law, 12, time_cost=0.2, test_failure_cost=20, field_failure_cost=300)


def _replacement(law):
    return pmc.optimal_replacement(law, planned_cost=1, failure_cost=5)


def savings():
    designs = {
        "Burn-in, 500 units": (_burn_in, WEAK, 500, 2),
        "Replacement, one Weibull, 40 units": (_replacement, weibull(3, 40), 40, 1),
        "Replacement, weak units, 500 units": (_replacement, WEAK, 500, 2),
    }
    rows = []
    for (name, (decide, law, n, k)), stream in zip(designs.items(), np.random.default_rng(2).spawn(3), strict=True):
        truth, covered, kept = decide(law), [], []
        for rng in stream.spawn(SAMPLES):
            fit = pmc.fit(schemes.TypeI(40).simulate(law, n, seed=rng), k=k)
            if fit.status == "ok" and (best := decide(fit)).saving:
                saving = truth.cost_without - truth.cost_at(best.time)
                covered.append(best.saving_interval[0] <= saving <= best.saving_interval[1])
                kept.append(saving / truth.saving)
        rows.append([name, len(covered), f"{100 * np.mean(covered):.1f}", f"{100 * np.mean(kept):.0f}"])
    print_table("95% intervals of savings", ["Design", "Decisions", "Coverage", "Share of the best saving"], rows)
    return True


def _planned_and_real(law, scheme, n, replications, seed):
    """Return the plan, and the ratios of a study's standard deviations to the planned errors."""
    plan = pmc.plan(law, scheme, n)
    options = {"k": len(getattr(law, "components", [law]))}
    real = pmc.study(law, scheme, n=n, replications=replications, estimators={"fit": options}, seed=seed).summary()
    planned = plan.summary()["se"]
    return plan, (real.loc["fit", "sd"] / planned[planned > 0]).dropna()


def plans():
    tests = {
        "Progressive Type-II": schemes.ProgressiveTypeII([1] * 100),
        "Progressive Type-I": schemes.ProgressiveTypeI([4, 8, 12], [40, 30]),
        "Type-I hybrid": schemes.TypeIHybrid(100, 8.3),
        "Unified hybrid": schemes.UnifiedHybrid(80, 110, 7, 9),
    }
    rows, met = [], True
    for seed, (name, scheme) in enumerate(tests.items()):
        plan, ratios = _planned_and_real(weibull(2, 10), scheme, 200, REPLICATIONS, seed)
        met &= bool((abs(1 / ratios - 1) <= ERROR_TARGET).all())
        rows.append([name, f"{plan.expected_failures:.0f}", *(f"{each:.3f}" for each in ratios)])
    print_table("Real errors over planned ones, 200 units", ["Plan", "Failures", "Shape", "Scale"], rows)
    return met


def _drawn_test(rng, k):
    law = weibull(rng.uniform(0.7, 4), 10)
    if k > 1:
        weight = rng.uniform(0.1, 0.5)
        law = pmc.Mixture(
            [weight, 1 - weight], [weibull(rng.uniform(0.8, 2), rng.uniform(0.3, 3)), weibull(rng.uniform(2, 5), 10)]
        )
    share, failures = rng.uniform(0.2 if k == 1 else 0.7, 0.95), np.exp(rng.uniform(2, 4.5) + 2.3 * (k - 1))
    n = round(failures / share) + 1
    scheme = schemes.TypeI(float(law.ppf(share))) if rng.random() < 0.5 else schemes.TypeII(round(failures))
    return law, scheme, n


def warning():
    """Sort random tests by the worst ratio of a real error to the planned one, and by whether they warn."""
    edges, rows = [1.1, 1.25], []
    for k, tests, replications in (1, 50, 600), (2, 30, 200):
        counts = np.zeros((2, 3), dtype=int)
        for seed, rng in enumerate(np.random.default_rng(40 + k).spawn(tests)):
            plan, ratios = _planned_and_real(*_drawn_test(rng, k), replications, seed)
            counts[int("small-test" in str(plan)), np.searchsorted(edges, ratios.max())] += 1
        rows += [[k, verdict, *each] for verdict, each in zip(("Silent", "Warned"), counts, strict=True)]
    print_table("The warning of a small test", ["Components", "Plan", "Up to 1.1", "To 1.25", "More"], rows)
    return True


PARTS = {part.__name__: part for part in (forecasts, savings, plans, warning)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    sys.exit(not all([PARTS[name]() for name in sys.argv[1:] or PARTS]))  # noqa: C419  every part must run
