"""Profile intervals on overlapping Weibull mixtures: whether levels nest, and whether SciPy's SLSQP agrees.

Run ``python -m benchmarks.validation.profiles``, with the numbers of samples and of those to compare if you like.
"""

import sys
import warnings
from collections import Counter

import numpy as np

import pymixcens as pmc
from tests.support.profiles import (
    CHECKED,
    Region,
    compare,
    our_ends,
)

LEVELS = (0.8, 0.9, 0.95, 0.99)
SIZES = (80, 150, 400)
# The first weight, each component's shape and scale, and the end of the uniform censoring.
DESIGNS = [(0.2, 2.5, 30, 3.5, 100, 250), (0.4, 0.9, 2, 4, 8, 20), (0.6, 3, 1, 5, 1.9, 5), (0.1, 6, 0.4, 1.5, 2, 4)]


def draw(seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng, n = np.random.default_rng(seed), SIZES[seed % len(SIZES)]
    weight, shape_1, scale_1, shape_2, scale_2, end = DESIGNS[seed % len(DESIGNS)]
    life = np.where(rng.random(n) < weight, scale_1 * rng.weibull(shape_1, n), scale_2 * rng.weibull(shape_2, n))
    limit = rng.uniform(0, end, n)
    return np.minimum(life, limit), life <= limit


def main(samples: int = 72, compared: int = 24, first_seed: int = 2000) -> int:
    warnings.simplefilter("ignore")
    tally: Counter = Counter()
    for seed in range(first_seed, first_seed + samples):
        fit = pmc.fit(*draw(seed), family="weibull", k=2)
        if fit.status == "ok":
            ends = np.array([our_ends(fit, level) for level in LEVELS])
            outward = ends * [-1, 1]
            tally["samples"] += 1
            tally["samples not nested"] += (outward[1:] < outward[:-1] - 1e-6).any()
            tally["samples with NaN"] += np.isnan(ends).any()
            print(f"Seed {seed}: {tally['samples not nested']} not nested so far", flush=True)
            if seed < first_seed + compared:
                tally.update(compare(Region(fit, np.random.default_rng(seed)), ends[LEVELS.index(CHECKED)]))
    print("\n".join(f"{name}: {number}" for name, number in sorted(tally.items())))
    return int(tally["samples not nested"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
