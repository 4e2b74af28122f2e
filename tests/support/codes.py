"""Expecting and ignoring the package's warnings, by their codes."""

import re
import warnings
from contextlib import contextmanager

from pymixcens.errors import IGNORED

STATUSES = ("not-converged", "boundary", "degenerate")
# For a fit whose soundness is beside the point: a drawn model, or one that is only to be plotted or saved.
VERDICTS = (*STATUSES, "unsupported-component", "one-law-fits", "few-failures", "threshold-pole", "lack-of-fit")


@contextmanager
def warns(*codes, match=""):
    """Expect each code, even where it is ignored, and yield those warnings. Any other is given again.

    ``match`` is a pattern for the facts that one of their messages must hold, such as a row or an option.
    """
    found, token = [], IGNORED.set(IGNORED.get().difference(codes))
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield found
    finally:
        IGNORED.reset(token)
    for each in caught:
        if getattr(each.message, "code", None) in codes:
            found.append(each)
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    assert {each.message.code for each in found} == set(codes), f"Expected {codes}, but got {_told(found)}"
    assert any(re.search(match, str(each.message)) for each in found), f"{match!r} is not in {_told(found)}"


def _told(caught):
    return [(each.message.code, str(each.message)) for each in caught]
