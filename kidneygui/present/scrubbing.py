"""Taking who people are out of text that somebody typed, or that quotes a file."""

import re
from collections.abc import Mapping, Sequence

from kidneygui.common.mentions import DATE, Mentions
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import COLUMN_FIELDS, Donor, Patient
from kidneygui.project.identity import BORN, NAME, telling_phrases, words_in_names

_QUOTATION = re.compile("(“[^“”]*”)")
_FIELDS = {f"“{text}”" for field in COLUMN_FIELDS for text in (field.header, field.label)}
_ABOUT_WHO = re.compile(r"(?i)\bnames?\b|birth|\bborn\b|\bDOB\b|record number|\bMRN\b|remark|encoding")


class Scrubber:
    def __init__(self, people: Sequence[Patient | Donor], shown_ids: Mapping[Owner, Mapping[str, str]]) -> None:
        self._headers = {f"“{header}”" for person in people for header, _ in person.other_columns} | _FIELDS
        self._harmless = {each for shown in shown_ids.values() for each in shown.values() if not each.isdecimal()}
        # Where no noun says whose an ID is, it is taken for the patient's.
        by_noun = {(owner.value, old): new for owner in reversed(Owner) for old, new in shown_ids[owner].items()}
        codes = {old: new for (_, old), new in by_noun.items() if old != new}
        known = dict.fromkeys(words_in_names(people), NAME) | telling_phrases(people)
        unlike_ids = {phrase: kind for phrase, kind in known.items() if phrase not in self._harmless}
        self._mentions = Mentions(unlike_ids | codes, self._harmless, by_noun)

    def typed(self, text: str) -> str:
        """Such as the reason for a hold, in which a name may have no capital."""
        return self._scrubbed(text, any_case=True)

    def message(self, text: str) -> str:
        """What it quotes from a cell about who somebody is may be in no person's record, and so goes whole."""
        parts = _QUOTATION.split(text)
        is_about_who = _ABOUT_WHO.search(" ".join([*parts[::2], *_FIELDS.intersection(parts)]))
        if is_about_who:
            parts[::2] = (re.sub(f"(?<!such as ){DATE.pattern}", BORN, part, flags=DATE.flags) for part in parts[::2])

        def quotation(quoted: str) -> str:
            if quoted in self._headers or quoted.strip("“”") in self._harmless:
                return quoted
            return "“…”" if is_about_who or DATE.search(quoted) else self.typed(quoted)

        return "".join(
            quotation(part) if at % 2 else self._scrubbed(part, any_case=False) for at, part in enumerate(parts)
        )

    def _scrubbed(self, text: str, *, any_case: bool) -> str:
        scrubbed = self._mentions.replaced(text, any_case=any_case, in_lists=True)
        return re.sub(r"\[name\](?:[-,'’ ]+\[name\])+", NAME, scrubbed)
