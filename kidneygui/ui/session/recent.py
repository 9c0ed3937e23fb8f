"""The pools and projects that were opened last. Only their paths are stored."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from kidneygui.common.files import WriteError
from kidneygui.common.store import JsonStore, NewerFileError, StoreError
from kidneygui.project.storage.connection import SUFFIX

MOST_RECENT = 6


@dataclass(frozen=True)
class _RecentPaths:
    paths: list[Path]


_STORE = JsonStore("KidneyGUI recent files", _RecentPaths, "recent.json")


def is_project_name(path: Path) -> bool:
    """By the name alone, since looking inside could mean waiting for a share."""
    return path.suffix.lower() == SUFFIX


class RecentFiles:
    """A stored list that is damaged, or from a newer release, is left as it is; `problem` then says so."""

    def __init__(self) -> None:
        self.paths: list[Path] = []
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
            if stored := _STORE.load():
                self.paths = stored.paths[:MOST_RECENT]
        except StoreError as error:
            why = "from a newer KidneyGUI" if isinstance(error, NewerFileError) else "damaged. Delete it to start anew"
            self.problem = f"Recent files are not being remembered: {_STORE.path} is {why}."

    def _save(self, paths: list[Path]) -> None:
        self.paths = paths
        if not self.problem:
            # A locked-down profile must not stand between the user and the pool that they have just opened.
            with contextlib.suppress(WriteError):
                _STORE.write(_RecentPaths(paths))
