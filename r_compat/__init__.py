"""The bridge between pymixcens and a live R: data both ways, and checks of our results against R's.

Importing it needs neither R nor rpy2, and does not start R. From then on, every function of pymixcens that takes a
sample takes R's data frames, vectors and ``Surv`` objects as they are.
"""

import lazy_loader

from pymixcens.common.foreign import register_converter


def _convert(obj: object) -> object:
    from r_compat._from_r import for_front_doors

    return for_front_doors(obj)


register_converter("rpy2", _convert)

# Each call from R starts a process, which should not wait for the checks.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
