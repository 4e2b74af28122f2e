"""R's glm and coxph, as the M-step, leave a Cox cure fit where it is."""

from dataclasses import replace

import numpy as np
import pytest

import pymixcens as pmc
import r_compat
from tests.support.cure_cohort import CureCohort

pytestmark = pytest.mark.live_r

FRAME = CureCohort()(300, np.random.default_rng(1)).round(2).assign(n=np.arange(300) % 3)


@pytest.mark.parametrize(("hazard", "mixing"), [("1", None), ("factor(arm) + ns(age, 2)", "~ arm * age")])
def test_a_fit_is_a_fixed_point_and_no_other_point_is(hazard, mixing):
    fit = pmc.fit_cox_cure(f"Surv(time, status) ~ {hazard}", data=FRAME, mixing=mixing, count="n")
    check = r_compat.crosscheck(fit)
    assert (check.passed, list(check.unchecked)) == (True, ["standard errors"])
    moved = replace(fit._record.estimate, point=fit._record.estimate.point + 0.01)
    assert not r_compat.crosscheck(pmc.CoxCureFit(replace(fit._record, estimate=moved))).passed
