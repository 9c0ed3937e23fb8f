"""The matches that a workbook lists: as a list, as a matrix, or in a column beside the people."""

from kidneygui.common.cancel import Stop
from kidneygui.formats.spreadsheet.cells import CellError, is_nothing, typed_text
from kidneygui.formats.spreadsheet.corrections import ResultQuestion
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.layout.roles import is_set_aside
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.parse.listing import MatchCollector
from kidneygui.formats.spreadsheet.parse.match_list import read_list
from kidneygui.formats.spreadsheet.parse.match_matrix import read_matrix
from kidneygui.formats.spreadsheet.parse.people import People, split_ids
from kidneygui.formats.spreadsheet.parse.results import Results, is_named_for_results, is_of_dsa, result_columns
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MatchTable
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
    return None if (len(left), left.needs_review.sum()) == (len(table), table.needs_review.sum()) else left


def _refuse_unread_results(table: Table, people: People, findings: Findings) -> None:
    if is_set_aside(table) or not (is_named_for_results(table) or result_columns(table)):
        return
    texts = {cell.text for row in (table.header_row, *table.rows[:200]) for cell in table.grid.rows[row].values()}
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
