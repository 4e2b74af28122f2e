"""A Cox cure fit. Its information is not written out: the sample and the estimate rebuild it."""

import numpy as np

from pymixcens.common.options import one_of
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.cox_cure.record import CureRecord, with_tied_times
from pymixcens.cox_cure.solve import CureEstimate
from pymixcens.samples.subjects import as_given, joined
from pymixcens.saved.laws import OwnFamilies
from pymixcens.saved.model import _read_effect, _write_effect
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers
from pymixcens.saved.parametric import read_status
from pymixcens.saved.sample import read_sample, write_sample

_TARGETS = ("hazard", "mixing")


def write(fit: CureRecord) -> Record:
    found = fit.estimate
    return {
        "format_version": 4,
        "status": found.status,
        "loglik": write_numbers(found.loglik),
        "coefficients": dict(zip(fit.model.names, write_numbers(found.coefficients), strict=True)),
        "formulas": {effect.target: _write_effect(effect) for effect in fit.model.effects},
        "point": write_numbers(found.point),
        "baseline": {"time": write_numbers(found.times), "jump": write_numbers(found.jumps)},
        "sample": write_sample(as_given(fit.sample)),
    }


def read(record: Record, families: OwnFamilies) -> CureRecord:
    sample, formulas = read_sample(record["sample"], families), record["formulas"]
    for target in formulas:
        one_of("formula", target, _TARGETS)
    found = [_read_effect(target, formulas[target], sample) for target in _TARGETS if target in formulas]
    model = CureModel(tuple(effect for effect, _ in found))
    sample = sample._with(_predictors=np.hstack([predictors for _, predictors in found])) if found else sample
    times = read_numbers(record["baseline"]["time"])
    estimate = CureEstimate(
        point=read_numbers(record["point"], len(model.names)),
        times=times,
        jumps=read_numbers(record["baseline"]["jump"], len(times)),
        coefficients=read_numbers([record["coefficients"][name] for name in model.names]),
        loglik=read_number(record["loglik"]),
        status=read_status(record),
    )
    sample = with_tied_times(joined(sample, model.variables))
    return CureRecord(sample, model, CureRows.of(model, sample), estimate)
