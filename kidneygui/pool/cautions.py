"""Warnings about a pool as a whole: one for each kind of doubt, however many people it concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kidneygui.common.phrases import all_of, counted, quoted, some_of
from kidneygui.pool.compatibility.antibodies import antibodies_of
from kidneygui.pool.compatibility.conditions import Screening, crossmatch
from kidneygui.pool.compatibility.hla.words import GAP, is_readable
from kidneygui.pool.compatibility.own_conditions import cell_of, is_unreadable, lacking_columns
from kidneygui.pool.compatibility.programme import Programme
from kidneygui.pool.people import age_on, id_order
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.scoring import is_typed_for_mismatch, patient_lines, points_in_use
from kidneygui.pool.slips import slips_in

_NAMED = 8
_EXPLAINED = 3
_SAMPLED = 200
_QUOTES = "“”\"',.:;"
# A project stores a reader's warnings as sentences, and has done so in every format.
_ONE_UNUSED = re.compile(r"The column “(.*?)” was NOT used, (?!though it seems to hold antibodies)", re.DOTALL)
_SEVERAL_UNUSED = re.compile(r"(These columns were not understood[^“]*)“(.*)”\.", re.DOTALL)


class Caution(Problem):
    """A warning that follows from the people and the criteria, and is worked out afresh when they change."""


def cautions(pool: Pool, own_donor_matches: Sequence[str], broken_rows: NDArray[np.intp]) -> list[Caution]:
    messages = [
        *pool.criteria.notices,
        *_about_broken_matches(pool, broken_rows),
        *_about_people(pool, own_donor_matches),
        *(() if pool.basis is MatchBasis.LISTED else _about_crossmatch(pool)),
        *_about_conditions(pool),
        *slips_in((*pool.patients, *pool.donors), pool.criteria),
        *_about_doubts(pool),
        *_about_points(pool),
    ]
    return [Caution(Severity.WARNING, message) for message in messages]


def with_columns_in_use(warnings: Iterable[Problem], programme: Programme) -> tuple[Problem, ...]:
    """A reader's warnings, without what they say against a column that a later condition has put to use."""

    def still_true(warning: Problem) -> Problem | None:
        if (one := _ONE_UNUSED.match(warning.message)) and programme.uses(one[1]):
            return None
        if not (several := _SEVERAL_UNUSED.fullmatch(warning.message)):
            return warning
        left = [header for header in several[2].split("”, “") if not programme.uses(header)]
        return replace(warning, message=f"{several[1]}{', '.join(map(quoted, left))}.") if left else None

    return tuple(filter(None, map(still_true, warnings)) if programme.conditions else warnings)


def _about_broken_matches(pool: Pool, rows: NDArray[np.intp]) -> Iterator[str]:
    if not len(rows):
        return
    examples = []
    for row in rows[:_EXPLAINED]:
        donor, patient = pool.donors[pool.match_table.donor[row]], pool.patients[pool.match_table.patient[row]]
        examples.append(f"{donor.id} to {patient.id} ({crossmatch(donor, patient, pool.criteria).reasons[0]})")
    screening, table = Screening(pool.donors, pool.criteria, pool.patients), pool.match_table
    subjects: dict[str, None] = {}
    for row in rows[:_SAMPLED]:
        for obstacle, found in screening.obstacles(pool.patients[table.patient[row]]).items():
            if obstacle and found.blocked >> int(table.donor[row]) & 1:
                subjects[obstacle.subject] = None
    yield (
        f"The {all_of(subjects) if len(rows) <= _SAMPLED else 'blood groups, antibodies or conditions'} speak against "
        f"{counted(len(rows), 'listed match', 'listed matches')}, "
        f"kept and marked for review: {some_of(examples, out_of=len(rows))}."
    )


def _about_people(pool: Pool, own_donor_matches: Sequence[str]) -> Iterator[str]:
    yield from _naming(
        "There is a past or unreadable date under Left on for {}, who will be in no plan",
        [patient.id for patient in pool.patients if patient.id in pool.patients_who_left],
    )
    yield from _naming(
        "No cPRA is given for {}, counted as not highly sensitized",
        [patient.id for patient in pool.patients if patient.cpra is None],
    )
    yield from _naming(
        "Their own donor may be able to give directly to {}, who will still take part like any other",
        [each for each in own_donor_matches if each not in pool.direct_matches and each not in pool.lapsed_marks],
    )
    yield from pool.mark_warnings()


