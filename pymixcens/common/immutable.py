"""The base of objects that never change."""

from typing import Any, NoReturn

import numpy as np


class Immutable:
    """Attributes are set once, through ``__setstate__``. Arrays among them are read-only, after unpickling too."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        self.__dict__.update(state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable. Build a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)
