"""Naming an option in a message as its reader would type it: a keyword in Python, a flag in the shell."""

import json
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


def is_in_shell() -> bool:
    return _IN_SHELL.get()


def option_name(name: str) -> str:
    """Return a keyword as it is, or in the shell its flag."""
    if not _IN_SHELL.get() or not name.isidentifier():
        return name
    return "-" * min(len(name), 2) + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """Spell an option: ``event_value=2`` or ``--event-value 2``; without a value, ``event_value=`` or the flag.

    In the shell, a list or a mapping is its flag repeated.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return _with_named_values(name, value)
    if _IN_SHELL.get() and isinstance(value, list):
        return " ".join(option(name, each) for each in value)
    if _IN_SHELL.get():
        typed = shlex.quote(value) if isinstance(value, str) and value.isprintable() else show(value)
        return option_name(name) if value is None else f"{option_name(name)} {typed}"
    if value is None:
        return f"{name}="
    quoted = repr(value) if isinstance(value, str | list) else show(value)  # in full, so that it can be pasted
    return f'{name}="{value}"' if quoted == f"'{value}'" and '"' not in quoted else f"{name}={quoted}"


def _with_named_values(name: str, values: Mapping[str, object]) -> str:
    if _IN_SHELL.get():
        return " ".join(option(name, f"{key}={show(value)}") for key, value in values.items())
    return f"{name}={json.dumps(dict(values), ensure_ascii=False, default=repr)}"


def options_together(options: Mapping[str, object]) -> str:
    """Spell several options as they would be typed in one call."""
    separator = " " if _IN_SHELL.get() else ", "
    return separator.join(option(name, value) for name, value in options.items())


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