def _about_crossmatch(pool: Pool) -> Iterator[str]:
    sensitized = {patient.id for patient in pool.patients if antibodies_of(patient, pool.criteria).explain_cpra}
    review = "whose matches all need review"
    yield from _naming(
        "The cPRA is above 0 but there are no unacceptable antigens for {}, " + review,
        [patient.id for patient in pool.patients if patient.cpra and patient.id not in sensitized],
    )
    if sensitized:
        yield from _naming(
            "No HLA typing is given for {}, whose matches to patients with antibodies need review",
            [donor.id for donor in pool.donors if not donor.hla],
            "donor",
        )
    for noun, people in (("patient", pool.patients), ("donor", pool.donors)):
        untested = [person.id for person in people if person.blood_group is None]
        yield from _naming("No blood group is given for {}, " + review, untested, noun)


def _about_conditions(pool: Pool) -> Iterator[str]:
    criteria, programme = pool.criteria, pool.criteria.programme
    patients = list(map(programme.with_defaults, pool.patients)) if programme.defaults else pool.patients
    if any(patient.max_donor_age is not None or patient.min_donor_age is not None for patient in patients):
        yield from _naming(
            "No age is given for {}, whose matches to patients with an age limit need review",
            [donor.id for donor in pool.donors if age_on(donor, criteria.day) is None],
            "donor",
        )
    for lacking, user in lacking_columns(programme, (*pool.patients, *pool.donors)):
        yield f"Nobody has an entry in the column {quoted(lacking.text)}, which {user} names."
    for own in programme.conditions:
        for noun, people, heading in (("patient", patients, own.patient), ("donor", pool.donors, own.donor)):
            unread = [each.id for each in people if is_unreadable(cell_of(each, heading, criteria), own.kind)]
            sentence = "@ cannot be read for {}, so matches that rest on it need review"
            yield from _naming(sentence, unread, noun, quoted(heading.text))


def _about_doubts(pool: Pool) -> Iterator[str]:
    yield from _naming(
        "An MFI or a bead's result leaves open whether an antibody counts for {}, whose matches to donors with that "
        "antigen need review",
        [patient.id for patient in pool.patients if antibodies_of(patient, pool.criteria).has_doubts],
    )
    written = [(patient.id, antibodies_of(patient, pool.criteria).words) for patient in pool.patients]
    written += [(donor.id, donor.hla) for donor in pool.donors]
    words = set[str]().union(*(own for _, own in written))
    gaps = set(filter(GAP.fullmatch, words))
    yield from _naming(
        "Some matches need review because the antibodies or typing have {} left open", list(gaps), "point"
    )
    if not (words := {word for word in words - gaps if not is_readable(word)}):
        return
    having: dict[str, list[str]] = defaultdict(list)
    for person_id, own in written:
        for word in words.intersection(own):
            having[word].append(person_id)
    # A reader that knows the cell has already said so, and better.
    said = {word.strip(_QUOTES) for warning in pool.warnings for word in warning.message.split()}
    unread = [
        f"“{word[:30]}” ({some_of(dict.fromkeys(having[word]), _EXPLAINED)})"
        for word in words
        if word.strip(_QUOTES) not in said
    ]
    yield from _naming("Some matches need review because {} in the antibodies or typing cannot be read", unread, "word")


def _about_points(pool: Pool) -> Iterator[str]:
    if pool.criteria.points is None:
        return
    if (points := points_in_use(pool)) is None:
        yield "The file gives its own scores, so the table of priority points is not used."
        return
    lacking: dict[str, list[str]] = {}
    for patient in pool.patients:
        for line in patient_lines(pool, patient, points):
            if line.missing:
                lacking.setdefault(line.missing, []).append(patient.id)
    for what, patients in lacking.items():
        yield from _naming(f"The {what} is not given, so it earns no priority points, for {{}}", patients)
    if points.no_mismatch:
        for noun, people in (("patient", pool.patients), ("donor", pool.donors)):
            untyped = [person.id for person in people if not is_typed_for_mismatch(person.hla, pool.criteria.facts)]
            yield from _naming("A, B and DR are not all typed, so no mismatch points are earned, for {}", untyped, noun)


def _naming(sentence: str, ids: Sequence[str], noun: str = "patient", filling: str = "") -> Iterator[str]:
    """The count goes in the braces, and `filling`, which may be a user's text, in place of the @."""
    if ids:
        said = sentence.format(counted(len(ids), noun)).replace("@", filling)
        yield f"{said}: {some_of(sorted(ids, key=id_order), _NAMED)}."
