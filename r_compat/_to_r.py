"""Tables, samples and fits as R objects, and as .rds files."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.errors import OptionError
from pymixcens.mixtools.result import MixtoolsResult
from pymixcens.mixtools.semiparametric import StepFunction
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.semiparametric_fit import SemiparametricFit
from r_compat._columns import frame_to_r, sample_to_r, series_to_r
from r_compat._fit_fields import parametric_fields, semiparametric_fields
from r_compat._method_fields import method_fields
from r_compat._serialize import serialized
from r_compat._session import call, locked, start
from r_compat._values import raw, send, tagged, text


def to_r(obj: Any, path: str | os.PathLike[str] | None = None) -> Any:
    """Convert a table, a sample or a fit to R, and return rpy2's object.

    Parameters
    ----------
    obj : object
        A DataFrame becomes a data.frame; a Series, array or list of values, a vector or matrix; a dict, a list.
        :class:`pymixcens.Lifetimes` becomes a ``Surv`` object, with a row for each unit. A fit or a mixtools result
        becomes a list of class ``mixEM`` or ``spRMM``, for the ``summary`` and the plots of R's mixtools. A
        parametric fit has the class ``mixcens`` too, for the methods of that package.
    path : path, optional
        Also write the object to this .rds file, for R's ``readRDS``.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> surv = r_compat.to_r(pmc.Lifetimes([5, 8, 12], [1, 1, 0]))
    >>> fit = r_compat.to_r(pmc.fit(pmc.datasets.load("stanford_heart")))
    >>> list(surv.rclass), list(fit.rclass)
    (['Surv'], ['mixEM', 'mixcens'])
    """
    if path is not None and not (isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".rds"):
        raise OptionError(f"path must name an .rds file, not {path!r}.")
    start()
    from rpy2 import robjects

    with locked():
        sexp = _converted(obj)
        if path is not None:
            with tempfile.TemporaryDirectory() as folder:  # R would not say why it cannot write to the user's path
                scratch = os.path.join(folder, "object.rds")
                call("saveRDS", sexp, scratch)
                shutil.copyfile(scratch, path)
        with robjects.conversion.localconverter(robjects.default_converter):
            return robjects.default_converter.rpy2py(sexp)


def _converted(obj: Any) -> Any:
    if obj is None or hasattr(obj, "typeof"):
        return send(obj)
    if isinstance(obj, MixtureFit):
        return call("with_methods", _result(*parametric_fields(obj)), raw(serialized(method_fields(obj))))
    if isinstance(obj, SemiparametricFit):
        return _result(semiparametric_fields(obj), "spRMM")
    if isinstance(obj, MixtoolsResult):
        return _result(obj, obj.r_class)
    if isinstance(obj, Lifetimes):
        return sample_to_r(obj)
    if isinstance(obj, StepFunction):
        return call("step_function", obj.x, obj.y)
    if isinstance(obj, pd.DataFrame):
        return frame_to_r(obj)
    if isinstance(obj, Mapping):
        return send({name: _converted(each) for name, each in obj.items()})
    if isinstance(obj, list | tuple) and not all(map(pd.api.types.is_scalar, obj)):
        return send([_converted(each) for each in obj])
    if isinstance(obj, np.ndarray) and obj.ndim != 1:
        flat = _converted(obj.ravel(order="F"))
        return tagged(flat, dim=np.array(obj.shape)) if obj.ndim else flat
    if pd.api.types.is_scalar(obj):
        obj = [obj]
    if isinstance(obj, pd.Series | pd.Index | pd.api.extensions.ExtensionArray | np.ndarray | list | tuple | range):
        return series_to_r(obj if isinstance(obj, pd.Series) else pd.Series(obj))
    raise OptionError(
        f"to_r cannot convert a {type(obj).__name__}. It takes pandas tables and columns, arrays, Lifetimes, "
        "mixture fits and mixtools results. For another result, send its summary()."
    )


def _result(fields: Mapping[str, Any], r_class: str) -> Any:
    converted = {name: _converted(each) for name, each in fields.items()}
    if "posterior" in fields:
        names = text(f"comp.{j + 1}" for j in range(np.shape(fields["posterior"])[1]))
        converted["posterior"] = tagged(converted["posterior"], dimnames=[None, names])
    return tagged(converted, class_=r_class)
