"""From the plain record of any kind of fit to a file, and back."""

from typing import TypeAlias

import numpy as np

from pymixcens.common.wording import show
from pymixcens.common.writing import write_atomically
from pymixcens.errors import DataError
from pymixcens.inference.record import FitRecord
from pymixcens.inference.shifted_exponential import ShiftedRecord
from pymixcens.saved import parametric, semiparametric, shifted_exponential
from pymixcens.saved.envelope import as_path, seal, too_new, unseal
from pymixcens.saved.laws import FamilyError, OwnFamilies

AnyFit: TypeAlias = FitRecord | semiparametric.ScaleRecord | ShiftedRecord

# Each kind's name in a file, with its record and the module that writes and reads it.
_KINDS = {
    "parametric": (FitRecord, parametric),
    "semiparametric": (semiparametric.ScaleRecord, semiparametric),
    "shifted_exponential": (ShiftedRecord, shifted_exponential),
}


def save_fit(fit: AnyFit, path: object) -> None:
    target = as_path(path)
    kind = next(kind for kind, (holder, _) in _KINDS.items() if isinstance(fit, holder))
    with np.errstate(all="ignore"):
        write_atomically(target, seal(kind, _KINDS[kind][1].write(fit)))


def load_fit(path: object, family: object) -> AnyFit:
    source, families = as_path(path), OwnFamilies(family)
    name = repr(str(source))
    record = unseal(source.read_bytes(), name)
    if record.get("kind") not in list(_KINDS):
        raise too_new(record, name, f"a fit of the kind {show(record.get('kind'))}")
    try:
        with np.errstate(all="ignore"):
            fit: AnyFit = _KINDS[record["kind"]][1].read(record, families)
    except FamilyError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise DataError(
            f"{name} cannot be read as a fit: {cause}. It was saved by pymixcens "
            f"{show(record.get('pymixcens_version'))}; if that is newer than this release, upgrade."
        ) from error
    families.refuse_unused()
    return fit
