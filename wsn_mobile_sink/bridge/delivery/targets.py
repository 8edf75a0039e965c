"""Which kind of target a parameter names. No message repeats one that may hold a password."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from wsn_mobile_sink.bridge.delivery.base import FileTarget, ReadingTarget
from wsn_mobile_sink.bridge.delivery.folder import FolderTarget
from wsn_mobile_sink.bridge.delivery.other_store import StoreTarget
from wsn_mobile_sink.bridge.delivery.rsync import RsyncTarget
from wsn_mobile_sink.model.errors import InputError

_PASSWORD = re.compile(r"://.*:.*@|^[^/]*:[^/]*@|password\s*=", re.IGNORECASE | re.DOTALL)
_SCHEME = re.compile(r"(\w[\w+.-]*)://")
_REMOTE = re.compile(r"[^/:-][^/:]*:")  # as rsync sees it: a colon before any slash


def reading_target(target: str, store: str, robot: str) -> ReadingTarget:
    """The target for the readings of the file `store`, whose name is `robot`.

    Raises InputError, with a message that lacks its subject. Nothing is contacted yet.
    """
    _refuse_password(target, "put it in ~/.pgpass, or in a file that PGPASSFILE names")
    if target.startswith(("postgresql://", "postgres://")):
        try:
            from wsn_mobile_sink.bridge.delivery.postgres import PostgresTarget
        except ImportError:
            raise InputError(
                "needs psycopg 3 and libpq for PostgreSQL: install python3-psycopg, or this "
                "package with the extra `postgres`"
            ) from None
        return PostgresTarget(target, robot)
    if _REMOTE.match(target) or re.match(r"\w+ *=", target):
        raise InputError("must be postgresql://USER@HOST/DATABASE, or the path of another store")
    if os.path.realpath(target) == os.path.realpath(store):
        raise InputError("is the robot's own store")
    return StoreTarget(target)


def file_target(target: str, source: Path, robot: str) -> FileTarget:
    """The target for the files in the folder `source`. See `reading_target` for the rest."""
    _refuse_password(target, "use an SSH key, or set RSYNC_PASSWORD")
    if (scheme := _SCHEME.match(target)) and scheme[1] != "rsync":
        raise InputError("must be a folder, [USER@]HOST:FOLDER or rsync://[USER@]HOST/MODULE")
    if _REMOTE.match(target):
        return RsyncTarget(target, source, robot)
    if Path(target).resolve().is_relative_to(source.resolve()):
        raise InputError("is the robot's own folder of files")
    return FolderTarget(target, source, robot)


def _refuse_password(target: str, advice: str) -> None:
    if _PASSWORD.search(target) or "password=" in unquote(target).lower():
        raise InputError(f"must hold no password, as anyone can read it there: {advice}")
