"""Naming an option in a message as its reader would type it: a keyword in Python, a flag in the shell."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_IN_SHELL = ContextVar("in_shell", default=False)
_LISTED = 12
_LONGEST = 60


@contextmanager
def shell_wording() -> Iterator[None]:
    """Make messages name flags instead of keywords."""
    token = _IN_SHELL.set(True)
    try:
        yield
    finally:
        _IN_SHELL.reset(token)


def option_name(name: str) -> str:
    """Return a keyword as it is, or in the shell its flag."""
    if not _IN_SHELL.get() or not name.isidentifier():
        return name
    return "-" * min(len(name), 2) + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """Spell an option: ``event_value=2`` or ``--event-value 2``; without a value, ``event_value=`` or the flag."""
    if isinstance(value, np.generic):
        value = value.item()
    if _IN_SHELL.get():
        typed = shlex.quote(value) if isinstance(value, str) and value.isprintable() else show(value)
        return option_name(name) if value is None else f"{option_name(name)} {typed}"
    if value is None:
        return f"{name}="
    quoted = repr(value) if isinstance(value, str | list) else show(value)  # in full, so that it can be pasted
    return f'{name}="{value}"' if quoted == f"'{value}'" and '"' not in quoted else f"{name}={quoted}"


def options_together(options: Mapping[str, object]) -> str:
    """Spell several options as they would be typed in one call. In the shell, a list is its flag repeated."""
    if not _IN_SHELL.get():
        return ", ".join(option(name, value) for name, value in options.items())
    lists = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    return " ".join(option(name, value) for name, values in lists.items() for value in values)


def show(value: object) -> str:
    """Quote one of the user's values or names, briefly and with control characters escaped."""
    if isinstance(value, np.generic):
        value = value.item()
    text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def listing(values: Iterable[object], most: int = _LISTED) -> str:
    """Quote the first few of ``values``."""
    every = list(values)
    return ", ".join(map(show, every[:most])) + (", ..." if len(every) > most else "")
