"""Finite mixtures of lifetime distributions under censoring.

The public interface is ``__all__``. The folders beside this file are private, and may change in any release.
"""

from pymixcens import datasets, mixtools, schemes
from pymixcens._compare import plot_comparison
from pymixcens._curves import kaplan_meier, kernel_hazard, nelson_aalen
from pymixcens._fit import fit
from pymixcens._fit_semiparametric import fit_semiparametric
from pymixcens._fit_shifted_exponential import fit_shifted_exponential
from pymixcens._lrt import bootstrap_lrt
from pymixcens._select import select
from pymixcens._study import study
from pymixcens._version import __version__
from pymixcens.errors import (
    BoundaryWarning,
    ConvergenceWarning,
    DataError,
    DataWarning,
    DegenerateWarning,
    FitError,
    FitWarning,
    MissingDependencyError,
    OptionError,
    PymixcensError,
    PymixcensWarning,
)
from pymixcens.families.component import Component
from pymixcens.families.custom import CustomFamily
from pymixcens.families.mixture import Mixture
from pymixcens.io.read import read
from pymixcens.parametric.start_plans import RandomStarts, Split
from pymixcens.results.bootstrap_result import Bootstrap
from pymixcens.results.curves import KaplanMeier, KernelHazard, NelsonAalen
from pymixcens.results.hypothesis_tests import GoodnessOfFit, KolmogorovSmirnovTest, LikelihoodRatioTest
from pymixcens.results.information import Information
from pymixcens.results.loading import load
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.selection import Selection
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from pymixcens.results.study_result import StudyResult
from pymixcens.samples.lifetimes import Lifetimes

__all__ = [
    "Bootstrap", "BoundaryWarning", "Component", "ConvergenceWarning", "CustomFamily", "DataError", "DataWarning",
    "DegenerateWarning", "FitError", "FitWarning", "GoodnessOfFit", "Information", "KaplanMeier", "KernelHazard",
    "KolmogorovSmirnovTest", "Lifetimes", "LikelihoodRatioTest", "MissingDependencyError", "Mixture", "MixtureFit",
    "NelsonAalen", "OptionError", "PymixcensError", "PymixcensWarning", "RandomStarts", "Selection",
    "SemiparametricFit", "ShiftedExponentialFit", "Split", "StudyResult", "__version__", "bootstrap_lrt", "datasets",
    "fit", "fit_semiparametric", "fit_shifted_exponential", "kaplan_meier", "kernel_hazard", "load", "mixtools",
    "nelson_aalen", "plot_comparison", "read", "schemes", "select", "study",
]  # fmt: skip
