"""A study's checkpoint folder. docs/studies.md gives the format."""

import json
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pymixcens._version import __version__
from pymixcens.common.writing import write_atomically
from pymixcens.errors import DataError, OptionError
from pymixcens.saved.fits import checksum
from pymixcens.studies.description import digest, plain
from pymixcens.studies.result import EstimatorRun
from pymixcens.studies.settings import Place, differences

_FORMAT, _VERSION = "pymixcens-study", 1
_SETTINGS, _MERGED, _SINGLE = "study.json", "replications.json", "replication-{}.json"
_SINGLES = _SINGLE.format("*")
_IN_FULL = "settings_in_full"  # beside the less detailed settings of a folder that was begun without checksums
_SHOWN = 200  # characters of a setting, which keeps an error readable


class Checkpoint:
    """Writes each replication as it ends, and merges the files when the study does.

    ``finished`` holds each replication's runs, those of earlier calls included. ``describe`` gives the settings as
    they stand. What changes in them while the study runs is an estimator's own log, counter or cache, and no setting.
    """

    def __init__(self, folder: object, describe: Callable[[], dict[str, Any]]) -> None:
        if not isinstance(folder, str | os.PathLike) or folder == "" or Path(folder).expanduser().is_file():
            raise OptionError(f"checkpoint must name a folder, which need not exist yet, not {folder!r}.")
        self._folder = Path(folder).expanduser()
        self._folder.mkdir(parents=True, exist_ok=True)
        self._describe, self._at_start = describe, describe()
        stored = _read(self._folder / _SETTINGS, "settings") if (self._folder / _SETTINGS).exists() else {}
        self._working: set[Place] = set(map(tuple, stored.get("working_values", ())))
        self._header = {"written_by": __version__, "settings": self._at_start}
        if stored:
            self._require_same_settings(stored)
            self._header |= {name: stored[name] for name in ("written_by", "settings", _IN_FULL) if name in stored}
        if "checksum" not in stored and self._header["settings"] != self._at_start:
            self._header[_IN_FULL] = self._at_start
        self._study = digest(self._header["settings"])
        self.finished: dict[int, dict[str, EstimatorRun]] = {}
        for path in [*self._folder.glob(_MERGED), *self._folder.glob(_SINGLES)]:
            self.finished |= self._replications(path)
        self._added = 0
        if not stored:
            self._write_header()
        elif "checksum" not in stored:
            with suppress(OSError):  # a finished study opens from a folder that cannot be written
                self._write_header()

    def add(self, replication: int, runs: dict[str, EstimatorRun]) -> None:
        self._added += 1
        if self._added.bit_count() == 1:  # at once, since a kill may come, and then ever more seldom
            self.note_working_values()
        self._write_replications(_SINGLE.format(replication), {replication: runs})
        self.finished[replication] = runs

    def note_working_values(self) -> None:
        """Record what the estimators have changed since the study began."""
        changed = {each.place for each in differences(self._at_start, self._describe())}
        if not changed <= self._working:
            self._working |= changed
            self._write_header()

    def merge(self) -> None:
        """Put every replication in one file. A kill at any point leaves each in at least one."""
        singles = set(self._folder.glob(_SINGLES)) & {self._folder / _SINGLE.format(each) for each in self.finished}
        if singles:
            self._write_replications(_MERGED, self.finished)
        for path in singles:
            path.unlink(missing_ok=True)

    def _write_replications(self, name: str, replications: Mapping[int, Mapping[str, EstimatorRun]]) -> None:
        in_order = {
            number: {estimator: run._asdict() for estimator, run in replications[number].items()}
            for number in sorted(replications)
        }
        self._write(name, {"replications": plain(in_order)})

    def _write_header(self) -> None:
        self._write(_SETTINGS, self._header | {"working_values": sorted(self._working, key=str)}, indent=2)

    def _write(self, name: str, body: Mapping[str, Any], indent: int | None = None) -> None:
        document = {"format": _FORMAT, "version": _VERSION, "study": self._study, **body}
        document["checksum"] = checksum(document)
        write_atomically(self._folder / name, json.dumps(document, indent=indent, allow_nan=False) + "\n")

    def _require_same_settings(self, stored: Mapping[str, Any]) -> None:
        settings = stored.get(_IN_FULL, stored["settings"])
        for change in differences(settings, self._at_start):
            if change.is_within(self._working) or ("checksum" not in stored and change.is_only_detail(settings)):
                continue
            name, *within = change.path
            then, now = (json.dumps(each)[:_SHOWN] for each in (change.then, change.now))
            raise OptionError(
                f"The checkpoint in {self._folder} was made with other settings: {name} was {then}, and is now {now}"
                f"{', at ' if within else ''}{' > '.join(map(str, within))}. Restore the settings, or name another "
                "folder."
            )

    def _replications(self, path: Path) -> dict[int, dict[str, EstimatorRun]]:
        document = _read(path, "replications")
        if document.get("study") != self._study:
            raise OptionError(f"{path} was made by a study with other settings. Move it away, or name another folder.")
        try:
            found = {
                int(number): {estimator: _decoded(**run) for estimator, run in runs.items()}
                for number, runs in document["replications"].items()
            }
        except (AttributeError, TypeError, ValueError):
            raise _damaged(path) from None
        if any(runs.keys() != self._at_start["estimators"].keys() for runs in found.values()):
            raise _damaged(path)
        return found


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
    is_intact = "checksum" not in document or document["checksum"] == checksum(document)
    if not is_intact or not isinstance(document.get(part), dict):
        raise _damaged(path)
    return document


def _damaged(path: Path) -> DataError:
    return DataError(f"{path} is damaged, or is no checkpoint of a study. Move it away, and its work will be redone.")


def _decoded(status: str, message: str, estimates: dict[str, Any], squared_errors: dict[str, Any]) -> EstimatorRun:
    rows = {name: tuple(map(float, values)) for name, values in estimates.items()}
    if not all(len(row) in (1, 3) and math.isfinite(row[0]) for row in rows.values()):
        raise ValueError("an estimate is a finite number, alone or with two limits")
    return EstimatorRun(status, message, rows, {name: float(value) for name, value in squared_errors.items()})
