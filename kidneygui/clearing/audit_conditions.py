"""Checks a transplant against the table of conditions, with none of the code that applies them to a pool."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import Any

from kidneygui.pool.fields import Bound, Unreadable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool

_HOLDS, _OPEN, _BROKEN = range(3)
_A_HAIR = 1e-9
_FILLERS = ("the", "of", "s")


def condition_fault(pool: Pool, donor_id: str, patient_id: str, needs_review: bool) -> str:
    """What is wrong with planning this transplant, if anything. It names nobody."""
    donor, patient = pool.donor(donor_id), pool.patient(patient_id)
    for name, outcome in _Transplant(pool, donor, patient).outcomes():
        if outcome == _BROKEN and (pool.basis is not MatchBasis.LISTED or donor.patient == patient_id):
            return f"a transplant breaks the condition on {name}"
        if outcome != _HOLDS and not needs_review:
            return f"a transplant is not marked for review, though the condition on {name} is not known to hold"
    return ""


class _Transplant:
    def __init__(self, pool: Pool, donor: Donor, patient: Patient) -> None:
        self.donor, self.patient, self.programme = donor, patient, pool.criteria.programme
        self.day = pool.criteria.as_of or date.today()
        self.is_older_list = pool.criteria.predates_conditions and pool.basis is MatchBasis.LISTED

    def outcomes(self) -> Iterator[tuple[str, int]]:
        donor, asked = self.donor, self._asked
        yield "blood groups", self._blood_groups()
        if donor.patient != self.patient.id:
            age = self._age(donor)
            if not (age is None and self.is_older_list):
                yield "age", max(_at_most(age, asked("max_donor_age")), _at_least(age, asked("min_donor_age")))
            yield "weight", _at_most(donor.weight, asked("max_donor_weight"))
            yield "weight", _at_least(donor.weight, asked("min_donor_weight"))
            yield "BMI", _at_most(self._bmi(), asked("max_donor_bmi"))
            yield "eGFR", _at_least(donor.egfr, asked("min_donor_egfr"))
        for infection in ("cmv", "ebv", "hbcab", "hcv", "hbsag", "hiv"):
            yield "infections", _infection(infection, getattr(donor, infection), asked(f"accepts_{infection}"))
        yield "the kidney's side", _side(donor.side, asked("side_accepted"))
        yield "travel", self._travel()
        for own in self.programme.conditions:
            yield "a programme's own column", _own(own.kind, self._cell(donor, *own.donor), self._limit(*own.patient))

    def _asked(self, key: str) -> Any:
        if (stated := getattr(self.patient, key)) is not None or not self.programme.defaults:
            return stated
        return next((each.value for each in self.programme.defaults if each.heading.key == key), None)

    def _age(self, person: Patient | Donor) -> float | None:
        if isinstance(person.born, date) and person.born <= self.day:
            return (int(self.day.strftime("%Y%m%d")) - int(person.born.strftime("%Y%m%d"))) // 10_000
        return person.age

    def _bmi(self) -> Any:
        weight, height = self.donor.weight, self.donor.height
        if self.donor.bmi is None and isinstance(weight, int | float) and isinstance(height, int | float) and height:
            return weight / (height / 100) ** 2 - 1e-7
        return self.donor.bmi

    def _blood_groups(self) -> int:
        given, own = self.donor.blood_group or "", self.patient.blood_group
        foreign = [letter for letter in "AB" if own and letter in given and letter not in own]
        if not foreign:
            return _HOLDS
        if foreign == ["A"] and "A2" in given and self.patient.accepts_a2:
            titre = self._asked("anti_a_titre")
            is_low = titre is None or _at_most(titre, Bound("<", self.programme.a2_titre)) == _HOLDS
            return _HOLDS if is_low else _OPEN
        if self._asked("accepts_aboi") in (None, "No"):
            return _BROKEN
        titres = (self._asked(f"anti_{letter.lower()}_titre") for letter in foreign)
        return max(_OPEN, *(_at_most(titre, self.programme.max_titre) for titre in titres))

    def _travel(self) -> int:
        travels, ships = self.donor.will_travel, self._asked("accepts_shipped")
        centres = {_letters(self.donor.centre), _letters(self.patient.centre)}
        if isinstance(ships, Unreadable):
            return _OPEN
        if "No" not in (travels, ships) or "Yes" in (travels, ships) or (len(centres) == 1 and "" not in centres):
            return _HOLDS
        return _BROKEN if travels == ships == "No" and "" not in centres else _OPEN

    def _cell(self, person: Patient | Donor, header: str, key: str) -> str:
        value = getattr(person, key, None)
        if key in ("age", "bmi"):
            value = self._age(person) if key == "age" else self._bmi()
        elif key and person is self.patient:
            value = self._asked(key)
        if value not in (None, "", ()):
            return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        cells = sorted(
            person.other_columns, key=lambda cell: _letters(cell[0], *_FILLERS) != _letters(header, *_FILLERS)
        )
        return next((text for name, text in cells if text and _is_alike(name, header)), "")

    def _limit(self, header: str, key: str) -> str:
        defaults = (each.text for each in self.programme.defaults if _is_alike(each.heading.text, header))
        return self._cell(self.patient, header, key) or next(defaults, "")


def _at_most(value: Any, limit: Any, sign: int = 1) -> int:
    if limit is None:
        return _HOLDS
    if value is None or isinstance(value, Unreadable) or isinstance(limit, Unreadable):
        return _OPEN
    (least, most), (_, highest) = _ends(value, sign), _ends(limit, sign)
    if highest == float("inf"):
        return _OPEN
    return _HOLDS if most <= highest else _BROKEN if least > highest else _OPEN


def _at_least(value: Any, limit: Any) -> int:
    return _at_most(value, limit, -1)


def _ends(amount: Any, sign: int) -> list[float]:
    ends = [amount, amount]
    if isinstance(amount, Bound):
        number, far = amount.number, float("inf")
        ends = {"<": [-far, number - _A_HAIR], "≤": [-far, number], ">": [number + _A_HAIR, far], "≥": [number, far]}[
            amount.sign
        ]
    return sorted(sign * end for end in ends)


def _infection(name: str, result: Any, answer: Any) -> int:
    if isinstance(answer, Unreadable):
        return _OPEN
    if result == "Negative":
        return _HOLDS
    if answer == "No":
        return _BROKEN if result == "Positive" else _OPEN
    if result is None or name in ("cmv", "ebv") or (answer == "Yes" and name in ("hbcab", "hcv")):
        return _HOLDS
    return _OPEN


def _side(offered: Any, wanted: Any) -> int:
    if wanted in (None, "Either") or (wanted in ("Left", "Right") and offered in (wanted, "Either")):
        return _HOLDS
    return _BROKEN if {wanted, offered} == {"Left", "Right"} else _OPEN


def _own(kind: str, given: str, asked: str) -> int:
    """Reads plain entries only. One that is spelt in some other way is left to the code that knows more spellings."""
    given, asked = (" ".join(text.replace("\n", ";").casefold().split()) for text in (given, asked))
    is_unknown = given in ("", "pending", "unknown") or given.endswith("?")
    if kind == "refuses":
        if asked not in ("n", "no", "false"):
            return _HOLDS
        return _BROKEN if given in ("y", "yes", "true", "positive") else _OPEN if is_unknown else _HOLDS
    if asked in ("", "any", "no limit", "no preference", "no restriction"):
        return _HOLDS
    if is_unknown:
        return _OPEN
    if kind == "one-of":
        offered, wanted = ({word.strip() for word in re.split(r"[,;/|]| or ", each)} - {""} for each in (given, asked))
        if offered <= wanted:
            return _HOLDS
        is_plain = all(re.fullmatch(r"[a-z]{4,}", word) for word in offered | wanted)
        says_nothing = re.search("await|pending|unknown", f"{given} {asked}")
        return _BROKEN if is_plain and not says_nothing and not offered & wanted else _OPEN
    if not all(re.search(r"\d", text) for text in (given, asked)):
        return _OPEN
    if not all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in (given, asked)):
        return _HOLDS
    return _at_most(round(float(given), 6), round(float(asked), 6), 1 if kind == "at-most" else -1)


@lru_cache(maxsize=10_000)
def _letters(text: str, *unsaid: str) -> str:
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    words = re.split(r"[\W_]+", bare.casefold())
    return "".join(word for word in words if word not in unsaid) or text


def _is_alike(one: str, other: str) -> bool:
    return any(
        _letters(short, *_FILLERS) == _letters(text, *_FILLERS, *unsaid)
        for short, long in ((one, other), (other, one))
        for text in (long, re.sub(r"\(.*?\)|\[.*?\]", "", long))
        for unsaid in ((), ("donor", "patient", "recipient", "candidate"))
    )
