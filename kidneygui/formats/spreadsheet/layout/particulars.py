"""Names the columns of people's particulars and conditions, once the tables and their IDs are settled."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

from kidneygui.formats.spreadsheet.cells import as_flag
from kidneygui.formats.spreadsheet.grid import Cell, Grid
from kidneygui.formats.spreadsheet.headers import Topic, name_header, owners_named, squash
from kidneygui.formats.spreadsheet.layout.columns import Heading, name_columns
from kidneygui.formats.spreadsheet.layout.phrases import (
    INFECTIONS,
    Phrase,
    Word,
    are_names,
    names_an_infection,
    phrase_of,
)
from kidneygui.formats.spreadsheet.layout.roles import MATCH_CONTENTS, is_help, is_named_for_matches, is_set_aside
from kidneygui.formats.spreadsheet.meanings import (
    FIELD_CONTENTS,
    ID_CONTENTS,
    LATE_CONTENTS,
    REPEATABLE_CONTENTS,
    Known,
    Meaning,
    Role,
)
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS, SHARED_KEYS

_MAY_BE_RENAMED = (None, Known.CENTRE, Known.NOTES, Known.DONOR_AGE, Known.MAX_DONOR_AGE, Known.CUTOFF)
_OF_BOTH = {"centre": Known.CENTRE, "notes": Known.NOTES}
_RANGES = {"age": Known.AGE_RANGE, "weight": Known.WEIGHT_RANGE}
_USUAL_LIMITS = {"age": "max", "bmi": "max", "egfr": "min"}
_OF_A_LIMIT = {Word.MIN, Word.MAX, Word.LIMIT, Word.RANGE, Word.ACCEPTS, Word.ONLY, Word.WISH}
_BY_PLACE = "the header does not say whose it is"
_LOOSE_WORDS = (
    (r"(?i)\b(hbv|hep(atitis)?\W?b)\b", "HBsAg", "hbsag", "it does not say which test of hepatitis B it means"),
    (r"(?i)\bcmv.?mismatch\b", "CMV+ donor", "accepts_cmv", "a mismatch also depends on the patient's own status"),
)
"""Each is read in its strictest sense, which can cost a review but never gives a false clear."""


def with_particulars(table: Table) -> Table:
    if table.role is not Role.PEOPLE and not _may_add_particulars(table):
        return table
    namer = _ParticularNamer(table)
    columns = [namer.named(column) for column in table.columns]
    chosen = {
        (column.content, column.donor_number)
        for column in columns
        if column.corrected and column.content not in REPEATABLE_CONTENTS
    }
    kept = (
        old if new.content in LATE_CONTENTS and (new.content, new.donor_number) in chosen else new
        for old, new in zip(table.columns, columns, strict=True)
    )
    return replace(table, columns=tuple(kept))


def _may_add_particulars(table: Table) -> bool:
    is_left_out = table.role_corrected or table.grid.hidden or is_set_aside(table) or is_help(table)
    has_only_an_id = table.has(*ID_CONTENTS) and len(table.columns_for(None, Known.SCORE)) == len(table.columns) - 1
    if table.role is not Role.UNUSED or not has_only_an_id or is_left_out or is_named_for_matches(table):
        return False
    ids = [table.cell(row, table.column_for(*ID_CONTENTS)).text for row in table.rows]
    return 4 * len(set(ids)) >= 3 * len(ids)


def adds_particulars(table: Table) -> bool:
    """It introduces nobody, as a sheet of donors' IDs and their serology does not."""
    return table.role is Role.UNUSED and not table.role_corrected and table.has(*LATE_CONTENTS)


def meaning_of(header: str, owner: Owner) -> Meaning | None:
    """What the header would be taken for on a sheet of that person's own."""
    grid = Grid(owner, {0: {0: Cell(f"{owner} ID"), 1: Cell(header)}})
    table = Table(grid, 0, (), (), role=Role.PEOPLE)
    columns = name_columns(table, [Heading(at, (cell.text,)) for at, cell in grid.rows[0].items()])
    return with_particulars(replace(table, columns=columns)).columns[1].meaning


def _phrase(column: Column) -> Phrase:
    return phrase_of(*column.parts or [column.header])


def _meaning(owner: Owner | None, key: str, *, is_reversed: bool = False) -> Meaning | None:
    content = FIELD_CONTENTS.get((owner, key)) if owner else None
    return Meaning(content, is_reversed=is_reversed) if content else None


