"""The public surface as plain values: every name, its arguments, and the command line's flags.

At a release, ``python -m tests.support.surface > tests/fixtures/public_surface/<commit>.json`` pins it.
"""

import argparse
import inspect
import json
import typing
from unittest import mock

import pymixcens
import pymixcens.cli
import r_compat
import r_compat.__main__

MODULES = (pymixcens, pymixcens.schemes, pymixcens.datasets, pymixcens.mixtools, r_compat)
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__contains__", "__call__", "__bool__", "_repr_html_"}
REQUIRED = "(required)"


def is_ours(kind):
    return kind.__module__.split(".")[0] in ("pymixcens", "r_compat")


def arguments_of(function):
    """Return the arguments in order, those that can go by position, and the keywords behind a typed ``**``."""
    described = {"positional": [], "defaults": {}}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind is argument.VAR_KEYWORD:
            described["defaults"] |= dict.fromkeys(keywords_behind(function, argument), "(optional)")
        elif argument.kind is argument.VAR_POSITIONAL:
            described["positional"].append("*")
        else:
            described["defaults"][name] = REQUIRED if argument.default is argument.empty else repr(argument.default)
            if argument.kind is not argument.KEYWORD_ONLY:
                described["positional"].append(name)
    return described


def keywords_behind(function, argument):
    annotation = argument.annotation
    if isinstance(annotation, str):
        annotation = eval(annotation, function.__globals__)
    if typing.get_origin(annotation) is not typing.Unpack:
        return []
    return list(typing.get_args(annotation)[0].__annotations__)


def members_of(kind):
    """Yield each public member's name with its arguments, or None if it is not called."""
    ours = [base for base in kind.__mro__ if is_ours(base)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if not name.startswith("_") or name in PROTOCOLS):
        member = getattr(kind, name, None)
        is_called = inspect.isfunction(member) or inspect.ismethod(member)
        yield name, arguments_of(member) if is_called else None


def is_built_by_users(kind):
    """Results come from fits. Their constructors take private records, and are no part of the surface."""
    is_result = ".results." in kind.__module__ or kind.__module__ == "r_compat._report"
    return not is_result and inspect.isfunction(kind.__init__)


def public_objects():
    for module in MODULES:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)
    for name, thing in vars(pymixcens.errors).items():
        if inspect.isclass(thing) and is_ours(thing):
            yield f"pymixcens.errors.{name}", thing
    yield "pymixcens.cli.main", pymixcens.cli.main


def names():
    """Return every public name with its arguments, or None if it is not called."""
    found = {}
    for name, thing in public_objects():
        if inspect.isclass(thing):
            found[name] = arguments_of(thing.__init__) if is_built_by_users(thing) else None
            found |= {f"{name}.{member}": arguments for member, arguments in members_of(thing)}
            if issubclass(thing, Exception):
                found |= {f"{name} is a {base.__name__}": None for base in thing.__mro__[1:-2]}
        else:
            found[name] = arguments_of(thing) if callable(thing) else None
    return found


def parser_of(module):
    with mock.patch.object(module, "run", lambda parser, arguments: parser):
        return module.main([])


def flags_of(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags_of(command)
            continue
        usage = {"values": action.nargs, "required": action.required, "default": repr(action.default)}
        for flag in action.option_strings or [action.dest]:
            yield f"{parser.prog} {flag}", {"usage": usage, "choices": action.choices and list(action.choices)}


def flags():
    """Return each command's flags, with how they are used and their choices."""
    return {name: flag for module in (pymixcens.cli, r_compat.__main__) for name, flag in flags_of(parser_of(module))}


def as_json(surface):
    """Give each name one line."""
    parts = []
    for part, entries in surface.items():
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        parts.append(f'"{part}": {{\n{lines}\n}}')
    return "{" + ",\n".join(parts) + "}"


if __name__ == "__main__":
    print(as_json({"names": names(), "flags": flags()}))
