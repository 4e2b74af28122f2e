# The public interface. `__init__.py` reads this file, and imports each name when it is first used.

from . import datasets, mixtools, schemes
from ._version import __version__
from .api.compare import plot_comparison
from .api.curves import kaplan_meier, kernel_hazard, nelson_aalen, turnbull
from .api.fit import fit
from .api.fit_cox_cure import fit_cox_cure
from .api.fit_semiparametric import fit_semiparametric
from .api.fit_shifted_exponential import fit_shifted_exponential
from .api.load import load
from .api.lrt import bootstrap_lrt
from .api.maintenance import optimal_burn_in, optimal_replacement
from .api.plan import plan
from .api.read import read
from .api.select import select
from .distributions.competing_risks import CompetingRisks
from .distributions.component import Component
from .distributions.mixture import Mixture
from .errors import (
    BoundaryWarning,
    ConvergenceWarning,
    DataError,
    DataWarning,
    DegenerateWarning,
    EvidenceWarning,
    FitError,
    FitWarning,
    LackOfFitWarning,
    MissingDependencyError,
    OptionError,
    PymixcensError,
    PymixcensWarning,
    ignoring,
)
from .families.custom.family import CustomFamily
from .fitting.search.start_plans import RandomStarts, Split
from .reading.lifetimes import Lifetimes
from .results.bootstrap_result import Bootstrap
from .results.cox_cure.fit import CoxCureBootstrap, CoxCureFit
from .results.decisions.decision import Decision
from .results.decisions.plan import Plan
from .results.draws import Draws
from .results.evidence import Evidence
from .results.goodness import GoodnessOfFit, KolmogorovSmirnovTest, LackOfFit
from .results.information import Information
from .results.likelihood_ratio import LikelihoodRatioTest
from .results.mixture_fit import MixtureFit
from .results.model_free.curves import KaplanMeier, KernelHazard, NelsonAalen
from .results.model_free.curves_by_group import CurvesByGroup, LogRankTest
from .results.model_free.turnbull import Turnbull
from .results.selection import Selection
from .results.semiparametric_fit import SemiparametricFit
from .results.shifted_exponential_fit import ShiftedExponentialFit
from .semiparametric.records import ScaleEvidence
from .studies.result import StudyResult
from .studies.study import study

__all__ = [
    "Bootstrap", "BoundaryWarning", "CompetingRisks", "Component", "ConvergenceWarning", "CoxCureBootstrap",
    "CoxCureFit", "CurvesByGroup", "CustomFamily", "DataError", "DataWarning", "Decision", "DegenerateWarning", "Draws",
    "Evidence", "EvidenceWarning", "FitError", "FitWarning", "GoodnessOfFit", "Information", "KaplanMeier",
    "KernelHazard", "KolmogorovSmirnovTest", "LackOfFit", "LackOfFitWarning", "Lifetimes", "LikelihoodRatioTest",
    "LogRankTest", "MissingDependencyError", "Mixture", "MixtureFit", "NelsonAalen", "OptionError", "Plan",
    "PymixcensError", "PymixcensWarning", "RandomStarts", "ScaleEvidence", "Selection", "SemiparametricFit",
    "ShiftedExponentialFit", "Split", "StudyResult", "Turnbull", "__version__", "bootstrap_lrt", "datasets", "fit",
    "fit_cox_cure", "fit_semiparametric", "fit_shifted_exponential", "ignoring", "kaplan_meier", "kernel_hazard",
    "load", "mixtools", "nelson_aalen", "optimal_burn_in", "optimal_replacement", "plan", "plot_comparison", "read",
    "schemes", "select", "study", "turnbull",
]  # fmt: skip
