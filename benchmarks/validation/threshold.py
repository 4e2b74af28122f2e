"""Does a weibull3 fit find the interior maximum when there is one, and only then?

Each sample's answer comes from a plain profile over the threshold, which shares no code with the package.
Run: python -m benchmarks.validation.threshold [SAMPLES [SEED]]
"""

import sys
import warnings
from collections import Counter

import numpy as np

import pymixcens as pmc
from tests.support.threshold import draw, reference

_SAME = 1e-4  # in log-likelihood


def main(samples: int = 400, seed: int = 1) -> None:
    """Print how often each answer of the profile meets each status."""
    warnings.simplefilter("ignore")
    tally: Counter[tuple[str, str, str]] = Counter()
    for rng in np.random.default_rng(seed).spawn(samples):
        time, event = draw(rng)
        kind, height = reference(time, event)
        fit = pmc.fit(time, event, family="weibull3", k=1)
        tally[kind, fit.status, "another height" if abs(fit.loglik - height) > _SAME else ""] += 1
    for (kind, status, remark), number in sorted(tally.items()):
        print(f"{kind:9} {status:14} {number:4} {remark}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
