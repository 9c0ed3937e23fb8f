"""How one version of a person differs from another, in the spreadsheet's words."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from kidneygui.pool.fields import Field
from kidneygui.pool.people import Antibody, Donor, Patient, as_text, fields_of

_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"})


@lru_cache(maxsize=100_000)
def name_words(text: str) -> tuple[str, ...]:
    """Without the capitals, accents and punctuation in which two spellings of one name differ."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")))


class FieldChange(NamedTuple):
    field: Field
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.field.label}: {self.old} → {self.new}"


def changed_fields(old: Patient | Donor, new: Patient | Donor) -> tuple[FieldChange, ...]:
    """The order of a list is not a change."""
    if old == new:
        return ()
    values = ((field, field.of(old), field.of(new)) for field in fields_of(old))
    return tuple(
        FieldChange(field, _text(was), _text(now))
        for field, was, now in values
        if (set(was) != set(now) if isinstance(was, tuple) else was != now)
    )


def _text(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case Antibody(antigen, mfi):
            return antigen if mfi is None else f"{antigen} ({mfi:g})"
        case tuple() if value:
            return ", ".join(" ".join(each) if isinstance(each, tuple) else _text(each) for each in value)
    return as_text(value, 10) or "none"
