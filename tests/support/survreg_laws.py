"""Single laws on real data, and how far their fits lie from survreg's."""

import pandas as pd

import r_compat

SURVREG_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "normal")
# The survival package's data sets: the file that holds each, and R's expression for its lifetimes.
DATA_SETS = {
    "lung": ("cancer", "Surv(time, status)"),
    "aml": ("cancer", "Surv(time, status)"),
    "ovarian": ("cancer", "Surv(futime, fustat)"),
    "veteran": ("cancer", "Surv(time, status)"),
    "kidney": ("cancer", "Surv(time, status)"),
    "rats": ("cancer", "Surv(time, status)"),
    "gbsg": ("cancer", "Surv(rfstime, status)"),
    "mgus": ("cancer", "Surv(futime, death)"),
    "pbc": ("pbc", "Surv(time, status == 2)"),
    "stanford2": ("heart", "Surv(time, status)"),
    "genfan": ("reliability", "Surv(hours, status)"),
    "capacitor": ("reliability", "Surv(time, status)"),
    "imotor": ("reliability", "Surv(time, status)"),
    "turbine": (
        "reliability",
        "Surv(c(rep(NA, sum(failed)), rep(hours, inspected - failed)),"
        " c(rep(hours, failed), rep(NA, sum(inspected - failed))), type = 'interval2')",
    ),
    "cracks": (
        "reliability",
        "Surv(rep(c(NA, days), c(fail, 167 - sum(fail))), rep(c(days, NA), c(fail, 167 - sum(fail))),"
        " type = 'interval2')",
    ),
}


def surv_of(name: str) -> object:
    """Return a data set as R's own Surv object."""
    r_compat.versions("survival")
    from rpy2.robjects import r

    file, expression = DATA_SETS[name]
    return r(
        f"local({{data({file}, package = 'survival', envir = environment()); with({name}, survival::{expression})}})"
    )


def differences(check: r_compat.CrossCheck, against: str) -> pd.Series:
    """Return the differences by quantity: absolute for probabilities, and otherwise relative to R's value."""
    table = check.table.set_index("quantity")
    table = table[table["against"] == against]
    absolute = table.index.str.contains("lambda|post|survival|s.hat") | (table["r"] == 0)
    return table["difference"].abs() / table["r"].abs().mask(absolute, 1)
