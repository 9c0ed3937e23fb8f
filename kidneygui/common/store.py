"""A JSON file that outlives the release that wrote it. Each kind of file is one `JsonStore`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from kidneygui.common.files import is_project, user_folder, write_atomically

MAX_BYTES = 20_000_000

Content = TypeVar("Content")


def load_library() -> None:
    """For a worker to call, so that the window's thread need not wait for it at the first read or write."""
    import_module("cattrs")


class StoreError(Exception):
    """The file cannot be used, and must be left alone. The message names it and says why."""


class NewerFileError(StoreError):
    """A later release wrote it."""


class DamagedFileError(StoreError):
    """No release could use it, so a new one may take its place."""


@dataclass(frozen=True)
class JsonStore(Generic[Content]):
    format_name: str
    content: type[Content]
    file_name: str = ""
    """In the settings folder, unless the user chooses the place."""
    upgrades: tuple[Callable[[dict[str, Any]], dict[str, Any]], ...] = ()
    """The first turns the entries of version 1 into those of version 2, and so on."""
    forms: Mapping[type, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = field(default_factory=dict)
    """To JSON and back, for the types that are not stored field by field."""
    refusals: tuple[type[Exception], ...] = ()
    """What the content raises at a bad value, with a message for the user."""

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    @property
    def path(self) -> Path:
        return user_folder() / self.file_name

    def load(self) -> Content | None:
        """None if nothing is stored yet."""
        try:
            return self.read(self.path)
        except StoreError as error:
            if isinstance(error.__cause__, FileNotFoundError | NotADirectoryError):
                return None
            raise

    def read(self, path: Path) -> Content:
        try:
            entries = json.loads(read_small_file(path), object_pairs_hook=lambda pairs: _without_repeats(path, pairs))
            if not isinstance(entries, dict) or entries.pop("format", "") != self.format_name:
                name = self.format_name
                raise DamagedFileError(f'{path.name} is not a file of {name}: it lacks "format": "{name}".')
            if not isinstance(version := entries.pop("version", None), int) or version < 1:
                raise DamagedFileError(f'{path.name} is damaged: it lacks "version": {self.version}.')
            if version > self.version:
                raise NewerFileError(f"{path.name} was written by a newer KidneyGUI (version {version} of its format).")
            for upgrade in self.upgrades[version - 1 :]:
                entries = upgrade(entries)
            content: Content = self._converter.structure(entries, self.content)
            return content
        except self.refusals as error:
            raise DamagedFileError(f"{path.name}: {error}") from error
        except json.JSONDecodeError as error:
            raise DamagedFileError(f"{path.name} is damaged at line {error.lineno}, or is not a JSON file.") from error
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
            raise DamagedFileError(f"{path.name} is damaged.") from error

    def write(self, content: Content, path: Path | None = None, *, make_folder: bool = False) -> None:
        """Raises WriteError. Load first, to learn whether what is stored may be replaced."""
        named = {"format": self.format_name} if self.format_name else {}
        text = json.dumps({**named, "version": self.version, **self._converter.unstructure(content)}, indent=2)
        write_atomically(path or self.path, f"{text}\n".encode(), make_folder=make_folder or not path)

    @cached_property
    def _converter(self) -> Any:
        from cattrs import Converter  # Slow to load, and most commands read no store.

        converter = Converter(detailed_validation=False)
        # Left to itself, cattrs would make a number of "1" and a list of any text. The content checks its numbers.
        converter.register_structure_hook(float, lambda value, _: value)
        converter.register_structure_hook_func(
            lambda kind: getattr(kind, "__origin__", None) is list,
            lambda items, kind: [converter.structure(item, *kind.__args__) for item in list.copy(items)],
        )
        for kind, (pack, unpack) in self.forms.items():
            converter.register_unstructure_hook(kind, pack)
            converter.register_structure_hook(kind, partial(_unpacked, unpack))
        return converter


def read_small_file(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise DamagedFileError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB for such a file.")
        if not path.is_file() or is_project(path):
            raise StoreError(f"{path.name} is {'a project, not a table' if path.is_file() else 'not a file'}.")
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError) as error:
        raise StoreError(f"{path.name} is not a file that exists.") from error
    except OSError as error:
        raise StoreError(f"{path.name} could not be read: {error.strerror}.") from error


def _unpacked(unpack: Callable[[Any], Any], value: object, _kind: type) -> Any:
    return unpack(value)


def _without_repeats(path: Path, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise DamagedFileError(f'{path.name}: "{key[:30]}" is given twice.')
        entries[key] = value
    return entries
