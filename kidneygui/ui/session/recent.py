"""The pools and projects that were opened last. Only their paths are stored."""

import contextlib
import json
from pathlib import Path

from kidneygui.common.files import WriteError, user_folder, write_atomically
from kidneygui.project.storage.connection import SUFFIX

VERSION = 1
MOST_RECENT = 6

_FORMAT = "KidneyGUI recent files"
_MOST_BYTES = 100_000


def is_project_name(path: Path) -> bool:
    """By the name alone, since looking inside could mean waiting for a share."""
    return path.suffix.lower() == SUFFIX


class RecentFiles:
    """A stored list that is damaged, or from a newer release, is left as it is; `problem` then says so."""

    def __init__(self) -> None:
        self._store = user_folder() / "recent.json"
        self.paths: list[Path] = []
        self.problem = ""
        self._load()

    @property
    def last_project(self) -> Path | None:
        return next(filter(is_project_name, self.paths), None)

    def add(self, path: Path) -> None:
        # Another window may have added to the list since it was read.
        self._load()
        path = path.absolute()
        self._save([path, *(other for other in self.paths if other != path)][:MOST_RECENT])

    def clear(self) -> None:
        self._load()
        self._save([])

    def _load(self) -> None:
        self.problem = ""
        try:
            with self._store.open("rb") as stream:
                stored = json.loads(stream.read(_MOST_BYTES))
            if stored["format"] == _FORMAT and stored["version"] > VERSION:
                self.problem = f"Recent files are not being remembered: {self._store} is from a newer KidneyGUI."
                return
            if (stored["format"], stored["version"]) != (_FORMAT, VERSION) or not isinstance(stored["paths"], list):
                raise ValueError
            self.paths = [Path(path) for path in stored["paths"]][:MOST_RECENT]
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            self.problem = f"Recent files are not being remembered: {self._store} is damaged. Delete it to start anew."

    def _save(self, paths: list[Path]) -> None:
        self.paths = paths
        if not self.problem:
            content = {"format": _FORMAT, "version": VERSION, "paths": [str(path) for path in paths]}
            # A locked-down profile must not stand between her and the pool that she has just opened.
            with contextlib.suppress(WriteError):
                write_atomically(self._store, json.dumps(content, indent=2).encode() + b"\n", make_folder=True)
