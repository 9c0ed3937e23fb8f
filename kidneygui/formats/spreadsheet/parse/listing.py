"""Gathers the matches and results that a workbook lists, wherever it does, and settles those that it lists twice."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import quoted
from kidneygui.formats.spreadsheet.cells import as_flag, as_result, is_nothing, is_typed
from kidneygui.formats.spreadsheet.corrections import ResultQuestion
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.layout.results import (
    are_scores,
    captions,
    is_of_dsa,
    lists_positives,
    may_reverse_signs,
    names_a_test,
    number_in,
    own_cutoffs,
    yes_means_positive,
)
from kidneygui.formats.spreadsheet.layout.roles import is_set_aside
from kidneygui.formats.spreadsheet.meanings import Known
from kidneygui.formats.spreadsheet.parse.entries import read_id
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.people import People
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MatchTable, Verdict
from kidneygui.pool.pool import MAX_MATCHES

_ANTIGEN = re.compile(r"\b(?:A|BW?|CW?|D[RQP][ABW]?)\d*\*?\d[\d:]*")
_LARGEST_COUNT = 30
"""Under DSA, numbers up to this count antibodies, and are not their MFI."""


@dataclass
class Results:
    """Reads results, and asks what the file does not settle."""

    findings: Findings
    mfi_cutoff: float
    replies: Mapping[ResultQuestion, bool]
    questions: dict[ResultQuestion, bool | None] = field(default_factory=dict)

    def ask(self, question: ResultQuestion, usual: bool | None = None) -> bool | None:
        self.questions[question] = self.replies.get(question, usual)
        return self.questions[question]

    def names(self, table: Table, column: Column | None = None) -> list[str]:
        if column and (names_a_test(column.header) or column.content is Known.MFI):
            return [column.header if names_a_test(column.header) else "MFI"]
        return [text for text in captions(table) if names_a_test(text) or "=" in text]

    def reader(
        self, table: Table, column: Column | None, places: Mapping[Cell, CellPlace]
    ) -> Callable[[Cell], Verdict | None]:
        """For a column or a matrix, given where each different cell first is. It gives None for no result."""
        names = self.names(table, column)
        is_dsa, largest = is_of_dsa(names), max((n for cell in places if (n := number_in(cell)[1]) > 0), default=0)
        is_mfi = is_dsa and largest > (1 if any("mfi" in squash(text) for text in names) else _LARGEST_COUNT)
        signs = {"+": True, "-": False} if any(map(may_reverse_signs, names)) else {}
        texts = {cell.text.casefold() for cell in places}
        # Beside P, N is negative; beside a tick, x is a cross.
        words = {"p": Verdict.BLOCKED, "n": Verdict.CLEAR} if "p" in texts else {}
        if any(as_flag(cell) and cell.text.casefold() != "x" for cell in places):
            signs["x"] = False

        def mark(cell: Cell) -> bool | None:
            text, number = cell.text.casefold(), number_in(cell)[1]
            if text in words or text in signs:
                return signs.get(text)
            return as_flag(cell) if math.isnan(number) else number > 0

        marked = [cell for cell in places if mark(cell) is not None]
        yes_is_positive = yes_means_positive(names) if is_dsa or largest <= 1 else None
        if not (is_dsa or column) and are_scores(captions(table), places):
            yes_is_positive = False
        if marked and (yes_is_positive is None or (signs.keys() & texts) - {"x"}):
            yes_is_positive = self._ask_about_marks(max(marked, key=lambda cell: bool(mark(cell))), places)
        has_words = any(as_result(text) is Verdict.CLEAR for text in texts)
        dash_is_negative = "+" in texts or not (marked or has_words)
        cutoff = min([self.mfi_cutoff, *own_cutoffs(table, column)])
        if is_mfi and (weak := [cell for cell in places if 0 < number_in(cell)[1] < cutoff]):
            self.findings.warn(
                places[weak[0]],
                f"A DSA under the MFI cut-off of {number_text(cutoff)} rules no match out. "
                "After lowering the cut-off, import this file again.",
            )

        @cache
        def read(cell: Cell) -> Verdict | None:
            bound, number = number_in(cell)
            if not is_typed(cell) or cell.may_be_empty:
                return Verdict.REVIEW
            if is_mfi and not math.isnan(number):
                if bound in ("<", "≤"):
                    return Verdict.CLEAR if number <= cutoff else Verdict.REVIEW
                is_strong = number >= cutoff and number > 0
                return Verdict.BLOCKED if is_strong else Verdict.REVIEW if bound else Verdict.CLEAR
            if (is_yes := mark(cell)) is not None:
                is_unsure = yes_is_positive is None or bound
                return Verdict.REVIEW if is_unsure else Verdict.BLOCKED if is_yes == yes_is_positive else Verdict.CLEAR
            if verdict := words.get(cell.text.casefold()) or as_result(cell.text):
                return verdict
            if is_nothing(cell):
                return Verdict.CLEAR if is_dsa or (dash_is_negative and cell.text in set("-‐‑–—−")) else None
            return (
                Verdict.BLOCKED
                if is_dsa and re.match(r"(?i)(anti.?|hla.?)*[a-d][a-z]*\d*\*?\d", cell.text)
                else Verdict.REVIEW
            )

        return read

    def _ask_about_marks(self, cell: Cell, places: Mapping[Cell, CellPlace]) -> bool | None:
        text = "What does 1, Yes or a number above 0 mean?"
        answer = self.ask(ResultQuestion(places[cell], text, "Positive: cannot give", "Compatible: can give"))
        if answer is None:
            self.findings.error(
                places[cell],
                f"Found {quoted(cell.text)} among crossmatch results, where it could mean a positive crossmatch or a "
                "compatible donor. Type Positive and Negative instead, or say which in the window's import preview.",
            )
        return answer


class MatchCollector:
    def __init__(self, people: People, results: Results, stop: Stop) -> None:
        self.people, self.findings, self.results, self.stop = people, results.findings, results, stop
        self.everyone = [person for group in people.of.values() for person in group.values()]
        self._position = {person: at for group in people.of.values() for at, person in enumerate(group.values())}
        self._donors, self._patients, self._scores = array("i"), array("i"), array("d")
        self._rows, self._columns, self._sheet_starts = array("i"), array("i"), list[tuple[int, str]]()
        self._doubted = array("i")
        self._ruled_out: dict[int, CellPlace] = {}
        self._chances: dict[int, float] = {}
        self.is_listed = False
        self._named_dsa: dict[PersonRecord, set[str]] = {}

    def add(
        self,
        donor: PersonRecord,
        patient: PersonRecord,
        score: float,
        place: CellPlace,
        verdict: Verdict = Verdict.CLEAR,
    ) -> None:
        sheet, row, column = place
        if verdict is Verdict.REVIEW:
            self._doubted.append(len(self._scores))
        if not self._sheet_starts or self._sheet_starts[-1][1] != sheet:
            self._sheet_starts.append((len(self._scores), sheet))
        self._donors.append(self._position[donor])
        self._patients.append(self._position[patient])
        self._scores.append(score)
        self._rows.append(row)
        self._columns.append(column)

    def rule_out(self, donor: PersonRecord, patient: PersonRecord, place: CellPlace) -> None:
        self._ruled_out[self._position[donor] << 32 | self._position[patient]] = place

    def note_chance(self, donor: PersonRecord, patient: PersonRecord, chance: float, place: CellPlace) -> None:
        earlier = self._chances.setdefault(self._position[donor] << 32 | self._position[patient], chance)
        if earlier != chance:
            message = f"This match has the chance {chance:g} here and {earlier:g} earlier. Expected each match once."
            self.findings.error(place, message)

    def _chances_of(self, keys: np.ndarray) -> np.ndarray | float:
        return np.array([self._chances.get(key, math.nan) for key in keys.tolist()]) if self._chances else math.nan

    def recorder(self, table: Table) -> Callable[[PersonRecord, PersonRecord, float, CellPlace, Verdict], None]:
        """For a table's verdicts. A positive result on a sheet that seems to be old only casts doubt."""
        is_old = table.holds_results and is_set_aside(table) and not lists_positives(table)

        def record(
            donor: PersonRecord, patient: PersonRecord, score: float, place: CellPlace, verdict: Verdict
        ) -> None:
            if verdict is Verdict.BLOCKED and not is_old:
                self.rule_out(donor, patient, place)
            elif verdict is not Verdict.CLEAR or not is_old:
                self.add(donor, patient, score, place, Verdict.REVIEW if is_old else verdict)

        return record

    def note_dsa(self, patient: PersonRecord, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self._named_dsa.setdefault(patient, set()).update(_ANTIGEN.findall(cell.text.upper()))

    def against(self, matches: MatchTable) -> MatchTable:
        """The matches, less what is ruled out here.

        A DSA that is named only here may meet other donors too, so the patient's untested matches need review.
        """
        known = {each.id: {str(one.antigen).upper() for one in each.antibodies} for each in self.people.patients()}
        doubted = [patient for patient, named in self._named_dsa.items() if named - known[patient.id]]
        keys = matches.donor.astype(np.int64) << 32 | matches.patient
        own = np.array(self._donors, np.int64) << 32 | np.array(self._patients, np.int64)
        is_untested = np.isin(matches.patient, [self._position[person] for person in doubted]) & ~np.isin(keys, own)
        needs_review = matches.needs_review | is_untested | np.isin(keys, own[np.array(self._doubted, np.intp)])
        kept = ~np.isin(keys, list(self._ruled_out))
        chances = np.where(np.isnan(matches.chances), self._chances_of(keys), matches.chances)
        return MatchTable(*(each[kept] for each in (*matches.columns[:3], needs_review, chances)))

    def person(self, owner: Owner, table: Table, row: int, column: Column) -> PersonRecord | None:
        if person := self.people.of[owner].get(text := table.cell(row, column).text):
            return person
        if table.holds_results and is_set_aside(table) and self.people.index[owner].find(text) is None:
            return None
        if (typed := read_id(table, row, column, self.findings)) is not None:
            return self.people.find(owner, typed, table.place(row, column))
        self.findings.error(table.place(row, column), f"Found no ID. Expected a {owner}'s.")
        return None

    def has_offers(self) -> bool:
        """Whether anyone is clear for a patient other than their own."""
        donors, patients = (list(self.people.of[owner].values()) for owner in (Owner.DONOR, Owner.PATIENT))
        doubted = set(self._doubted)
        couples = enumerate(zip(self._donors, self._patients, strict=True))
        return any(donors[d].patient != patients[p].id and at not in doubted for at, (d, p) in couples)

    def finish(self) -> MatchTable | None:
        if not self.is_listed:
            return None
        if len(self._scores) > MAX_MATCHES:
            self.findings.error(None, f"The file lists more than {MAX_MATCHES:,} matches, which is the limit.")
            return MatchTable.of([], [])
        donors, patients, scores = np.array(self._donors, np.int64), np.array(self._patients), np.array(self._scores)
        keys, firsts, groups = np.unique(donors << 32 | patients, return_index=True, return_inverse=True)
        first_of = firsts[groups]
        repeats = np.flatnonzero(first_of != np.arange(len(scores)))
        conflicts = repeats[scores[repeats] != scores[first_of[repeats]]]
        for at in conflicts[:100]:
            place, earlier = self._place(at), self._place(first_of[at])
            self.findings.error(
                place,
                f"This match scores {scores[at]:g} here and {scores[first_of[at]]:g} in {earlier.seen_from(place)}. "
                "Expected each match once.",
            )
        if len(repeats) > len(conflicts):
            message = f"Matches that are listed again count once ({len(repeats) - len(conflicts):,} in all)."
            self.findings.warn(self._place(np.setdiff1d(repeats, conflicts)[0]), message)
        needs_review = np.zeros(len(firsts), np.bool_)
        needs_review[groups[np.array(self._doubted, np.intp)]] = True
        is_ruled_out = np.isin(keys, list(self._ruled_out))
        if is_ruled_out.any():
            message = f"Matches that are listed but also ruled out were left out ({is_ruled_out.sum():,} in all)."
            self.findings.warn(self._ruled_out[int(keys[is_ruled_out][0])], message)
        kept = firsts[~is_ruled_out]
        chances = self._chances_of(keys[~is_ruled_out]) if self._chances else None
        return MatchTable.of(donors[kept], patients[kept], scores[kept], needs_review[~is_ruled_out], chances)

    def _place(self, at: int) -> CellPlace:
        sheet = next(name for start, name in reversed(self._sheet_starts) if start <= at)
        return CellPlace(sheet, self._rows[at], self._columns[at])
