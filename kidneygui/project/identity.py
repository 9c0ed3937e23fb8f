"""Who a person is, whatever their ID: by name, date of birth and record number, and by the code that they keep."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache

from kidneygui.common.mentions import folded, plain_words
from kidneygui.common.telling import NOT_NAMES, has_day, has_number, has_part_of_name
from kidneygui.pool.fields import Field, IdKind, Owner, Privacy
from kidneygui.pool.people import Donor, Patient, Who, other_headers, unused_codes
from kidneygui.pool.pool import Source
from kidneygui.pool.problems import Problem, Severity
from kidneygui.project.roster import Roster
from kidneygui.project.state import State

NAME, NUMBER, BORN = "[name]", "[record number]", "[date of birth]"

_IN_KEPT_COLUMNS = (
    (BORN, r"birth|\bborn\b|\bd\W?o\W?b\b|gebu|geboorte|naissance|nacimiento|nascita"),
    (NUMBER, r"mrn|\b(nhs|chi|ssn|urn?|nhi|bsn)\b|(record|hosp\w*|chart|unit)\W*(n[our]|#|id)|record$"),
    (NAME, r"^(?!.*(cent(re|er)|hospital|site|unit)).*(name|naam|\b(pr[eé])?nom(e|bre)?\b)"),
    (NAME, r"^(patient|recipient|donor)$"),
)
_LIKE_A_NAME_OR_NUMBER = re.compile(r"\d{6}|\d{3}[ -]\d{3}[ -]\d{4}|^(?!.*\d).*[^\W_]{4}")
_SHEET_NAME = re.compile(r"\.(xls[xm]?|ods|[ct]sv|txt)$", re.IGNORECASE)
UNCODED_IDS = Problem(
    Severity.WARNING,
    "Some IDs look like names or record numbers, and a report may print them as they are, since the release that "
    "imported them gave no codes. Importing the spreadsheet again gives codes to those who are still in the pool.",
)


def may_identify(field: Field) -> bool:
    """Apart from an ID. Free text counts, since it may hold anything."""
    is_free_text = field.key in ("notes", "other_columns")
    return is_free_text or (field.privacy is Privacy.IDENTIFYING and not isinstance(field.kind, IdKind))


def identifiers(person: Patient | Donor) -> Iterator[tuple[str, str]]:
    """What stands in for each, and its text. A column that was kept unread counts by its header."""
    own = ((NAME, person.name), (NUMBER, person.record_number), (BORN, str(person.born or "")))
    yield from ((kind, text) for kind, text in own if text)
    for header, text in person.other_columns:
        if text and (kind := held_in(header)):
            yield kind, text


@lru_cache(maxsize=1000)
def held_in(header: str) -> str:
    """What stands in for the cells of a kept column that may say who somebody is. Empty for any other."""
    return next((kind for kind, pattern in _IN_KEPT_COLUMNS if re.search(pattern, header, re.IGNORECASE)), "")


def telling_phrases(people: Iterable[Patient | Donor]) -> dict[str, str]:
    """Each with what stands in for it. A cell that only says "pending" identifies nobody."""
    return {
        phrase: kind
        for person in people
        for kind, text in identifiers(person)
        for phrase in (text, *(map(str.strip, re.split("[;,]", text)) if kind == NUMBER else ()))
        if (folded(phrase) not in NOT_NAMES and len(phrase) > 1 if kind == NAME else any(map(str.isdigit, phrase)))
    }


def words_in_names(people: Iterable[Patient | Donor]) -> list[str]:
    names = (text for person in people for kind, text in identifiers(person) if kind == NAME)
    words = {word for name in names for word in plain_words(name) if len(word) > 1 and not word.isdecimal()}
    return sorted(word.capitalize() for word in words - NOT_NAMES)


@lru_cache(maxsize=100_000)
def name_words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", folded(text)))


def _name(text: str) -> str:
    return " ".join(sorted(name_words(text)))


def _number(text: str) -> str:
    """A spreadsheet drops leading zeros by itself."""
    return "".join(name_words(text)).lstrip("0")


def signs_of(person: Patient | Donor) -> list[str]:
    """Each is enough to know them by. A record number with no digit is a word such as "pending"."""
    number, name = _number(person.record_number), _name(person.name)
    signs = [number] if any(map(str.isdigit, number)) else []
    return [*signs, f"{name}, {person.born}"] if name and isinstance(person.born, date) else signs


def other_identity(known: Patient | Donor, person: Patient | Donor) -> str:
    """What both have and differ in, such as "name and date of birth"."""
    facts = (
        ("name", _name(known.name), _name(person.name)),
        ("date of birth", known.born, person.born),
        ("record number", _number(known.record_number), _number(person.record_number)),
    )
    return " and ".join(what for what, was, now in facts if was and now and was != now)


def is_same_person(known: Patient | Donor, person: Patient | Donor) -> bool:
    return not set(signs_of(known)).isdisjoint(signs_of(person)) and not other_identity(known, person)


def everyone_known(state: State, departed: Iterable[Patient | Donor] = ()) -> list[Patient | Donor]:
    """For a worker. With those whom a round took out of the pool, as it has them. The latest version comes last."""
    outcomes = state.outcomes
    gone = {Owner.PATIENT: outcomes.transplanted, Owner.DONOR: outcomes.gave}
    numbers = sorted({*outcomes.transplanted.values(), *outcomes.gave.values()})
    pools = (decision.result.pool for number in numbers for decision in state.round(number).decisions)
    left = (each for pool in pools for each in Roster(pool.patients, pool.donors).people if each.id in gone[each.noun])
    return [*left, *(each.person for each in state.register.departures), *departed, *state.roster.people]


class Codes:
    """Whoever has a code keeps it, and whoever needs one gets one that nobody has had."""

    def __init__(self, known: Iterable[Patient | Donor], newcomers: Iterable[Patient | Donor] = ()) -> None:
        known = list(known)
        self._kept = {(each.noun, each.id): each.code for each in known if each.code}
        used = {*(each.code for each in known), *(each.id for each in (*known, *newcomers))}
        self._unused = {noun: unused_codes(noun, used) for noun in Owner}

    def given(self, person: Who, made_from: str | None = None) -> Who:
        code = self._kept.get((person.noun, person.id), "")
        if not code and (person.code or has_telling_id(person, made_from)):
            code = next(self._unused[person.noun])
        return person if code == person.code else replace(person, code=code)


def coded(state: State, person: Who, was: Who | None = None) -> Who:
    """For somebody who was added or edited by hand."""
    if was and was.code:
        return replace(person, code=was.code)
    return Codes(everyone_known(state)).given(person) if person.code or has_telling_id(person) else person


def with_codes(roster: Roster, known: Iterable[Patient | Donor]) -> Roster:
    """Format 1 has no codes, and keeps names and record numbers as unread columns."""
    if not any(map(held_in, other_headers(roster.people))):
        return roster
    codes = Codes([*known, *roster.people])
    patients = tuple(each if each.code else codes.given(each) for each in roster.patients)
    coded = {each.id for each in patients if each.code}
    donors = tuple(
        each if each.code else codes.given(each, each.patient if each.patient in coded else None)
        for each in roster.donors
    )
    is_same = (patients, donors) == (roster.patients, roster.donors)
    return roster if is_same else replace(roster, patients=patients, donors=donors)


def with_id_warning(
    warnings: Iterable[Problem], people: Iterable[Patient | Donor], source: Source | None
) -> tuple[Problem, ...]:
    """Format 1 kept no list of a sheet's columns, and so nothing says what its column of IDs held."""
    others = tuple(each for each in warnings if each != UNCODED_IDS)
    if source is None or source.columns or not _SHEET_NAME.search(source.file_name):
        return others
    suspects = filter(has_suspect_id, people)
    return others if all(map(has_telling_id, suspects)) else (UNCODED_IDS, *others)


def has_suspect_id(person: Patient | Donor) -> bool:
    """It has no code, though it looks like a name or a record number."""
    return not person.code and bool(_LIKE_A_NAME_OR_NUMBER.search(person.id))


def has_telling_id(person: Patient | Donor, made_from: str | None = None) -> bool:
    """Whether it is, or is made from, their name, record number or birth, or `made_from`, their patient's ID."""
    if has_day(person.id, person.born) or any(
        has_part_of_name(person.id, text, person.centre) if kind == NAME else has_number(person.id, text)
        for kind, text in identifiers(person)
        if kind != BORN
    ):
        return True
    words = set(plain_words(person.id))
    texts = [*(text for kind, text in identifiers(person) if kind != BORN), *filter(None, [made_from])]
    return any(
        (_name(text) == _name(person.id) or _number(text) == _number(person.id) != "")
        or (theirs < words and max(map(len, theirs)) > 3)
        for text in texts
        if (theirs := set(plain_words(text)))
    )
