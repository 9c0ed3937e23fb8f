"""A programme's own conditions, which compare any two columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from kidneygui.common.phrases import quoted
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle, doubt
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.limits import End, against_limit, donor_bmi
from kidneygui.pool.compatibility.programme import (
    ConditionKind,
    NamedColumn,
    OwnCondition,
    Programme,
    kept_header,
    plain_header,
)
from kidneygui.pool.fields import Bound, Unreadable, YesNo
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, Who, age_on, as_text

_NUMBER = re.compile(r"(<=|>=|[<>≤≥]?) ?(-?(?:\d+(?:\.\d*|,(?!\d{3}$)\d+)?|\.\d+))")
_SIGNS: dict[str, Any] = {"<=": "≤", ">=": "≥"} | {sign: sign for sign in "<>≤≥"}
_YES = re.compile(r"y|yes|true|1|x|✓|✔|\+(?:ve)?|pos(?:itive)?|reactive|ja|oui|s[ií]")
_NO = re.compile(r"n|no|false|0|-ve|neg(?:ative)?|non.?reactive|never|nein|non|nee")
_ANYTHING = re.compile(r"any|no (?:limit|preference|restriction)")
_NOT_KNOWN = re.compile(
    r"[-–—]+|.*\?|#.*|n/?[adk]|tb[acd]|unk(?:nown)?|pending|awaited|awaiting.*|not (?:known|done|tested|given|recorded)"
)
_NAMES_A_PATIENT = re.compile(r"(?i)patient|recipient|candidate")
_BETWEEN_WORDS = re.compile(r"[,;/|\n]| or ")


def cell_of(person: Patient | Donor, heading: NamedColumn, criteria: Criteria) -> str:
    value = getattr(person, heading.key, None)
    if heading.key == "age":
        value = age_on(person, criteria.day)
    elif heading.key == "bmi" and isinstance(person, Donor):
        value = donor_bmi(person, criteria)
    declared = "No" if value is False else as_text(value)
    return declared or (_cell(person, heading.text) or ("", ""))[1]


@lru_cache(maxsize=50_000)
def meaning(text: str, kind: ConditionKind) -> Any:
    """A number, a Yes or No, or a set of words, as the kind asks. Otherwise it is None or Unreadable."""
    if not (plain := " ".join(text.replace("\n", ";").casefold().split())):
        return None
    if kind is ConditionKind.REFUSES:
        return YesNo.YES if _YES.fullmatch(plain) else YesNo.NO if _NO.fullmatch(plain) else Unreadable(text)
    if kind is ConditionKind.ONE_OF:
        words = frozenset(filter(None, map(str.strip, _BETWEEN_WORDS.split(plain))))
        return words if words and not _NOT_KNOWN.fullmatch(plain) else Unreadable(text)
    if not (found := _NUMBER.fullmatch(plain)):
        return Unreadable(text)
    number = float(found[2].replace(",", "."))
    return Bound(_SIGNS[found[1]], number) if found[1] else number


def is_unreadable(text: str, kind: ConditionKind) -> bool:
    return isinstance(meaning(text, kind), Unreadable) and not _ANYTHING.fullmatch(text.strip().casefold())


def limit_of(patient: Patient, own: OwnCondition, criteria: Criteria) -> str:
    text = cell_of(patient, own.patient, criteria).strip()
    return "" if _ANYTHING.fullmatch(text.casefold()) else text


def _judge(own: OwnCondition, asked: str, given: str) -> Finding:
    limit, value = meaning(asked, own.kind), meaning(given, own.kind)
    if own.kind in (ConditionKind.AT_MOST, ConditionKind.AT_LEAST):
        end: End = "maximum" if own.kind is ConditionKind.AT_MOST else "minimum"
        verdict, reason, _ = against_limit(limit, value, end, quoted(own.donor.text))
    else:
        reason = (
            f"the donor's {quoted(own.donor.text)} is {quoted(given) if given else 'not given'}, "
            f"and the patient's {quoted(own.patient.text)} is {quoted(asked)}"
        )
        if limit == YesNo.YES:
            verdict = Verdict.CLEAR
        elif value is None or isinstance(value, Unreadable) or isinstance(limit, Unreadable):
            verdict = Verdict.REVIEW
        elif own.kind is ConditionKind.REFUSES:
            verdict = Verdict.BLOCKED if value == YesNo.YES else Verdict.CLEAR
        else:
            verdict = Verdict.CLEAR if value <= limit else Verdict.REVIEW if value & limit else Verdict.BLOCKED
    reason = f"{reason} ({own.name})"
    return doubt(reason) if verdict is Verdict.REVIEW else Finding(verdict, reason)


@lru_cache(maxsize=1000)
def as_condition(own: OwnCondition) -> Condition[str, str]:
    name = quoted(own.name)
    return Condition(
        patient_keys=lambda patient, criteria: filter(None, [limit_of(patient, own, criteria)]),
        donor_keys=lambda donor, criteria: [cell_of(donor, own.donor, criteria)],
        judge=lambda asked, given, _: _judge(own, asked, given),
        obstacle=Obstacle("programme's conditions", f"fails on {name}", f"fail on {name}", name),
    )


def lacking_columns(programme: Programme, people: Sequence[Patient | Donor]) -> Iterator[tuple[NamedColumn, str]]:
    """Those in which nobody has an entry, each with what names it. A declared field may be all defaults."""
    filled = {default.heading.key for default in programme.defaults}
    named: list[tuple[NamedColumn, type[Patient | Donor], str]]
    named = [(each.heading, Patient, "a default") for each in programme.defaults]
    for own in programme.conditions:
        user = f"the condition {quoted(own.name)}"
        named += [(own.donor, Donor, user), (own.patient, Patient, user)]
    for heading, who, user in named:
        if heading.key and who is Patient and heading.key in filled:
            continue
        owners = (each for each in people if isinstance(each, who) and heading.key)
        if not any(cell_of(each, heading, Criteria()) for each in owners) and not any(
            kept_header(each, heading.text) for each in people
        ):
            yield heading, user


def with_their_columns(
    patients: tuple[Patient, ...], donors: tuple[Donor, ...], programme: Programme
) -> tuple[tuple[Patient, ...], tuple[Donor, ...]]:
    """On a pair's row, a reader guesses whose an unknown column is. The programme's table says whose it really is."""
    of_patients = [own.patient for own in programme.conditions] + [each.heading for each in programme.defaults]
    of_donors = [own.donor for own in programme.conditions]
    headings = [*((each, True) for each in of_patients), *((each, False) for each in of_donors)]
    for (header, key), is_patients in headings:
        if key:
            continue
        others = {plain_header(each.text) for each in (of_donors if is_patients else of_patients)}
        own: dict[str | None, list[Donor]] = {}
        for donor in donors:
            own.setdefault(donor.patient, []).append(donor)
        with_patient = {each.id: cell for each in patients if (cell := _cell(each, header))}
        with_donor = {each.id: cell for each in donors if each.patient and (cell := _cell(each, header))}
        if any(donor.id in with_donor and donor.patient in with_patient for donor in donors):
            continue
        with_donor = {donor: cell for donor, cell in with_donor.items() if plain_header(cell[0]) not in others}
        with_patient = {
            patient: cell
            for patient, cell in with_patient.items()
            if plain_header(cell[0]) not in others and not _NAMES_A_PATIENT.search(cell[0])
        }
        if is_patients and with_donor:
            cells = ([with_donor[d.id] for d in own.get(each.id, ()) if d.id in with_donor] for each in patients)
            patients = tuple(map(_adding, patients, cells))
            donors = tuple(_dropping(each, with_donor.get(each.id)) for each in donors)
        elif not is_patients and with_patient:
            # Of several donors, nothing says whose entry it was.
            donors = tuple(
                _adding(each, [(cell[0], cell[1] + "?" * (len(own[each.patient]) > 1))])
                if (cell := with_patient.get(each.patient or ""))
                else each
                for each in donors
            )
            patients = tuple(
                _dropping(each, with_patient.get(each.id)) if each.id in own else each for each in patients
            )
    return patients, donors


def _cell(person: Patient | Donor, header: str) -> tuple[str, str] | None:
    return (kept, dict(person.other_columns)[kept]) if (kept := kept_header(person, header)) else None


def _adding(person: Who, cells: list[tuple[str, str]]) -> Who:
    if not cells:
        return person
    text = "; ".join(dict.fromkeys(text for _, text in cells))
    return replace(person, other_columns=(*person.other_columns, (cells[0][0], text)))


def _dropping(person: Who, cell: tuple[str, str] | None) -> Who:
    return (
        replace(person, other_columns=tuple(each for each in person.other_columns if each != cell)) if cell else person
    )