class _ParticularNamer:
    def __init__(self, table: Table) -> None:
        self._table = table
        owned = [(column, owner) for column in table.columns if column.content and (owner := column.content.owner)]
        described = {owner for column, owner in owned if column.content not in (*ID_CONTENTS, Known.MAX_DONOR_AGE)}
        described = described or set(owners_named(table.grid.name)) or {owner for _, owner in owned}
        stands_anywhere = (Known.MAX_DONOR_AGE, Known.DONOR_STATUS, Known.DONOR_ON_HOLD, Known.DONOR_TYPE)
        marks = {c.index: (owner, c.donor_number) for c, owner in owned if c.content not in stands_anywhere}
        self._stated, self._bare = set[tuple[tuple[str, ...], Owner]](), list[Column]()
        for column in table.columns_for(*_MAY_BE_RENAMED):
            phrase = _phrase(column)
            if phrase.subjects and not phrase.words and len(phrase.owners) == 1:
                marks[column.index] = phrase.owners[0], phrase.donor_number
                self._stated.add((phrase.subjects, phrase.owners[0]))
            elif phrase.subjects and not phrase.words:
                self._bare.append(column)
        self._is_named = len(owners_named(table.grid.name)) == 1
        described |= set() if self._is_named else {owner for _, owner in self._stated}
        self._only = next(iter(described)) if len(described) == 1 else None
        self._last_named: Owner | None = None
        self._marks = dict(sorted(marks.items()))
        self._are_mixed = len(list(groupby(owner for owner, _ in self._marks.values()))) > 3

    def named(self, column: Column) -> Column:
        named = self._named(column, _phrase(column))
        for pattern, words, key, doubt in _LOOSE_WORDS:
            if named.meaning is None and re.search(pattern, column.header):
                strict = self._named(column, phrase_of(*column.parts[:-1], re.sub(pattern, words, column.header)))
                others = (self._named(each, _phrase(each)).meaning for each in self._table.columns)
                field = strict.content and strict.content.field
                if field and field.key.endswith(key) and strict.meaning not in others:
                    return replace(strict, doubt=doubt)
        return named

    def _named(self, column: Column, phrase: Phrase) -> Column:
        is_open = column.content in (*_MAY_BE_RENAMED, *MATCH_CONTENTS)
        is_age = column.content is FIELD_CONTENTS[Owner.PATIENT, "age"]
        if column.corrected and column.content in _OF_BOTH.values() and phrase.owners == (Owner.DONOR,):
            return replace(
                column, meaning=_meaning(Owner.DONOR, "centre" if column.content is Known.CENTRE else "notes")
            )
        if not (is_open or is_age) or column.corrected or column.is_set_apart:
            return column
        if Word.UNKNOWN in phrase.words or len(phrase.subjects) > 1 or phrase.words.count(Word.REFUSES) > 1:
            return column
        key = next(iter(phrase.subjects), "") or self._subject_by_cells(column)
        if key in SHARED_KEYS and key != "age" and self._table.is_antibody_list:
            return column
        meaning, doubt = self._condition(column, key, phrase) or self._fact(column, key, phrase)
        if meaning is None or meaning == column.meaning:
            return column
        self._last_named = meaning.content.owner
        is_donors = meaning.content.owner is Owner.DONOR
        number = phrase.donor_number or (self._mark_before(column)[1] if column in self._bare else 0)
        return replace(column, meaning=meaning, doubt=doubt, donor_number=number * is_donors)

    def _subject_by_cells(self, column: Column) -> str:
        """Kidney may be the side, and a Patient beside the Patient ID the name."""
        if (name := name_header(column.header)) and name.topic is Topic.PERSON:
            return "name" if are_names([cell.text for cell in self._table.sample(column.index)]) else ""
        has_sides = any(squash(cell.text) in ("l", "r", "left", "right") for cell in self._table.sample(column.index))
        return "side" if has_sides and "kidney" in column.header.casefold() else ""

    def _condition(self, column: Column, key: str, phrase: Phrase) -> tuple[Meaning | None, str] | None:
        """None where the header states no condition of the patient's."""
        words, refuses = set(phrase.words), Word.REFUSES in phrase.words
        if key in ("age", "weight", "bmi", "egfr") and words:
            may_be_own = phrase.owners == (Owner.PATIENT,) and words <= {Word.MIN, Word.MAX}
            may_be_own |= self._only is Owner.DONOR and not self._table.has(Known.PATIENT_ID, Known.PAIR_ID)
            return _limit(key, words), "it may be about the person themselves" * may_be_own
        if key in INFECTIONS:
            return self._infection(column, key, phrase)
        if key in ("accepts_shipped", "accepts_aboi", "compatible_pair"):
            is_plain = words <= {Word.ACCEPTS, Word.REFUSES, Word.WISH}
            is_donors = phrase.owners == (Owner.DONOR,) and not phrase.ends_in_donor
            return _meaning(Owner.PATIENT, key, is_reversed=refuses) if is_plain and not is_donors else None, ""
        if key in ("", "side") and len(sides := words & {Word.LEFT, Word.RIGHT}) == 1:
            is_donors = self._only is Owner.DONOR or (phrase.owners == (Owner.DONOR,) and not phrase.ends_in_donor)
            is_demand = Word.ONLY in words
            if is_donors or (is_demand and refuses) or not words & {Word.ONLY, Word.ACCEPTS, Word.REFUSES}:
                return None, ""
            content = Known.LEFT_ONLY if (Word.LEFT in sides) == is_demand else Known.RIGHT_ONLY
            return Meaning(content, is_reversed=not (is_demand or refuses)), ""
        if key == "side" and (words or Owner.PATIENT in phrase.owners or self._only is Owner.PATIENT):
            others = (_phrase(each).subjects for each in self._bare if each is not column)
            is_taken = (phrase.subjects, Owner.DONOR) in self._stated or phrase.subjects in others
            is_open = Owner.PATIENT not in phrase.owners and (bool(phrase.owners) or not is_taken)
            if words <= {Word.WISH, Word.ONLY} and is_open and self._is_among_donors(column):
                return _meaning(Owner.DONOR, key), _BY_PLACE * (not phrase.owners)
            return _meaning(Owner.PATIENT, "side_accepted") if words <= _OF_A_LIMIT else None, ""
        if not key and {Word.LOCAL, Word.ONLY} <= words <= {Word.LOCAL, Word.ONLY, Word.ACCEPTS}:
            owner, doubt = (Owner.PATIENT, "") if phrase.ends_in_donor else self._whose(column, phrase)
            if doubt and self._last_named is Owner.PATIENT and column.index > max(self._marks):
                owner = Owner.PATIENT
            key = "will_travel" if owner is Owner.DONOR else "accepts_shipped"
            return _meaning(owner, key, is_reversed=True), doubt
        return None

    def _infection(self, column: Column, key: str, phrase: Phrase) -> tuple[Meaning | None, str] | None:
        words, accepts = set(phrase.words), f"accepts_{key}"
        said, is_negative = words - {Word.POSITIVE, Word.NEGATIVE}, Word.NEGATIVE in words
        if not said:
            if not (words and phrase.ends_in_donor):
                return None
            is_wish = not self._is_among_donors(column)
            doubt = "the header does not say that it is the patient's wish"
            return _meaning(Owner.PATIENT, accepts, is_reversed=is_negative) if is_wish else None, doubt
        if is_negative:
            is_plain = bool(said & {Word.ONLY, Word.WISH}) and said <= {Word.ONLY, Word.WISH, Word.ACCEPTS}
            return _meaning(Owner.PATIENT, accepts, is_reversed=True) if is_plain else None, ""
        if (
            Word.POSITIVE not in words
            and phrase.owners == (Owner.DONOR,)
            and not phrase.ends_in_donor
            and self._is_among_donors(column)
        ):
            return None, ""  # Donor HIV consent is to the test.
        cells = self._table.sample(column.index)
        is_vague = words <= {Word.WISH, Word.ONLY}
        is_plain = all(as_flag(cell) is None for cell in cells) if is_vague else Word.ONLY not in said
        is_plain &= said <= {Word.ACCEPTS, Word.REFUSES, Word.WISH, Word.ONLY}
        return _meaning(Owner.PATIENT, accepts, is_reversed=Word.REFUSES in said) if is_plain else None, ""

    def _fact(self, column: Column, key: str, phrase: Phrase) -> tuple[Meaning | None, str]:
        allowed = {Word.ACCEPTS, Word.REFUSES} if key == "will_travel" else set[Word]()
        allowed |= {Word.POSITIVE, Word.NEGATIVE} if key in INFECTIONS else set()
        if key in ("", "age") or not set(phrase.words) <= allowed or len(phrase.words) > 1 + (key == "will_travel"):
            return None, ""
        owner, doubt = self._whose(column, phrase)
        if key in _OF_BOTH and not phrase.owners and self._only is not Owner.DONOR:
            places = {self._mark_before(each)[0] for each in self._bare if _phrase(each).subjects == phrase.subjects}
            if len(places) < 2:
                return Meaning(_OF_BOTH[key]), ""
        elif not phrase.owners and key not in FIELDS[Owner.DONOR]:
            owner, doubt = Owner.PATIENT, ""
        elif not phrase.owners and key == "willing_to_bridge":
            owner, doubt = Owner.DONOR, ""
        elif not phrase.owners and (key == "side" or (key == "will_travel" and owner is not Owner.PATIENT)):
            is_plain = key != "side" or self._is_among_donors(column) or "kidney" in column.header.casefold()
            owner, doubt = Owner.DONOR, _BY_PLACE * (not is_plain)
        is_reversed = Word.REFUSES in phrase.words or Word.NEGATIVE in phrase.words
        return _meaning(owner, key, is_reversed=is_reversed), doubt

    def _mark_before(self, column: Column) -> tuple[Owner | None, int]:
        return next((mark for at, mark in reversed(self._marks.items()) if at < column.index), (None, 0))

    def _is_among_donors(self, column: Column) -> bool:
        """The first of the patient's conditions may follow the donor's columns, so what comes next counts too."""
        after = next((owner for at, (owner, _) in self._marks.items() if at > column.index), None)
        return self._only is Owner.DONOR or (self._mark_before(column)[0] is Owner.DONOR and after is not Owner.PATIENT)

    def _whose(self, column: Column, phrase: Phrase) -> tuple[Owner | None, str]:
        """With the reason for any doubt."""
        if phrase.owners:
            return phrase.owners[0] if len(phrase.owners) == 1 else None, ""
        before = self._mark_before(column)
        if self._only and (self._is_named or before[0] is not self._only.other):
            return self._only, ""
        alike = Counter(self._mark_before(each) for each in self._bare if _phrase(each).subjects == phrase.subjects)
        if len({owner for owner, _ in alike} - {None}) > 1:
            return before[0], ""
        if len(stated := [owner for owner in Owner if (phrase.subjects, owner) in self._stated]) == 1:
            return stated[0].other, _BY_PLACE * (before[0] is stated[0])
        is_repeated = sum(other.header == column.header for other in self._bare) > 1 and len(alike) == 1
        is_last = column.index > max(self._marks, default=0)
        # A new column is put at the very end whoever it is about.
        if stated or self._are_mixed or is_repeated or (is_last and set(phrase.subjects) & SHARED_KEYS):
            return None, ""
        return before[0] or next((owner for owner, _ in self._marks.values()), None), _BY_PLACE


