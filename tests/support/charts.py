"""A simulated Nevada chart."""

import numpy as np
import pandas as pd


def returns_chart(law, shipped, rng):
    """Units leave at the end of their month, so a return one column later failed between the ages 0 and 1."""
    months = pd.period_range("2015-01", periods=len(shipped) + 1, freq="M").astype(str)
    cells = np.full((len(shipped), len(shipped)), np.nan)
    for month, units in enumerate(shipped):
        chances = -np.diff(law.sf(np.arange(len(shipped) - month + 1)))
        cells[month, month:] = rng.multinomial(units, [*chances, 0])[:-1]
    shipments = pd.DataFrame({"Month": months[:-1], "Shipped": shipped})
    return shipments.join(pd.DataFrame(cells, columns=months[1:]))
