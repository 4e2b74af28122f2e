"""A semiparametric fit. A chain's baseline is not written out: the sample and each row's share in it rebuild it."""

from dataclasses import asdict
from typing import Any, NamedTuple

from pymixcens.common.typing import Array
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.saved.laws import OwnFamilies
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers
from pymixcens.saved.parametric import read_status
from pymixcens.saved.sample import read_sample, write_sample
from pymixcens.semiparametric.bounded import beyond_right_censoring
from pymixcens.semiparametric.logconcave.law import ConcaveLaw
from pymixcens.semiparametric.records import METHODS, ScaleEstimate, ScaleEvidence, SemiparametricOptions

_OPTIONS = ("method", "max_iter", "burn_in", "averaged", "baseline", "smoothing", "kernel", "bandwidth")


class ScaleRecord(NamedTuple):
    sample: Lifetimes
    options: SemiparametricOptions
    estimate: ScaleEstimate
    seed: int | None


def write(fit: ScaleRecord) -> Record:
    found = fit.estimate
    return {
        # A reader of version 1 knows no baseline with knots. Up to 3, a bootstrap would ignore late entry.
        "format_version": 4 if beyond_right_censoring(fit.sample) else 2 if found.law else 1,
        "status": found.status,
        "message": found.message,
        "loglik": write_numbers(found.loglik),
        "weights": write_numbers([found.weight, 1 - found.weight]),
        "scaling": write_numbers(found.scaling),
        "separation": write_numbers(found.separation),
        "evidence": found.evidence and asdict(found.evidence),
        "options": fit.options.applied() | {"seed": fit.seed},
        "baseline": _write_baseline(found),
        "posterior_1": write_numbers(found.posterior),
        "trace": {"weight_1": write_numbers(found.weight_trace), "scaling": write_numbers(found.scaling_trace)},
        "sample": write_sample(fit.sample),
    }


def _write_baseline(found: ScaleEstimate) -> Record:
    if found.law:
        return {"log_time": write_numbers(found.law.knots), "log_density": write_numbers(found.law.heights)}
    return {
        "scaling": write_numbers(found.baseline_scaling),
        "bandwidth": write_numbers(found.bandwidth),
        "share": write_numbers(found.share),
    }


def read(record: Record, families: OwnFamilies) -> ScaleRecord:
    sample, given = read_sample(record["sample"], families), record["options"]
    if given["method"] not in METHODS:
        raise KeyError(given["method"])
    unused: dict[str, Any] = {"burn_in": 0, "smoothing": None}
    options = SemiparametricOptions(
        **unused | {name: given[name] for name in _OPTIONS if given[name] is not None},
        split=given["split"] and tuple(given["split"]),
        centers=given["centers"] and tuple(given["centers"]),
        start=given["start"] and (given["start"]["weight"], given["start"]["scaling"]),
    )
    weight_trace = read_numbers(record["trace"]["weight_1"])
    posterior = read_numbers(record["posterior_1"], len(sample))
    evidence = record.get("evidence")
    estimate = ScaleEstimate(
        weight=read_number(record["weights"][0]),
        scaling=read_number(record["scaling"]),
        loglik=read_number(record["loglik"]),
        separation=read_number(record["separation"]),
        status=read_status(record),
        message=record["message"],
        evidence=evidence and ScaleEvidence(**evidence),
        posterior=posterior,
        weight_trace=weight_trace,
        scaling_trace=read_numbers(record["trace"]["scaling"], len(weight_trace)),
        **_read_baseline(record, posterior),
    )
    return ScaleRecord(sample, options, estimate, given["seed"])


def _read_baseline(record: Record, posterior: Array) -> dict[str, Any]:
    baseline = record["baseline"]
    if record["options"]["method"] == "logconcave":
        knots = read_numbers(baseline["log_time"])
        law = ConcaveLaw(knots, read_numbers(baseline["log_density"], len(knots)))
        return {"law": law, "share": posterior, "baseline_scaling": read_number(record["scaling"]), "bandwidth": 0.0}
    return {
        "share": read_numbers(baseline["share"], len(posterior)),
        "baseline_scaling": read_number(baseline["scaling"]),
        "bandwidth": read_number(baseline["bandwidth"]),
    }
