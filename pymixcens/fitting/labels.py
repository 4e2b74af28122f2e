"""The S-step: drawing each unit's component."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Integers

# Unnormalised log probabilities (..., k, rows) -> labels 0..k-1 (..., rows). R's generator can stand in for ours.
DrawLabels: TypeAlias = Callable[[Array], Integers]


def label_sampler(rng: np.random.Generator) -> DrawLabels:
    """Return the default draw.

    It works in single precision, where ``exp`` is several times faster: a probability is off by 1e-7 at most.
    """

    def draw(log_joint: Array) -> Integers:
        uniform = rng.random(log_joint.shape[:-2] + log_joint.shape[-1:], dtype=np.float32)
        if log_joint.shape[-2] == 2:
            gap = log_joint[..., 0, :] - log_joint[..., 1, :]
            odds = gap.clip(-60.0, 60.0, out=gap).astype(np.float32, copy=False)
            np.exp(odds, out=odds)
            odds += 1
            odds *= uniform
            return (odds < 1).view(np.int8)
        relative = np.maximum(log_joint - log_joint.max(axis=-2, keepdims=True), -60)
        running = np.exp(relative.astype(np.float32)).cumsum(axis=-2)
        threshold = ((1 - uniform) * running[..., -1, :])[..., None, :]
        labels: Integers = (running < threshold).sum(axis=-2)
        return labels

    return draw
