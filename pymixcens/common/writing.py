"""Writing a file so that a crash leaves the old one or the new one, and never a part."""

import os
import shutil
import stat
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pymixcens.common.wording import show
from pymixcens.errors import OptionError

_OWNER_ONLY, _ANYONE = 0o600, 0o666


def as_path(path: Any, example: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise OptionError(f'path must be the name of a file, such as "{example}", not {show(path)}.')
    return Path(path).expanduser()


def write_atomically(path: Path, text: str) -> None:
    """Write ``text`` as UTF-8 beside ``path``, then move it into place. A file that was there keeps its permissions."""
    target = Path(os.path.realpath(path))  # replace what a link points to, not the link
    draft = _draft_beside(target)
    try:
        replaces = target.exists()
        opener = partial(os.open, mode=_OWNER_ONLY if replaces else _ANYONE)
        with open(draft, "x", encoding="utf-8", newline="\n", opener=opener) as file:
            if replaces:
                _copy_access(target, draft)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # name the user's file, not ours
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Raise the OSError that writing ``path`` would, and change nothing."""
    draft = _draft_beside(path)  # not by tempfile, which on Windows tries billions of names where writing is denied
    draft.touch(exist_ok=False)
    draft.unlink()
    with suppress(FileNotFoundError):
        os.close(os.open(path, os.O_WRONLY))


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


def _copy_access(old: Path, new: Path) -> None:
    """Give ``new`` the owner, group, mode and access list of ``old``, as far as this user may."""
    wanted = old.stat()
    for owner, group in ((-1, wanted.st_gid), (wanted.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):  # only root can give a file away, and only a member can give it to a group
            os.chown(new, owner, group)
    with suppress(OSError):  # some file systems have no permissions
        shutil.copystat(old, new)
        if new.stat().st_gid != wanted.st_gid:  # what one group was allowed must not pass to another
            new.chmod(stat.S_IMODE(wanted.st_mode) & ~stat.S_IRWXG)
