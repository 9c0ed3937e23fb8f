"""A study's finished steps, kept in its folder so that it can be resumed. They name nobody."""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from kidneygui.common.files import WriteError, write_atomically
from kidneygui.research.experiment.findings import TrialResult
from kidneygui.research.experiment.run import Step

PROGRESS_NAME = "study-progress.txt"
_VERSION = 1


class ProgressFile:
    def __init__(self, folder: Path) -> None:
        self._steps = KeptSteps(folder / PROGRESS_NAME, "study", _VERSION)

    def get(self, key: str) -> Step | None:
        if key not in self._steps:
            return None
        stored = self._steps.get(key)
        return Step(stored["time_limit"], [TrialResult(*each) for each in stored["outcomes"]])

    def put(self, key: str, step: Step) -> None:
        self._steps.put(key, time_limit=step.time_limit, outcomes=step.outcomes)


class KeptSteps:
    """Made if need be. Raises WriteError, and changes nothing, if the file is of another kind or a later release.

    The first line gives the format. Each later line is a checksum and one step, so a torn line costs only that step.
    Only where each line starts is kept in memory.
    """

    def __init__(self, path: Path, kind: str, version: int) -> None:
        self._path, self._kind = path, kind
        self._starts: dict[str, int] = {}
        opening, first = f"KidneyGUI {kind} progress, version ".encode(), b""
        with self._reading(), suppress(FileNotFoundError, NotADirectoryError), path.open("rb") as stream:
            if first := stream.readline():
                self._require_format(first.rstrip(b"\r\n"), opening, version)
                self._load(stream)
        if not first:
            write_atomically(path, opening + str(version).encode(), make_folder=True)

    def __contains__(self, key: str) -> bool:
        return key in self._starts

    def get(self, key: str) -> dict[str, Any]:
        with self._reading(), self._path.open("rb") as stream:
            stream.seek(self._starts[key])
            stored = _step_in(stream.readline())
        if stored is None or stored["key"] != key:
            raise WriteError(f"{self._path} was changed by another program. Run the {self._kind} again.")
        return stored

    def put(self, key: str, **step: object) -> None:
        record = json.dumps({"key": key, **step}).encode()
        try:
            with self._path.open("r+b") as stream:
                end = stream.seek(0, os.SEEK_END)
                # The line break comes first, to close any line that a crash left torn.
                stream.write(b"\n" + _checksum(record) + b" " + record)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise WriteError(
                f"The {self._kind}'s progress could not be saved in {self._path}: {error.strerror}. "
                "What was saved before is kept."
            ) from error
        self._starts[key] = end + 1

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WriteError(f"{self._path} could not be read: {error.strerror}. Choose another folder.") from error

    def _require_format(self, line: bytes, opening: bytes, version: int) -> None:
        if not line.startswith(opening) or not (found := line.removeprefix(opening)).isdigit():
            raise WriteError(
                f"{self._path} is not a {self._kind}'s progress, and is not overwritten. Choose another folder."
            )
        if found != str(version).encode():
            raise WriteError(f"{self._path} is from a later KidneyGUI. Use that one, or choose another folder.")

    def _load(self, stream: BinaryIO) -> None:
        start = stream.tell()
        for line in stream:
            if stored := _step_in(line):
                self._starts[stored["key"]] = start
            start += len(line)


def _step_in(line: bytes) -> dict[str, Any] | None:
    checksum, _, record = line.rstrip(b"\r\n").partition(b" ")
    return json.loads(record) if record and checksum == _checksum(record) else None


def _checksum(record: bytes) -> bytes:
    return f"{zlib.crc32(record):08x}".encode()
