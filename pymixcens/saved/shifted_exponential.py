"""A shifted exponential fit, whose sufficient statistics stand for its sample."""

from pymixcens.saved.laws import OwnFamilies
from pymixcens.saved.numbers import Record, read_number, write_numbers
from pymixcens.uncertainty.shifted_exponential import ShiftedRecord


def write(fit: ShiftedRecord) -> Record:
    return {
        "location": write_numbers(fit.location),
        "scale": write_numbers(fit.scale),
        "options": {"method": fit.method, "prior": fit.prior and write_numbers(fit.prior)},
        "sample": {
            "unit": fit.unit,
            "notes": list(fit.notes),
            "n_units": int(fit.n_units),
            "n_failures": int(fit.n_failures),
            "first_failure": write_numbers(fit.first_failure),
            "exposure": write_numbers(fit.exposure),
        },
    }


def read(record: Record, families: OwnFamilies) -> ShiftedRecord:
    options, sample = record["options"], record["sample"]
    return ShiftedRecord(
        location=read_number(record["location"]),
        scale=read_number(record["scale"]),
        method=options["method"],
        prior=options["prior"] and tuple(options["prior"]),
        n_units=sample["n_units"],
        n_failures=sample["n_failures"],
        first_failure=read_number(sample["first_failure"]),
        exposure=read_number(sample["exposure"]),
        unit=sample["unit"],
        notes=tuple(sample["notes"]),
    )
