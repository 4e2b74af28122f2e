"""A semiparametric fit. Its baseline is not written out: the sample and each row's share in it rebuild it."""

from typing import NamedTuple

from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.saved.laws import OwnFamilies
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers
from pymixcens.saved.parametric import read_status
from pymixcens.saved.sample import read_sample, write_sample
from pymixcens.semiparametric.records import ScaleEstimate, SemiparametricOptions

_OPTIONS = ("method", "max_iter", "burn_in", "averaged", "baseline", "smoothing", "kernel", "bandwidth")


class ScaleRecord(NamedTuple):
    sample: Lifetimes
    options: SemiparametricOptions
    estimate: ScaleEstimate
    seed: int | None


def write(fit: ScaleRecord) -> Record:
    found, start = fit.estimate, fit.options.start
    options = {name: getattr(fit.options, name) for name in (*_OPTIONS, "split", "centers")}
    return {
        "status": found.status,
        "message": found.message,
        "loglik": write_numbers(found.loglik),
        "weights": write_numbers([found.weight, 1 - found.weight]),
        "scaling": write_numbers(found.scaling),
        "separation": write_numbers(found.separation),
        "options": options | {"start": start and {"weight": start[0], "scaling": start[1]}, "seed": fit.seed},
        "baseline": {
            "scaling": write_numbers(found.baseline_scaling),
            "bandwidth": write_numbers(found.bandwidth),
            "share": write_numbers(found.share),
        },
        "posterior_1": write_numbers(found.posterior),
        "trace": {"weight_1": write_numbers(found.weight_trace), "scaling": write_numbers(found.scaling_trace)},
        "sample": write_sample(fit.sample),
    }


def read(record: Record, families: OwnFamilies) -> ScaleRecord:
    sample, given, baseline = read_sample(record["sample"], families), record["options"], record["baseline"]
    options = SemiparametricOptions(
        **{name: given[name] for name in _OPTIONS},
        split=given["split"] and tuple(given["split"]),
        centers=given["centers"] and tuple(given["centers"]),
        start=given["start"] and (given["start"]["weight"], given["start"]["scaling"]),
    )
    weight_trace = read_numbers(record["trace"]["weight_1"])
    estimate = ScaleEstimate(
        weight=read_number(record["weights"][0]),
        scaling=read_number(record["scaling"]),
        loglik=read_number(record["loglik"]),
        separation=read_number(record["separation"]),
        status=read_status(record),
        message=record["message"],
        posterior=read_numbers(record["posterior_1"], len(sample)),
        share=read_numbers(baseline["share"], len(sample)),
        baseline_scaling=read_number(baseline["scaling"]),
        bandwidth=read_number(baseline["bandwidth"]),
        weight_trace=weight_trace,
        scaling_trace=read_numbers(record["trace"]["scaling"], len(weight_trace)),
    )
    return ScaleRecord(sample, options, estimate, given["seed"])
