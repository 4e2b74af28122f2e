"""The components that ``--component`` names. The shell has no quotes to tell a mode's code from a number."""

from collections.abc import Sequence
from typing import Any

from pymixcens.common.wording import listing
from pymixcens.errors import OptionError


def components_of(fit: Any, typed: Sequence[str]) -> list[str | int]:
    """A mode's name comes first. Where codes could be taken for numbers, a mode answers to its code alone."""
    from pymixcens.results.tables import mode_coded_as

    if not hasattr(fit, "modes"):  # a Cox cure fit
        return [int(each) if each.isdecimal() else each for each in typed]
    model = fit._record.model
    components = [each if each in fit.modes or not each.isdecimal() else int(each) for each in typed]
    if any(mode_coded_as(model, number) for number in range(1, fit.k + 1)):
        for number in (each for each in components if isinstance(each, int) and each - 1 in model.labelled):
            raise OptionError(f"No mode has the code {number}. Give --component one of {listing(fit.modes)}.")
    return components


def components_text(components: Sequence[str | int]) -> str:
    """Return, for example, "component 1 and 2", or "mode 2" for a code."""
    are_codes = all(isinstance(each, str) and each.isdecimal() for each in components)
    return f"{'mode' if are_codes else 'component'} {' and '.join(map(str, components))}"
