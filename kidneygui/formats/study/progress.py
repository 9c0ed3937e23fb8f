"""A study's finished steps, kept in its folder so that it can be resumed. They name nobody.

The first line gives the format. Each later line is a checksum and one step, so a torn line costs only that step.
"""

import json
import os
import zlib
from pathlib import Path

from kidneygui.common.files import WriteError, write_atomically
from kidneygui.research.experiment.findings import TrialResult
from kidneygui.research.experiment.run import Step

PROGRESS_NAME = "study-progress.txt"
_FORMAT = b"KidneyGUI study progress, version "
_VERSION = 1


class ProgressFile:
    """Made if need be. Raises WriteError, and changes nothing, if the file is of another kind or a later release."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / PROGRESS_NAME
        self._steps: dict[str, Step] = {}
        try:
            content = self.path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            content = b""
        except OSError as error:
            raise WriteError(f"{self.path} could not be read: {error.strerror}. Choose another folder.") from error
        if content:
            self._load(content.splitlines())
        else:
            write_atomically(self.path, _FORMAT + str(_VERSION).encode(), make_folder=True)

    def get(self, key: str) -> Step | None:
        return self._steps.get(key)

    def put(self, key: str, step: Step) -> None:
        record = json.dumps({"key": key, "time_limit": step.time_limit, "outcomes": step.outcomes}).encode()
        try:
            with self.path.open("r+b") as stream:
                stream.seek(0, os.SEEK_END)
                # The line break comes first, to close any line that a crash left torn.
                stream.write(b"\n" + _checksum(record) + b" " + record)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise WriteError(
                f"The study's progress could not be saved in {self.path}: {error.strerror}. "
                "What was saved before is kept."
            ) from error
        self._steps[key] = step

    def _load(self, lines: list[bytes]) -> None:
        version = lines[0].removeprefix(_FORMAT)
        if not lines[0].startswith(_FORMAT) or not version.isdigit():
            raise WriteError(f"{self.path} is not a study's progress, and is not overwritten. Choose another folder.")
        if version != str(_VERSION).encode():
            raise WriteError(f"{self.path} is from a later KidneyGUI. Use that one, or choose another folder.")
        for line in lines[1:]:
            checksum, _, record = line.partition(b" ")
            if record and checksum == _checksum(record):
                stored = json.loads(record)
                self._steps[stored["key"]] = Step(
                    stored["time_limit"], [TrialResult(*each) for each in stored["outcomes"]]
                )


def _checksum(record: bytes) -> bytes:
    return f"{zlib.crc32(record):08x}".encode()
