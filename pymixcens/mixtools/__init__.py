"""The univariate functions of R's mixtools, under their own names. They need no R.

Arguments keep R's names, order and defaults. Dots become underscores, and ``lambda`` is ``lambda_``.
"""

from pymixcens.mixtools.bootstrap import boot_comp, boot_se
from pymixcens.mixtools.classical import gammamixEM, normalmixEM, regmixEM
from pymixcens.mixtools.distributions import dexpmixt, rexpmix, rlnormscalemix, rweibullmix
from pymixcens.mixtools.parametric import expRMM_EM, weibullRMM_SEM
from pymixcens.mixtools.plots import plot, plotexpRMM, plotspRMM, plotweibullRMM
from pymixcens.mixtools.result import MixtoolsResult, summary
from pymixcens.mixtools.semiparametric import spRMM_SEM

__all__ = [
    "MixtoolsResult",
    "boot_comp",
    "boot_se",
    "dexpmixt",
    "expRMM_EM",
    "gammamixEM",
    "normalmixEM",
    "plot",
    "plotexpRMM",
    "plotspRMM",
    "plotweibullRMM",
    "regmixEM",
    "rexpmix",
    "rlnormscalemix",
    "rweibullmix",
    "spRMM_SEM",
    "summary",
    "weibullRMM_SEM",
]
