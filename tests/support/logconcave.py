"""The log-concave likelihood's derivatives, against differences."""

import numpy as np

from pymixcens.semiparametric.logconcave.likelihood import Knots, Likelihood, LogConcaveModel


def checked_derivatives(groups, laws, node):
    knots = Knots(node, np.array([0, 0, 1, 1]) * (len(laws) - 1), np.array([-1.0, 1, -1, 1]), np.ones(4))

    def at(point):
        with np.errstate(all="ignore"):
            return Likelihood(groups, LogConcaveModel(laws, *point[:2], point[2:-4], knots._replace(bend=point[-4:])))

    point = np.array([1.3, 0.2, *[0.1] * len(laws), 2, 1.5, 1, 2.5])
    moves, found = 1e-6 * np.eye(len(point)), at(point).derivatives(at(point).model.knots)
    slopes = [(at(point + move).value - at(point - move).value) / 2e-6 for move in moves]
    np.testing.assert_allclose(found.gradient, slopes, rtol=1e-4, atol=1e-3)
    above, below = (np.array([at(point + by).derivatives(knots).gradient for by in sign * moves]) for sign in (1, -1))
    information = ((below - above) / 2e-6 * found.unit * found.unit[:, None])[1:, 1:]
    np.testing.assert_allclose((found.information * found.unit * found.unit[:, None])[1:, 1:], information, atol=0.02)
    return found
