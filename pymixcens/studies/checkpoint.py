"""A study's checkpoint folder. docs/studies.md gives the format."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pymixcens._version import __version__
from pymixcens.common.writing import write_atomically
from pymixcens.errors import DataError, OptionError
from pymixcens.results.study_result import Run
from pymixcens.studies.settings import plain

_FORMAT, _VERSION = "pymixcens-study", 1
_SETTINGS, _MERGED, _SINGLE = "study.json", "replications.json", "replication-{}.json"
_SINGLES = _SINGLE.format("*")
_SHOWN = 200  # characters of a setting, which keeps an error readable


class Checkpoint:
    """Writes each replication as it ends, and merges the files when the study does.

    ``finished`` holds each replication's runs, those of earlier calls included.
    """

    def __init__(self, folder: object, settings: Mapping[str, Any]) -> None:
        if not isinstance(folder, str | os.PathLike) or folder == "" or Path(folder).expanduser().is_file():
            raise OptionError(f"checkpoint must name a folder, which need not exist yet, not {folder!r}.")
        self._folder = Path(folder).expanduser()
        self._folder.mkdir(parents=True, exist_ok=True)
        if (self._folder / _SETTINGS).exists():
            settings = self._same_settings(settings)
        self._study = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]
        self.finished: dict[int, dict[str, Run]] = {}
        for path in [*self._folder.glob(_MERGED), *self._folder.glob(_SINGLES)]:
            self.finished |= self._replications(path)
        if not (self._folder / _SETTINGS).exists():
            self._write(_SETTINGS, {"written_by": __version__, "settings": settings}, indent=2)

    def add(self, replication: int, runs: dict[str, Run]) -> None:
        self._write_replications(_SINGLE.format(replication), {replication: runs})
        self.finished[replication] = runs

    def merge(self) -> None:
        """Put every replication in one file. A kill at any point leaves each in at least one."""
        singles = set(self._folder.glob(_SINGLES)) & {self._folder / _SINGLE.format(each) for each in self.finished}
        if singles:
            self._write_replications(_MERGED, self.finished)
        for path in singles:
            path.unlink(missing_ok=True)

    def _write_replications(self, name: str, replications: Mapping[int, Mapping[str, Run]]) -> None:
        in_order = {
            number: {estimator: run._asdict() for estimator, run in replications[number].items()}
            for number in sorted(replications)
        }
        self._write(name, {"replications": plain(in_order)})

    def _write(self, name: str, body: Mapping[str, Any], indent: int | None = None) -> None:
        document = {"format": _FORMAT, "version": _VERSION, "study": self._study, **body}
        write_atomically(self._folder / name, json.dumps(document, indent=indent, allow_nan=False) + "\n")

    def _same_settings(self, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        stored: dict[str, Any] = _read(self._folder / _SETTINGS, "settings")["settings"]
        for name, value in settings.items():
            if stored.get(name) != value:
                then, now = (json.dumps(each) for each in _first_difference(stored.get(name), value))
                raise OptionError(
                    f"The checkpoint in {self._folder} was made with other settings: {name} was {then[:_SHOWN]}, and "
                    f"is now {now[:_SHOWN]}. Restore the settings, or name another folder."
                )
        return stored

    def _replications(self, path: Path) -> dict[int, dict[str, Run]]:
        document = _read(path, "replications")
        if document.get("study") != self._study:
            raise OptionError(f"{path} was made by a study with other settings. Move it away, or name another folder.")
        try:
            return {
                int(number): {estimator: _decoded(**run) for estimator, run in runs.items()}
                for number, runs in document["replications"].items()
            }
        except (AttributeError, TypeError, ValueError):
            raise _damaged(path) from None


def _first_difference(old: Any, new: Any) -> tuple[Any, Any]:
    if not (isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys()):
        return old, new
    name = next(name for name in old if old[name] != new[name])
    then, now = _first_difference(old[name], new[name])
    return {name: then}, {name: now}


def _read(path: Path, part: str) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except ValueError:
        raise _damaged(path) from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise _damaged(path)
    if document.get("version") != _VERSION:
        raise DataError(
            f"{path} is in version {document.get('version')!r} of the checkpoint format, and pymixcens {__version__} "
            f"reads version {_VERSION}. Upgrade pymixcens."
        )
    if not isinstance(document.get(part), dict):
        raise _damaged(path)
    return document


def _damaged(path: Path) -> DataError:
    return DataError(f"{path} is damaged, or is no checkpoint of a study. Move it away, and its work will be redone.")


def _decoded(status: str, message: str, estimates: dict[str, Any], squared_errors: dict[str, Any]) -> Run:
    rows = {name: tuple(map(float, values)) for name, values in estimates.items()}
    return Run(status, message, rows, {name: float(value) for name, value in squared_errors.items()})