def _limit(key: str, words: set[Word]) -> Meaning | None:
    ends = [end for end, word in (("min", Word.MIN), ("max", Word.MAX)) if word in words]
    if not words <= _OF_A_LIMIT:
        return None
    if len(ends) != 1 and key in _RANGES and (ends or words != {Word.LIMIT} or key not in _USUAL_LIMITS):
        return Meaning(_RANGES[key])
    return _meaning(Owner.PATIENT, f"{ends[0] if len(ends) == 1 else _USUAL_LIMITS.get(key)}_donor_{key}")


def advice_on_unused(table: Table, column: Column) -> str:
    """The end of a warning about a column that may bear on a condition; otherwise nothing."""
    phrase, mend = _phrase(column), "or say what it holds in the window's import preview."
    words = set(phrase.words) - {Word.UNKNOWN, Word.POSITIVE, Word.NEGATIVE}
    keys = [key for key in phrase.subjects if key not in ("notes", "code", "age")]
    is_ownerless = not phrase.owners and table.describes(Owner.DONOR) and table.describes(Owner.PATIENT)
    if keys and is_ownerless and not phrase.words:
        return f"since it does not say whether it is the patient's or the donor's. Put that in its header, {mend}"
    is_own = phrase.owners == (Owner.PATIENT,) or not (
        phrase.owners or table.has(Known.DONOR_ID, Known.DONOR_BLOOD_GROUP)
    )
    is_medical = names_an_infection(column.header) or any(key not in SHARED_KEYS for key in keys)
    is_wish = bool(words & {Word.ONLY, Word.REFUSES, Word.MIN, Word.MAX, Word.LIMIT, Word.WISH, Word.LOCAL})
    is_wish |= Word.ACCEPTS in words and (bool(phrase.subjects) or "accept" in column.header.casefold())
    is_wish &= "pra" not in column.header.casefold() and not column.header.casefold().rstrip(".").endswith(" no")
    if is_wish or (is_medical and not is_own):
        return (
            f"though it may bear on a condition, so a plan may break what it says. Head it as in the template, {mend}"
        )
    return ""
