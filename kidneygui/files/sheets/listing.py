"""Gathers the matches that a workbook lists, wherever it does, and settles those that it lists twice."""

from array import array

import numpy as np

from kidneygui.files.sheets.entries import read_id
from kidneygui.files.sheets.facts import Person
from kidneygui.files.sheets.fields import Owner
from kidneygui.files.sheets.findings import Findings, Place
from kidneygui.files.sheets.people import People
from kidneygui.files.sheets.table import Column, Table
from kidneygui.files.storage import Cancelled
from kidneygui.pool.matches import MatchTable, Verdict
from kidneygui.pool.pool import MAX_MATCHES


class Listing:
    def __init__(self, people: People, findings: Findings, cancelled: Cancelled) -> None:
        self.people, self.findings, self.cancelled = people, findings, cancelled
        self.everyone = [person for group in people.of.values() for person in group.values()]
        self._position = {person: at for group in people.of.values() for at, person in enumerate(group.values())}
        self._donors, self._patients, self._scores = array("i"), array("i"), array("d")
        self._rows, self._columns, self._sheet_starts = array("i"), array("i"), list[tuple[int, str]]()
        self._doubted = array("i")
        self._ruled_out: dict[int, Place] = {}
        self.is_listed = False

    def add(self, donor: Person, patient: Person, score: float, place: Place, verdict: Verdict = Verdict.CLEAR) -> None:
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

    def rule_out(self, donor: Person, patient: Person, place: Place) -> None:
        self._ruled_out[self._position[donor] << 32 | self._position[patient]] = place

    def person(self, owner: Owner, table: Table, row: int, column: Column) -> Person | None:
        if person := self.people.of[owner].get(table.cell(row, column).text):
            return person
        if (text := read_id(table, row, column, self.findings)) is not None:
            return self.people.find(owner, text, table.place(row, column))
        self.findings.error(table.place(row, column), f"Found no ID. Expected a {owner}'s.")
        return None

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
        return MatchTable.of(donors[kept], patients[kept], scores[kept], needs_review[~is_ruled_out])

    def _place(self, at: int) -> Place:
        sheet = next(name for start, name in reversed(self._sheet_starts) if start <= at)
        return Place(sheet, self._rows[at], self._columns[at])
