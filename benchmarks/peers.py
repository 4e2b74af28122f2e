"""The Python peers' default two-Weibull fits."""

import os
import warnings

import pymixcens as pmc
from benchmarks.timing import seconds
from pymixcens.common.typing import Array, Integers


def reliability_mixture(time: Array, event: Integers) -> pmc.Mixture:
    os.environ.setdefault("MPLBACKEND", "Agg")
    from reliability.Fitters import Fit_Weibull_Mixture

    fit = Fit_Weibull_Mixture(time[event == 1], time[event == 0], show_probability_plot=False, print_results=False)
    return _two_weibulls(fit.proportion_1, (fit.alpha_1, fit.beta_1), (fit.alpha_2, fit.beta_2))


def _surpyval(time: Array, event: Integers) -> pmc.Mixture:
    import surpyval

    model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
    model.fit(x=time, c=1 - event)
    return _two_weibulls(model.w[0], *model.params)


def _two_weibulls(weight: float, *laws: tuple[float, float]) -> pmc.Mixture:
    parts = [pmc.Component("weibull", scale=float(scale), shape=float(shape)) for scale, shape in laws]
    return pmc.Mixture([weight, 1 - weight], parts)


def fastest_python_peer(time: Array, event: Integers, repeats: int = 3) -> tuple[str, float, float]:
    """Return the faster peer's name and seconds, and the higher of the two peers' log-likelihoods."""
    spent, logliks = {}, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, peer in {"reliability": reliability_mixture, "SurPyval": _surpyval}.items():
            fits: list[pmc.Mixture] = []
            spent[name] = seconds(lambda peer=peer, fits=fits: fits.append(peer(time, event)), repeats)
            logliks.append(fits[-1].loglik(time, event))
    faster = min(spent, key=spent.__getitem__)
    return faster, spent[faster], max(logliks)
