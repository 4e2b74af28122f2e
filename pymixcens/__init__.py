"""Finite mixtures of lifetime distributions under censoring.

The public interface is ``__all__``, listed in ``__init__.pyi``. The folders beside this file are private, and may
change in any release.
"""

import lazy_loader

import pymixcens.errors  # noqa: F401 (so that pymixcens.errors.DataError works before any other use)
from pymixcens.reading import plans as _plans


def _progressive(removals: list[int]) -> object:
    from pymixcens.schemes.progressive import ProgressiveTypeII

    return ProgressiveTypeII(removals)


_plans.progressive = _progressive  # set here, because every route to a sample runs this file first

# A command that only fits should not wait for the code that plots, simulates or reads other formats.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
