"""Writing a fit to a file."""

import os
from importlib import import_module
from types import ModuleType

import numpy as np

from pymixcens.common.writing import write_atomically
from pymixcens.saved.envelope import as_path, seal

# Each class's kind in a file, which is also the name of the module in `saved` that writes and reads it.
KINDS = {
    "MixtureFit": "parametric",
    "SemiparametricFit": "semiparametric",
    "ShiftedExponentialFit": "shifted_exponential",
}


def module_for(kind: str) -> ModuleType:
    """Imported on use, because each module imports a result that inherits from `Saveable`."""
    return import_module(f"pymixcens.saved.{kind}")


class Saveable:
    """Gives a fit its ``save``."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON, which :func:`pymixcens.load` opens in this and every later release.

        The file holds the options, the seed, the package's version and **the data**, with their row labels. A file
        that is already there is replaced whole or not at all.

        Examples
        --------
        >>> import pathlib, tempfile, pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(pathlib.Path(folder, "fit.json"))
        ...     pmc.load(pathlib.Path(folder, "fit.json")).sf(50) == fit.sf(50)
        True
        """
        target = as_path(path)
        kind = next(KINDS[each.__name__] for each in type(self).__mro__ if each.__name__ in KINDS)
        with np.errstate(all="ignore"):
            write_atomically(target, seal(kind, module_for(kind).write(self)))
