"""The functions that a right side may call, their arguments, and what to do in place of the others."""

from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.formulas.deparsing import deparse, is_operator
from pymixcens.reading.formulas.operations import NUMERIC, unnamed
from pymixcens.reading.formulas.syntax import Call, Node

# The required parameters, and the optional ones, of functions that are not plain arithmetic or that take names.
_PARAMETERS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    **dict.fromkeys(["(", "I", "as.numeric", "as.character", "as.factor", "is.na"], (("x",), ())),
    "%in%": (("x", "table"), ()),
    "log": (("x",), ("base",)),
    "ifelse": (("test", "yes", "no"), ()),
    "factor": (("x",), ("levels", "labels")),
    "relevel": (("x", "ref"), ()),
    "cut": (("x", "breaks"), ("labels", "include.lowest", "right")),
    "ns": (("x",), ("df", "knots", "intercept", "Boundary.knots")),
}
_SPLINE = "Write a natural spline, as in ns(x, df = 3), or compute the spline's basis as columns beforehand."
_REMEDIES = {
    "offset": "Give the covariate as an ordinary term, and hold its slope at 1 with {fixed}.",
    "strata": "To give each group its own spread, as strata does in survreg, pass {spread}.",
    "poly": "Write the powers out, as in x + I(x^2): the fit is the same, and they need no centring.",
    "scale": "Covariates are centred and scaled inside. For a slope in other units, write I((x - 60)/10).",
    "ordered": "Write factor(): every factor takes treatment contrasts.",
    "interaction": "Cross the factors with *, as in a * b.",
    "cluster": "Add it as a term of its own, as in ~ arm + cluster(id).",
    "frailty": "There are no random effects. For groups that are not independent, write cluster({groups}).",
    **dict.fromkeys(["bs", "pspline", "rcs", "s"], _SPLINE),
    **dict.fromkeys(["mean", "median", "sd", "min", "max"], "Write its value, so that new rows get the same one."),
    "C": 'Write factor(x), or relevel(factor(x), ref = "b") to choose the reference level.',
}


def arguments_of(call: Call) -> dict[str, Node]:
    """Return a call's arguments in the order of its parameters."""
    if call.function not in _PARAMETERS:
        if (call.function, len(call.arguments)) not in NUMERIC:
            raise DataError(f"The formula cannot use {deparse(call)}. {_remedy(call)}")
        return {str(place): node for place, node in enumerate(unnamed(call))}
    return matched_arguments(call, *_PARAMETERS[call.function])


def matched_arguments(call: Call, required: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Node]:
    """Match arguments as R does: by name, then by position."""
    parameters = required + optional
    usage = f"Here {call.function} takes {', '.join(parameters)}."
    matched: dict[str, Node] = {}
    for name, node in sorted(call.arguments, key=lambda argument: argument[0] is None):
        free = [parameter for parameter in parameters if parameter not in matched]
        if name is not None and name not in free:
            raise DataError(
                f"{deparse(call)} has an unknown or repeated argument {name!r}. {usage} To compare, write ==."
            )
        if not free:
            raise DataError(f"{deparse(call)} has too many arguments. {usage}")
        matched[name or free[0]] = node
    for parameter in required:
        if parameter not in matched:
            raise DataError(f"{deparse(call)} lacks the argument {parameter!r}. {usage}")
    return {parameter: matched[parameter] for parameter in parameters if parameter in matched}


def _remedy(call: Call) -> str:
    family = call.function.partition(".")[0]  # frailty.gamma is a frailty
    if family in _REMEDIES:
        groups = " + ".join(deparse(node) for name, node in call.arguments if name is None)
        return _REMEDIES[family].format(fixed=option("fixed"), spread=option("spread", f"~ {groups}"), groups=groups)
    if counts := [str(count) for name, count in NUMERIC if name == call.function]:
        return f"The number of its arguments must be {' or '.join(counts)}."
    known = sorted({name for name in [*_PARAMETERS, *(name for name, _ in NUMERIC)] if not is_operator(name)})
    return f"It has arithmetic, comparisons, %in% and {', '.join(known)}. Compute anything else as a column beforehand."
