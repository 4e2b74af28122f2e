import numpy as np
import pytest

from pymixcens.common.newton import climb


def climbed(start, goal):
    """Climb -cosh(x), whose top is -1."""

    def objective(point, _):
        return -np.cosh(point[:, 0]), -np.sinh(point), np.cosh(point)[:, :, None]

    return climb(objective, np.array([[start]]), np.ones_like, max_iter=100, tol=1e-12, goal=goal)


@pytest.mark.parametrize("start", [0.5, 3.0, 20.0])
def test_a_climb_gives_up_only_on_a_goal_above_the_top(start):
    whole, within_reach, hopeless = (climbed(start, goal) for goal in (-np.inf, -1.001, 50.0))
    assert within_reach.value == whole.value == pytest.approx(-1)
    assert len(hopeless.visited) < len(whole.visited)
