"""From a user's options to one panel over a sample."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pymixcens.common.options import flag, number_between, one_of, refuse_unused, whole_number
from pymixcens.errors import OptionError
from pymixcens.plots.observed import Observations
from pymixcens.plots.paper import PAPERS, draw_probability
from pymixcens.plots.rates import draw_density, draw_hazard
from pymixcens.plots.scene import Scene
from pymixcens.plots.style import Axes
from pymixcens.plots.survival import draw_survival
from pymixcens.plots.time_axis import TimeAxis

# The options of each kind of panel that shows fitted curves over the sample's own estimate.
CURVE_OPTIONS = {
    "survival": ("time_axis", "time_range", "at_risk"),
    "density": ("time_axis", "time_range", "bins"),
    "hazard": ("time_axis", "time_range", "bandwidth"),
    "probability": ("time_range", "paper"),
}
_MOST_BINS = 10_000  # far more than a panel has pixels


def check_kind(kind: str, kinds: Mapping[str, tuple[str, ...]], options: Mapping[str, object]) -> None:
    """Refuse a kind that is not among ``kinds``, and any option that is not listed there for it."""
    if hasattr(kind, "figure"):
        raise OptionError("The first argument is the kind of plot. Give the axes by name: plot(ax=ax).")
    allowed = kinds[one_of("kind", kind, kinds)]
    refuse_unused(f'to kind="{kind}"', **{name: value for name, value in options.items() if name not in allowed})


def axis_for(kind: str, seen: Observations, options: Mapping[str, Any], reach: Sequence[float] = ()) -> TimeAxis:
    of_paper = "linear" if options.get("paper") == "normal" else "log"
    scale = of_paper if kind == "probability" else options.get("time_axis")
    return TimeAxis.choose(seen, scale, options.get("time_range"), reach)


def curve_panel(kind: str, scenes: Sequence[Scene], options: Mapping[str, Any]) -> Callable[[Axes], None]:
    """Check the options, and return what draws the panel: a refusal then leaves no empty figure behind."""
    samples = [scene.seen for scene in scenes if scene.seen is not None]
    if not samples:
        unused = {name: options.get(name) for name in ("bins", "bandwidth")}
        refuse_unused("where no estimate from the sample is drawn", **unused, at_risk=options.get("at_risk") or None)
    if kind == "density":
        bins = None if options["bins"] is None else whole_number("bins", options["bins"], most=_MOST_BINS)
        return partial(draw_density, scenes=scenes, bins=bins)
    if kind == "hazard":
        width = options["bandwidth"]
        if not any(seen.has_risk_sets for seen in samples):
            refuse_unused(
                "to interval data or under cutoffs, where the hazard is shown interval by interval", bandwidth=width
            )
        width = None if width is None else number_between("bandwidth", width)
        return partial(draw_hazard, scenes=scenes, bandwidth=width)
    if kind == "probability":
        paper = one_of("paper", "weibull" if options.get("paper") is None else options["paper"], PAPERS)
        details = options.get("details") is None or flag("details", options["details"])
        return partial(draw_probability, scenes=scenes, paper=paper, details=details)
    at_risk = options["at_risk"] is None or flag("at_risk", options["at_risk"])
    if at_risk and any(seen.is_in_reverse_time for seen in samples):
        refuse_unused("under cutoffs, which hide the units still at risk", at_risk=options["at_risk"])
    return partial(draw_survival, scenes=scenes, at_risk=at_risk)
