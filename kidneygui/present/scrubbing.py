"""Taking who people are out of text that somebody typed, or that quotes a file."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from kidneygui.pool.fields import Owner
from kidneygui.pool.people import COLUMN_FIELDS, Donor, Patient

NAME, NUMBER, BORN = "[name]", "[record number]", "[date of birth]"

_IN_KEPT_COLUMNS = (
    (BORN, r"birth|\bborn\b|\bd\W?o\W?b\b|gebu|geboorte|naissance|nacimiento|nascita"),
    (NUMBER, r"mrn|\b(nhs|chi|ssn|urn?|nhi|bsn)\b|(record|hosp\w*|chart|unit)\W*(n[our]|#|id)|record$"),
    (NAME, r"^(?!.*(cent(re|er)|hospital|site|unit)).*(name|naam|\b(pr[eé])?nom(e|bre)?\b)"),
    (NAME, r"^(patient|recipient|donor)$"),
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?<!\d)(\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|\d{{4}}[-/.]\d\d?[-/.]\d"
    rf"|(?:{_DAY}(?: of |[-/. ]*){_MONTH}|{_MONTH}\.? {_DAY})[-/., ]+\d{{2,4}})(?!\d)",
    re.IGNORECASE,
)
# Chinese, Japanese and Korean names run on into the words around them.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WORD = re.compile(rf"[{_UNSPACED}]|\d+|(?:[^\W\d_{_UNSPACED}]|[\u0300-\u036f])+")
_NOT_NAMES = {"patient", "donor", "recipient", "pair", "the", "and", "not", "for", "of", "no", "none", "unknown"}
_LONGEST_PHRASE = 12
_SHORT_NUMBER = re.compile(r"\d{1,3}")
_INTRODUCED = re.compile(r"(?i)(?:\b(patient|recipient|donor|pair|mrn|id)s?[ #:]*|: |“)(?:\d+(?:,| and| or| to) )*$")
_A_QUANTITY = re.compile(r"[.,]\d|%| (?:more|kg|(?:day|week|month|year|patient|donor|row|match)(?:e?s)?)\b")
_QUOTATION = re.compile("(“[^“”]*”)")
_FIELDS = {f"“{text}”" for field in COLUMN_FIELDS for text in (field.header, field.label)}
_ABOUT_WHO = re.compile(r"(?i)\bnames?\b|birth|\bborn\b|\bDOB\b|record number|\bMRN\b|remark|encoding")


def identifiers(person: Patient | Donor) -> Iterator[tuple[str, str]]:
    """What stands in for each, and its text. A column that was kept unread counts by its header."""
    own = ((NAME, person.name), (NUMBER, person.record_number), (BORN, str(person.born or "")))
    yield from ((kind, text) for kind, text in own if text)
    for header, text in person.other_columns:
        if text and (kind := _held_in(header)):
            yield kind, text


@lru_cache(maxsize=1000)
def _held_in(header: str) -> str:
    return next((kind for kind, pattern in _IN_KEPT_COLUMNS if re.search(pattern, header, re.IGNORECASE)), "")


def plain_words(text: str) -> list[str]:
    """Without capitals or accents."""
    letters = (unicodedata.normalize("NFKD", word.casefold()) for word in _WORD.findall(text))
    return ["".join(each for each in word if not unicodedata.combining(each)) for word in letters]


def _key(words: Sequence[str]) -> str:
    return "".join(words).lstrip("0")


def _days_meant(text: str) -> Iterator[tuple[int, int, int]]:
    """The year in its century, the month and the day, in each order in which dates are written."""
    parts = [word for word in plain_words(text) if word.isdecimal() or word[:3] in _MONTHS]
    numbers = [int(part) % 100 if part.isdecimal() else _MONTHS.index(part[:3]) + 1 for part in parts]
    with suppress(ValueError):
        first, second, third = numbers
        yield from ((first, second, third), (third, second, first), (third, first, second))


class Scrubber:
    """Only whole words are replaced, and the longest phrase wins: so the ID 12 is not found in 120, nor in P12."""

    def __init__(self, people: Sequence[Patient | Donor], shown_ids: Mapping[Owner, Mapping[str, str]]) -> None:
        self._shown_ids = shown_ids
        self._headers = {f"“{header}”" for person in people for header, _ in person.other_columns} | _FIELDS
        self._phrases: dict[str, str] = {}
        self._name_words: set[str] = set()
        self._birthdays: set[tuple[int, int, int]] = set()
        for kind, text in {each for person in people for each in identifiers(person)}:
            words = plain_words(text)
            if kind == NAME:
                self._name_words.update(word for word in words if len(word) > 1 and not word.isdecimal())
                phrases = [words, words[::-1]] * (len(words) > 1)
            else:
                phrases = [words, *(plain_words(part) for part in re.split("[;,]", text))]
            if kind == BORN:
                self._birthdays.update(_days_meant(text))
            # A cell that only says "pending" identifies nobody.
            if kind == NAME or any(map(str.isdecimal, words)):
                self._phrases.update(dict.fromkeys(map(_key, phrases), kind))
        self._name_words -= _NOT_NAMES
        self._codes: dict[str, dict[Owner, str]] = {}
        for owner, shown in shown_ids.items():
            for person_id in (each for each in shown if shown[each] != each):
                self._codes.setdefault(_key(plain_words(person_id)), {})[owner] = shown[person_id]
        self._harmless = {each for shown in shown_ids.values() for each in shown.values() if not each.isdecimal()}

    def typed(self, text: str) -> str:
        """Such as the reason for a hold, in which a name may have no capital."""
        return self._scrubbed(text, any_case=True)

    def message(self, text: str) -> str:
        """What it quotes from a cell about who somebody is may be in no person's record, and so goes whole."""
        parts = _QUOTATION.split(text)
        is_about_who = _ABOUT_WHO.search(" ".join([*parts[::2], *_FIELDS.intersection(parts)]))
        if is_about_who:
            parts[::2] = (re.sub(f"(?<!such as ){_DATE.pattern}", BORN, part, flags=_DATE.flags) for part in parts[::2])

        def quotation(quoted: str) -> str:
            if quoted in self._headers or quoted.strip("“”") in self._harmless:
                return quoted
            return "“…”" if is_about_who or _DATE.search(quoted) else self.typed(quoted)

        return "".join(
            quotation(part) if at % 2 else self._scrubbed(part, any_case=False) for at, part in enumerate(parts)
        )

    def _scrubbed(self, text: str, *, any_case: bool) -> str:
        found = list(_WORD.finditer(text))
        words = ["".join(plain_words(word[0])) for word in found]
        pieces, done = [], 0
        for first, word in enumerate(found):
            if (start := word.start()) < done:
                continue
            phrases = (
                (last.end(), self._stand_in(text, start, last.end(), _key(words[first : at + 1]), any_case))
                for at, last in reversed(list(enumerate(found[first : first + _LONGEST_PHRASE], first)))
            )
            end, shown = next((each for each in phrases if each[1]), (start, ""))
            if (day := _DATE.match(text, start)) and day.end() >= end:
                is_birthday = shown == BORN or not self._birthdays.isdisjoint(_days_meant(day[0]))
                if is_birthday or day.end() > end:
                    end, shown = day.end(), BORN if is_birthday else day[0]
            if shown:
                pieces += [text[done:start], shown]
                done = end
        return re.sub(r"\[name\](?:[-,'’ ]+\[name\])+", NAME, "".join(pieces) + text[done:])

    def _stand_in(self, text: str, start: int, end: int, key: str, any_case: bool) -> str:
        """Empty unless the phrase is known."""
        phrase = text[start:end]
        if phrase in self._harmless:
            return phrase
        if not key or not (key in self._codes or key in self._phrases or key in self._name_words):
            return ""
        if re.search(r"\d[,;] ", phrase) and key.isdecimal():
            return ""
        introduced = _INTRODUCED.search(text, max(0, start - 200), start)
        if _SHORT_NUMBER.fullmatch(phrase) and (not introduced or _A_QUANTITY.match(text, end)):
            return ""
        noun = (introduced[1] or "").lower() if introduced else ""
        owner = Owner.DONOR if noun == Owner.DONOR else Owner.PATIENT
        if noun in tuple(Owner) and phrase in self._shown_ids[owner]:
            return self._shown_ids[owner][phrase]
        if codes := self._codes.get(key):
            return codes.get(owner) or codes[owner.other]
        is_a_name = not phrase.islower() or (any_case and len(phrase) > 2)
        if len(phrase) <= 3 and re.match(r"[\d*]", text[end:]):
            return ""  # Such as DR4.
        return self._phrases.get(key) or NAME * is_a_name
