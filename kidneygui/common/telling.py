"""Whether an ID was made from somebody's name, record number or date of birth, or only looks as if it were."""

import re
from datetime import date

from kidneygui.common.mentions import plain_words

NOT_NAMES = frozenset(
    {"patient", "donor", "recipient", "pair", "the", "and", "not", "for", "of", "no", "none", "unknown"}
)
_LABELS = NOT_NAMES | {"altruist", "altruistic", "bridge", "couple", "directed", "good", "ndd", "samaritan"}
_SHORTEST_WORD, _SHORTEST_JOINED, _SHORTEST_NUMBER, _MOST_INITIALS = 4, 5, 5, 2
_DAYS = ("%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y", "%m%d%Y")
_NUMBER = re.compile(r"(?i)(mrn|nhs)\W*\d.*|[a-z]{0,2}(\d{6,}|\d{3}[ -]\d{3}[ -]\d{4})[a-z]?")
_NAME = re.compile(r"[^\W\d_](?:[^\W\d_]|[ ,'’.-])*")


def has_part_of_name(person_id: str, name: str, centre: str = "") -> bool:
    """Such as Alder, Alder-1 or AAlder, for Ann Alder. PAT-1 says nothing of Pat, nor North-1 at North of anybody."""
    if not name:
        return False
    words = plain_words(person_id)
    return any(
        (word == part and len(part) >= (_SHORTEST_WORD if len(words) > 1 else 2)) or _is_with_initials(word, part)
        for part in set(plain_words(name)).difference(NOT_NAMES, plain_words(centre))
        if not part.isdecimal()
        for word in words
    )


def _is_with_initials(word: str, part: str) -> bool:
    return len(part) >= _SHORTEST_JOINED and part in word and len(word) - len(part) <= _MOST_INITIALS


def has_number(person_id: str, record_numbers: str) -> bool:
    numbers = (_digits(each).lstrip("0") for each in re.split("[;,]", record_numbers))
    return any(len(each) >= _SHORTEST_NUMBER and each in _digits(person_id) for each in numbers)


def has_day(person_id: str, born: object) -> bool:
    digits = _digits(person_id)
    return len(digits) >= len("yymmdd") and isinstance(born, date) and any(f"{born:{day}}" in digits for day in _DAYS)


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


def looks_like_a_number(person_id: str) -> bool:
    """Not KPD-100234, whose prefix is a programme's."""
    return bool(_NUMBER.fullmatch(person_id))


def looks_like_a_name(person_id: str, centre: str = "") -> bool:
    """Not Altruist A, nor North-A at North."""
    words = set(plain_words(person_id))
    lengths = [len(word) for word in words] or [0]
    is_long = max(lengths) >= _SHORTEST_WORD or (" " in person_id and min(lengths) > 1)
    return bool(_NAME.fullmatch(person_id)) and is_long and words.isdisjoint(_LABELS.union(plain_words(centre)))
