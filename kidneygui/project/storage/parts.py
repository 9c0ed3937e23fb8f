"""Pieces of a project, named by their content, so that whatever an edit or a round leaves alone is stored once."""

import hashlib
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    name: str
    content: bytes
    """Compressed."""
    needs: tuple["Part", ...]
    """The parts that it refers to."""

    @classmethod
    def of_bytes(cls, data: bytes, needs: Iterable["Part"] = ()) -> "Part":
        content, needed = zlib.compress(data, 1), tuple(needs)
        return cls(part_name(content, " ".join(part.name for part in needed)), content, needed)

    @classmethod
    def of(cls, value: object) -> "Part":
        """From JSON values, among which there may be parts."""
        needs: list[Part] = []

        def refer(part: object) -> object:
            if not isinstance(part, Part):
                return part.item()  # type: ignore[attr-defined]  # A NumPy number.
            needs.append(part)
            return {"$part": len(needs) - 1}

        return cls.of_bytes(json.dumps(value, default=refer, separators=(",", ":")).encode("ascii"), needs)

    def data(self) -> bytes:
        return zlib.decompress(self.content)

    def value(self) -> Any:
        if not self.needs:
            return json.loads(self.data())
        return json.loads(self.data(), object_hook=lambda each: self.needs[each["$part"]] if "$part" in each else each)


def part_name(content: bytes, needs: str) -> str:
    return hashlib.sha256(needs.encode() + b"\n" + content).hexdigest()[:32]


def reachable(root: Part) -> dict[str, Part]:
    found, waiting = {root.name: root}, [root]
    while waiting:
        for part in waiting.pop().needs:
            if part.name not in found:
                found[part.name] = part
                waiting.append(part)
    return found
