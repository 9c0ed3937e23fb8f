"""The matches that a workbook lists: as a list, as a matrix, or in a column beside the people."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from operator import itemgetter

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.antigens import says_none
from kidneygui.formats.spreadsheet.cells import (
    CellError,
    decimal_comma_in,
    is_nothing,
    parse_on_hold,
    parse_score,
    parse_verdict,
    typed_text,
    verdict_in_passing,
)
from kidneygui.formats.spreadsheet.corrections import ResultQuestion
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.layout.results import (
    is_named_for_results,
    is_of_dsa,
    lists_positives,
    result_columns,
)
from kidneygui.formats.spreadsheet.layout.roles import is_set_aside
from kidneygui.formats.spreadsheet.layout.rows import data_rows
from kidneygui.formats.spreadsheet.layout.unused import concerned
from kidneygui.formats.spreadsheet.meanings import HOLD_CONTENTS, REMARKS, Known, Role
from kidneygui.formats.spreadsheet.parse.chances import read_chances
from kidneygui.formats.spreadsheet.parse.entries import read_cell
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.listing import MatchCollector, Results
from kidneygui.formats.spreadsheet.parse.match_matrix import read_matrix
from kidneygui.formats.spreadsheet.parse.people import People, split_ids
from kidneygui.formats.spreadsheet.table import SAMPLE_ROWS, Column, Table
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MatchTable, Verdict, worst
from kidneygui.pool.problems import PoolError, Severity


def read_matches(
    tables: list[Table], people: People, results: Results, criteria: Criteria, stop: Stop
) -> MatchTable | None:
    """None where the workbook neither lists matches nor speaks against any."""
    listing, tested = (MatchCollector(people, results, stop) for _ in range(2))
    for table in tables:
        if table.role is Role.MATCH_LIST:
            read_list(tested if table.holds_results else listing, table)
        elif table.role.is_matrix:
            read_matrix(tested if table.holds_results else listing, table)
        elif table.role is Role.UNUSED and not table.role_corrected:
            _refuse_unread_results(table, people, results.findings)
    _read_columns(listing)
    listed = listing.finish()
    if not (of_results := [table for table in tables if table.holds_results and table.rows]):
        return listed
    place, said = of_results[0].place(), "This table was read as crossmatch or DSA results"
    if listed is not None:
        results.findings.warn(place, f"{said}, which rule out listed matches but add none.")
        return tested.against(listed)
    if None in results.questions.values():
        return tested.finish()
    question = ResultQuestion(place, "What of those with no result?", "They do not match", "Work their matches out")
    is_of_matches = not all(is_of_dsa(results.names(table)) for table in of_results)
    if results.ask(question, usual=is_of_matches and tested.has_offers()):
        results.findings.warn(
            place,
            f"{said}, and as the whole list of who can give to whom, so no other match exists. If it has only some "
            "results, say so in the window's import preview, or add a sheet Matches.",
        )
        return tested.finish()
    results.findings.warn(
        place,
        f"{said}, which only speak against matches. The rest were worked out from blood groups and antibodies; "
        "if any was ruled out or doubted, the pool keeps them as a list.",
    )
    return _worked_out(people, tested, criteria)


def _worked_out(people: People, tested: MatchCollector, criteria: Criteria) -> MatchTable | None:
    people.require_blood_groups()
    if any(problem.severity is Severity.ERROR for problem in tested.findings.problems):
        return None
    try:
        table = build_pool(people.patients(), people.donors(), criteria=criteria).match_table
    except PoolError as error:
        tested.findings.error(None, error.problems[0].message)
        return None
    left = tested.against(MatchTable.of(table.donor, table.patient, 1.0, table.needs_review))
    is_same = (len(left), left.needs_review.sum()) == (len(table), table.needs_review.sum())
    return None if is_same and left.chance is None else left


def _refuse_unread_results(table: Table, people: People, findings: Findings) -> None:
    if is_set_aside(table) or not (is_named_for_results(table) or result_columns(table)):
        return
    rows = (table.header_row, *table.rows[:SAMPLE_ROWS])
    texts = {cell.text for row in rows for cell in table.grid.rows[row].values()}
    if all(texts & people.of[owner].keys() - people.of[owner.other].keys() for owner in Owner):
        findings.error(
            table.place(),
            "This sheet seems to hold crossmatch or DSA results, but its headers were not understood. Head its columns "
            "Donor ID, Patient ID and Crossmatch or DSA, or say what it holds in the window's import preview.",
        )


def _read_columns(listing: MatchCollector) -> None:
    for person in listing.everyone:
        for fact in (fact for fact in person.facts.values() if isinstance(fact.value, Cell)):
            listing.is_listed = True
            try:
                text = "" if is_nothing(fact.value) else typed_text(fact.value, "a list of IDs")
            except CellError as error:
                listing.findings.error(fact.place, str(error))
                continue
            owner = person.owner.other
            for each in [text] if text in listing.people.of[owner] else split_ids(text):
                if other := listing.people.find(owner, each, fact.place):
                    donor, patient = (person, other) if owner is Owner.PATIENT else (other, person)
                    listing.add(donor, patient, 1.0, fact.place)


NO_MATCHES = "No matches"
"""Alone under the headers of a list, it says that nobody can give to anybody. An empty list says nothing."""

_ANTIGEN = re.compile("(?i)antigen|allele|specificit")
_RESULTS = (Known.CROSSMATCH, Known.MFI)
_MAY_OBJECT = (None, *REMARKS, *HOLD_CONTENTS)


def read_list(listing: MatchCollector, table: Table) -> None:
    findings, donors, patients = listing.findings, table.column_for(Known.DONOR_ID), table.column_for(Known.PATIENT_ID)
    if len(table.rows) == 1 and [squash(c.text) for c in table.grid.rows[table.rows[0]].values()] == [
        squash(NO_MATCHES)
    ]:
        listing.is_listed = True
        return
    if not (donors and patients):
        listing.is_listed = True
        findings.error(table.place(), "A list of matches needs one column for Donor ID and one for Patient ID.")
        return
    rows = [row for row, _ in data_rows(table, findings)]
    listing.is_listed |= bool(rows)
    score_column, outcomes = table.column_for(Known.SCORE), table.columns_for(Known.COMPATIBLE, *_RESULTS)
    if (
        score_column is None
        and outcomes
        and not listing.results.names(table, outcomes[0])
        and any(table.cell(row, outcomes[0]).number not in (None, 0, 1) for row in rows)
    ):
        score_column = outcomes.pop(0)
    verdicts = _verdicts(table, rows, outcomes, findings)
    for row, verdict in _results(listing, table, rows, outcomes):
        verdicts[row] = worst([verdict, verdicts.get(row, verdict)])
    match_rows = [row for row in rows if verdicts.get(row) is not Verdict.BLOCKED]
    scores = _scores(table, match_rows, score_column, findings) if score_column else {}
    chances, record = read_chances(table, match_rows, findings), listing.recorder(table)
    naming = [c for c in table.columns if c in outcomes or c.content is Known.ANTIBODIES or _ANTIGEN.search(c.header)]
    for row, couples in _couples(listing, table, rows, donors, patients):
        listing.stop.check()
        place, verdict = table.place(row, donors), verdicts.get(row, Verdict.CLEAR)
        for donor, patient in couples:
            record(donor, patient, scores.get(row, 1.0), place, verdict)
            if row in chances:
                listing.note_chance(donor, patient, chances[row], place)
            if verdict is not Verdict.CLEAR:
                listing.note_dsa(patient, (table.cell(row, column) for column in naming))


def _results(
    listing: MatchCollector, table: Table, rows: list[int], outcomes: list[Column]
) -> Iterator[tuple[int, Verdict]]:
    """A row that has no crossmatch result, where others have, is still waiting for one."""
    if not outcomes and table.holds_results and lists_positives(table):
        yield from ((row, Verdict.BLOCKED) for row in rows)
    tested, is_crossmatched = set[int](), False
    for column in (column for column in outcomes if column.content in _RESULTS):
        firsts = {table.cell(row, column): row for row in reversed(rows)}
        places = {cell: table.place(row, column) for cell, row in sorted(firsts.items(), key=itemgetter(1))}
        read = listing.results.reader(table, column, places)
        verdicts = {row: verdict for row in rows if (verdict := read(table.cell(row, column)))}
        if not is_of_dsa(listing.results.names(table, column)):
            is_crossmatched |= bool(verdicts) or table.holds_results
            tested.update(verdicts)
        yield from verdicts.items()
    if is_crossmatched and not table.has(Known.COMPATIBLE):
        yield from ((row, Verdict.REVIEW) for row in rows if row not in tested)


def _verdicts(table: Table, rows: list[int], outcomes: list[Column], findings: Findings) -> dict[int, Verdict]:
    """Only of the rows that are not clear. Any column may speak against a match, unless the user has set it aside."""
    verdicts: dict[int, Verdict] = {}
    for column in table.columns:
        parse: Callable[[Cell], Verdict]
        if column in outcomes and column.content is Known.COMPATIBLE:
            parse = cache(parse_verdict)
        elif column.content in _MAY_OBJECT and not (column.content is None and column.corrected):
            may_be_antibodies = column.content is None and not column.is_set_apart and bool(concerned(table, column))
            parse = cache(partial(_verdict_beside, column, may_be_antibodies=may_be_antibodies))
        else:
            continue
        against: dict[Verdict, list[int]] = {}
        for row in rows:
            if (verdict := read_cell(table, row, column, parse, findings)) and verdict is not Verdict.CLEAR:
                verdicts[row] = worst([verdict, verdicts.get(row, verdict)])
                against.setdefault(verdict, []).append(row)
        for verdict, some in against.items() if column not in outcomes else ():
            fate = "were left out" if verdict is Verdict.BLOCKED else "need review"
            findings.warn(
                table.place(some[0], column),
                f"Because of what {quoted(column.label)} says, the matches on these rows {fate}: "
                f"{some_of(row + 1 for row in some)}.",
            )
    return verdicts


def _verdict_beside(column: Column, cell: Cell, *, may_be_antibodies: bool) -> Verdict:
    if column.content in HOLD_CONTENTS:
        with suppress(CellError):
            if parse_on_hold(cell, yes_means_hold=column.content in (Known.DONOR_ON_HOLD, Known.PATIENT_ON_HOLD)):
                return Verdict.BLOCKED
    is_unread = may_be_antibodies and not says_none(cell)
    return worst([verdict_in_passing(column.header, cell), Verdict.REVIEW if is_unread else Verdict.CLEAR])


def _scores(table: Table, rows: list[int], column: Column, findings: Findings) -> dict[int, float]:
    cells = {row: table.cell(row, column) for row in rows}
    parse = cache(partial(parse_score, decimal_comma=decimal_comma_in(cells.values())))
    scores = {row: score for row in rows if (score := read_cell(table, row, column, parse, findings)) is not None}
    unscored = [row for row in rows if row not in scores and is_nothing(cells[row])]
    if 0 < len(unscored) < len(rows):
        message = f"Matches with no score were given a score of 1: rows {some_of(row + 1 for row in unscored)}."
        findings.warn(table.place(unscored[0], column), message)
    if set(scores.values()) == {0, 1}:
        findings.warn(
            table.place(None, column),
            "Every score is 0 or 1, and a row that scores 0 was read as a match too. If 0 means no match, head this "
            "column Compatible.",
        )
    return scores


def _couples(
    listing: MatchCollector, table: Table, rows: list[int], donors: Column, patients: Column
) -> Iterator[tuple[int, Iterable[tuple[PersonRecord, PersonRecord]]]]:
    """The first of the two columns may be filled in only where it changes, and either may list several people."""
    giving, receiving = list[PersonRecord](), list[PersonRecord]()
    donors_lead = donors.index < patients.index
    for row in rows:
        if not (donors_lead and giving) or table.cell(row, donors).text:
            giving = _everyone_in(listing, Owner.DONOR, table, row, donors)
        if donors_lead or not receiving or table.cell(row, patients).text:
            receiving = _everyone_in(listing, Owner.PATIENT, table, row, patients)
        yield row, product(giving, receiving)


def _everyone_in(listing: MatchCollector, owner: Owner, table: Table, row: int, column: Column) -> list[PersonRecord]:
    text = table.cell(row, column).text
    if person := listing.people.of[owner].get(text):
        return [person]
    if re.search("[,;]", text):
        return list(
            filter(None, (listing.people.find(owner, each, table.place(row, column)) for each in split_ids(text)))
        )
    return list(filter(None, [listing.person(owner, table, row, column)]))
