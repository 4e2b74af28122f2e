"""Fitting a regression design, and matching the fit to its truth."""

import numpy as np

import pymixcens as pmc
from pymixcens.fitting.search.candidates import Candidate, from_states
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import Copies, Search
from pymixcens.fitting.together import alone
from tests.support.designs import Regression


def options_for(design: Regression) -> dict[str, object]:
    family = ["weibull", "cured"] if np.isinf(design.shapes[1]) else "weibull"
    return {"family": family} | ({"mixing": "~ age + group + dose"} if any(design.odds[1:]) else {})


def nearest_the_truth(fit: pmc.MixtureFit, design: Regression) -> Candidate:
    """Return the maximum that Newton steps reach from the true parameters."""
    model = fit._record.model
    state = np.zeros((model.k, model.depth))
    state[:, 2] = np.where(np.isinf(design.shapes), 0.0, -np.log(design.shapes))
    for effect, columns, _ in model.layout.slopes.values():
        values = np.array(design.locations if effect.target == "location" else [np.zeros(4), design.odds])
        state[:, effect.slot] = values[:, 0] + values[:, 1:] @ effect.centre
        state[:, columns] = np.linalg.solve(effect.turn, values[:, 1:].T).T
    state[1, 0] += 0.0 if model.mixing else design.odds[0]
    search = Search(Copies(fit._record.rows()), model)
    return alone(climb_and_judge(search, from_states(model.state(model.point(state[None])))))[0]
