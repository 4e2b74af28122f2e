"""From the plain record of any kind of fit to a file, and back. A file has the format's name, and a checksum."""

import hashlib
import io
import json
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from pymixcens._version import __version__
from pymixcens.common.wording import show
from pymixcens.common.writing import as_path, write_atomically
from pymixcens.cox_cure.record import CureRecord
from pymixcens.errors import DataError
from pymixcens.fitting.record import FitRecord
from pymixcens.reading.files.r_serial import named_parts, unserialize
from pymixcens.reading.files.source import called_damaged, read_bytes
from pymixcens.saved import cox_cure, parametric, semiparametric, shifted_exponential
from pymixcens.saved.laws import FamilyError, OwnFamilies
from pymixcens.saved.numbers import Record
from pymixcens.uncertainty.shifted_exponential import ShiftedRecord

FORMAT = "pymixcens fit"
VERSIONS = (1, 2, 3, 4)  # a writer asks for a later one only if an older release would misread it
AnyFit: TypeAlias = FitRecord | semiparametric.ScaleRecord | ShiftedRecord | CureRecord

# Each kind's name in a file, with its record and the module that writes and reads it.
_KINDS = {
    "parametric": (FitRecord, parametric),
    "semiparametric": (semiparametric.ScaleRecord, semiparametric),
    "shifted_exponential": (ShiftedRecord, shifted_exponential),
    "cox_cure": (CureRecord, cox_cure),
}


def save_fit(fit: AnyFit, path: object) -> None:
    write_atomically(as_path(path, "fit.json"), text_of(fit))


def text_of(fit: AnyFit) -> str:
    kind = next(kind for kind, (holder, _) in _KINDS.items() if isinstance(fit, holder))
    record = {"format": FORMAT, "format_version": 1, "pymixcens_version": __version__, "kind": kind}
    with np.errstate(all="ignore"):
        record |= _KINDS[kind][1].write(fit)
    return _laid_out(record | {"checksum": checksum(record)}, "") + "\n"


def load_fit(path: object, family: object) -> AnyFit:
    source = as_path(path, "fit.json")
    content = source.read_bytes()
    return fit_in(_held_in_r_file(content) or content, repr(str(source)), family)


def _held_in_r_file(content: bytes) -> bytes | None:
    """A fit in R keeps its saved form as the field ``saved``."""
    if content.lstrip()[:1] in {b"{", b""}:
        return None
    with suppress(DataError), called_damaged("an R file"):
        if (stored := unserialize(read_bytes(io.BytesIO(content)))).inherits("mixcens"):
            return bytes(named_parts(stored)["saved"].values)
    return None


def fit_in(content: bytes, name: str, family: object) -> AnyFit:
    """``name`` is what messages call the file."""
    families, record = OwnFamilies(family), _unseal(content, name)
    if record.get("kind") not in list(_KINDS):
        raise _too_new(record, name, f"a fit of the kind {show(record.get('kind'))}")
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


def checksum(record: Record) -> str:
    """Return a digest of the values, which spacing, line ends and the order of keys do not change."""
    content = {name: value for name, value in record.items() if name != "checksum"}
    return "sha256:" + hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _laid_out(value: Any, indent: str) -> str:
    """Give each key a line, and keep each array of values on one."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(name)}: {_laid_out(each, inner)}" for name, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict) and len(value[0]) > 1:
        return "[\n" + ",\n".join(inner + _laid_out(each, inner) for each in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def _unseal(content: bytes, name: str) -> Record:
    """Return the record in a file's bytes, if it is a whole, unchanged fit in a format that this release knows."""
    foreign = (
        f"{name} is not a saved pymixcens fit. Those come from fit.save(), --save or R's saveRDS, and not from --json."
    )
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        opening = b"".join(content[:200].split())
        ours = f'{{"format":"{FORMAT}"'.replace(" ", "").encode()
        if ours in opening or ours.startswith(opening):
            state = "cut short or damaged: it is not whole JSON" if opening else "empty"
            raise DataError(f"{name} is {state}. Copy it again, or save the fit again.") from None
        raise DataError(f"{foreign} To read data, use pymixcens.read.") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise DataError(foreign)
    version = record.get("format_version")
    if isinstance(version, int) and version > VERSIONS[-1]:
        raise _too_new(record, name, f"format version {version}")
    if version not in VERSIONS or record.get("checksum") != checksum(record):
        raise DataError(
            f"{name} was changed after it was saved: its checksum does not match, so its numbers may not belong "
            "together. Use the original, or fit again. To try other parameters, build a pymixcens.Mixture."
        )
    return record


def _too_new(record: Record, name: str, what: str) -> DataError:
    return DataError(
        f"{name} holds {what}, from pymixcens {show(record.get('pymixcens_version'))}, which is newer than this "
        f"release ({__version__}) can read. Upgrade: pip install --upgrade pymixcens."
    )
