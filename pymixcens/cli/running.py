"""Running a command as the shell expects: results on stdout, the rest on stderr, and no traceback for a user's slip."""

import argparse
import io
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NoReturn

from pymixcens.common.wording import option_name, shell_wording
from pymixcens.errors import (
    Finding,
    OptionError,
    PymixcensError,
    PymixcensWarning,
    ignoring,
)

FAILED, MISUSED, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

_KEYWORDS = (
    "family|k|method|complete|start|n_starts|max_iter|burn_in|seed|n_jobs|tol|split|smoothing|kernel|bandwidth|what"
    "|kind|by|against|effects|knots"
)
_KEYWORD_AND_VALUE = re.compile(rf"""(?<![\w'"])({_KEYWORDS})=(\[[^\]]*\]|"[\w-]*"|'[\w-]*'|[0-9]+)""")
_LONE_KEYWORD = re.compile(r"""(?<![\w'"])(n_starts|max_iter|burn_in|fixed(?==[.,])|component(?==[.,]))\b=?""")
_PHRASES = {  # advice to call a method, and the flags that do as much
    "fit.maxima": "--json",
    'Give method="profile"': "Give --interval profile",
    'Give method="bootstrap"': "Give --interval bootstrap",
    'coefficients() and method="bootstrap"': "the coefficients and --interval bootstrap",
    "by=False": "--by none",
    "with covariates=": "with --for",
    "confint and band give": "--at and --level give",
    "needs age, which the unit has reached; at is": "needs --age, which the unit has reached; --at is",
}


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one message."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        if re.match("unrecognized arguments: [^-]", message):
            message += ". Join several values with commas, as in --family weibull,lognormal"
        self.exit(MISUSED, f"{self.prog}: error: {message}. See {self.prog} --help.\n")


def run(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Parse the arguments, call their ``work`` with them, and return the exit code: what it returns, or 0."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a column's name may be beyond the terminal's encoding
    try:
        with shell_wording(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell_warning(parser.prog, message)
            code = _work(parser, arguments)
            if sys.stdout is not None:
                sys.stdout.flush()
            return code
    except KeyboardInterrupt:
        tell(f"{parser.prog}: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        _abandon_stdout()
        return PIPE_CLOSED
    except PymixcensError as error:
        code, message = MISUSED if isinstance(error, OptionError) else FAILED, str(error)
    except MemoryError:
        code, message = FAILED, "There is not enough memory. Round the times and give counts, or use fewer rows."
    except OSError as error:
        code, message = FAILED, f"{error.filename or 'The output'}: {error.strerror or error}."
        if error.filename is None:
            _abandon_stdout()
    tell(f"{parser.prog}: error: {message}")
    return code


def _work(parser: Parser, arguments: Sequence[str] | None) -> int:
    try:
        flags = parser.parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    flags.command_line = shlex.join([parser.prog, *(sys.argv[1:] if arguments is None else map(str, arguments))])
    return int(flags.work(flags) or 0)


def _abandon_stdout() -> None:
    """Keep Python from failing again, with a traceback, as it flushes stdout at exit."""
    if sys.stdout is sys.__stdout__ and sys.stdout is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tell(message: str) -> None:
    """Write a line to stderr."""
    if sys.stderr is not None:
        print(in_flags(message), file=sys.stderr)


def _tell_warning(program: str, warning: Warning | str) -> None:
    code = warning.code if isinstance(warning, PymixcensWarning) else None
    tell(f"{program}: warning: {Finding(code, str(warning)) if code else warning}")


def status_already_told() -> AbstractContextManager[None]:
    """Keep each answer from repeating the warning of the fit's status."""
    return ignoring("boundary", "not-converged", "degenerate")


def in_flags(text: str) -> str:
    """Turn advice on a fit's keywords, such as ``family=["weibull", "cured"]``, into the flags that do the same."""

    def flag(match: re.Match[str]) -> str:
        return option_name(match[1]) + " " + re.sub(r"""[][ '"]""", "", match[2])

    for phrase, flags in _PHRASES.items():
        text = re.sub(r"\s".join(map(re.escape, phrase.split())), flags, text)  # a report wraps its lines
    with shell_wording():
        return _LONE_KEYWORD.sub(lambda match: option_name(match[1]), _KEYWORD_AND_VALUE.sub(flag, text))


def given(flags: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of these flags that the user gave, so that the library's defaults hold for the others."""
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def words(text: str) -> list[str]:
    """Split a flag's value at its commas."""
    return [word.strip() for word in text.split(",")]


def numbers(text: str) -> list[float]:
    """Read a flag's value as numbers joined by commas."""
    if re.search(r"[0-9],0[0-9]", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} has a comma inside a number, but commas part the numbers of a list. Write 1000 or 0.05"
        )
    try:
        return [int(word) if word.isdecimal() else float(word) for word in words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers joined by commas, such as 1,2,3") from None
