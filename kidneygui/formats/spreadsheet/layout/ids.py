"""Finds people by an ID that another sheet may spell a little differently."""

import re
from collections.abc import Iterable


def loose_id(person_id: str) -> str:
    """The same for 007 and 7, and for "p 7" and P7."""
    return re.sub(r"^0+(?=\d+$)", "", person_id.casefold().replace(" ", ""))


class IdIndex:
    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = {person_id: person_id for person_id in ids}
        self._loose: dict[str, set[str]] = {}
        self.respelled: dict[str, str] = {}
        """Each ID that was found only by overlooking its zeros, spaces or letter case."""
        for person_id in self._exact:
            self._loose.setdefault(loose_id(person_id), set()).add(person_id)

    def add_alias(self, alias: str, person_id: str) -> None:
        if alias not in self._exact:
            self._exact[alias] = person_id
            self._loose.setdefault(loose_id(alias), set()).add(person_id)

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return self._exact[text]
        candidates = self._loose.get(loose_id(text), set())
        if len(candidates) != 1:
            return None
        (self.respelled[text],) = candidates
        return self.respelled[text]

    def look_alikes(self) -> list[list[str]]:
        groups = (sorted(person for person in people if loose_id(person) == key) for key, people in self._loose.items())
        return [group for group in groups if len(group) > 1]
