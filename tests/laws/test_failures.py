import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.laws.failures import draw_failures

PARTS = [("weibull", {"shape": 0.8, "scale": 20}), ("gamma", {"shape": 6, "scale": 2}), ("exponential", {"rate": 0.03})]


@pytest.mark.parametrize("law", [pmc.CompetingRisks(PARTS), pmc.Mixture([0.3, 0.5, 0.2], PARTS)])
@pytest.mark.parametrize("must_fail", [False, True])
def test_failures_follow_the_law_between_entry_and_limit_and_each_cause_has_its_share(law, must_fail):
    units, entry, limit = 20_000, 3.0, 14.0
    given = (np.array([each]) for each in (entry, limit, units, must_fail))
    with np.errstate(all="ignore"):
        _, lifetimes, causes = draw_failures(law._laws, *given, np.random.default_rng(0))
    between = law.cdf(limit) - law.cdf(entry)
    assert len(lifetimes) / units == (1 if must_fail else pytest.approx(between / law.sf(entry), abs=0.01))
    assert stats.kstest(lifetimes, lambda time: (law.cdf(time) - law.cdf(entry)) / between).pvalue > 0.01
    if isinstance(law, pmc.CompetingRisks):
        claimed = law.cumulative_incidence([entry, limit]).diff().iloc[1]
    else:
        claimed = law.weights * [each.cdf(limit) - each.cdf(entry) for each in law.components]
    np.testing.assert_allclose(np.bincount(causes) / len(causes), claimed / between, atol=0.012)
