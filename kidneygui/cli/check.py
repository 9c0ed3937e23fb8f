"""kidneygui check"""

import argparse
import json
from collections.abc import Iterator
from datetime import date
from itertools import islice

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.reading import add_json_flag, add_pool_argument, add_reading_flags, read_as_asked
from kidneygui.common.phrases import counted
from kidneygui.pool.assess import as_sentence, effect_of_conditions, review_reasons
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.people import Donor, Patient, id_order, other_headers
from kidneygui.pool.pool import Pool
from kidneygui.present.plan_record import MATCHES_FROM


def check_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    add_json_flag(parser)
    add_reading_flags(parser)


def run_check(arguments: argparse.Namespace) -> int:
    pool = read_as_asked(arguments)
    if arguments.json:
        for piece in _json_pieces(pool):
            console.write(piece)
    else:
        console.say("\n".join(_lines(pool, arguments.pool.name)))
    return ExitStatus.DONE


def _lines(pool: Pool, file_name: str) -> Iterator[str]:
    table = pool.match_table
    people = f"{counted(len(pool.patients), 'patient')}, {counted(len(pool.donors), 'donor')}"
    yield f"{file_name}: {people}, {counted(len(table), 'match', 'matches')}"
    yield f"Matches come from: {MATCHES_FROM[pool.basis]}"
    yield f"Matches that need review: {int(table.needs_review.sum()):,}"
    yield from effect_of_conditions(pool)
    starters = pool.non_directed_donors
    yield f"Non-directed donors: {', '.join(donor.id for donor in starters if not donor.is_bridge) or 'none'}"
    kept = other_headers([*pool.patients, *pool.donors])
    for label, names in (
        ("Bridge donors", [donor.id for donor in starters if donor.is_bridge]),
        ("Donors on hold", [donor.id for donor in pool.donors if donor.on_hold]),
        ("Patients with no active donor", [each.id for each in pool.patients if not pool.takes_part(each.id)]),
        ("Patients whose donor has given", sorted(pool.steering.owed, key=id_order)),
        ("Columns kept but not used", [header for header in kept if not pool.criteria.programme.uses(header)]),
    ):
        if names:
            yield f"{label}: {', '.join(names)}"
    yield f"No errors, {counted(len(pool.warnings), 'warning')}."


def _who(person: Patient | Donor) -> dict[str, str | None]:
    return {
        "name": person.name or None,
        "born": person.born.isoformat() if isinstance(person.born, date) else None,
        "record_number": person.record_number or None,
        "centre": person.centre or None,
    }


def _json_pieces(pool: Pool) -> Iterator[str]:
    """The matches go out a few at a time, since there can be millions."""
    patients = [
        {"id": each.id, "blood_group": each.blood_group, "cpra": each.cpra, **_who(each)} for each in pool.patients
    ]
    donors = [
        {"id": each.id, "patient": each.patient, "blood_group": each.blood_group, "on_hold": each.on_hold} | _who(each)
        for each in pool.donors
    ]
    yield f'{{"patients": {json.dumps(patients)}, "donors": {json.dumps(donors)}, "matches": ['
    reasons = review_reasons(pool)

    def entry(match: Match) -> dict[str, object]:
        why = {} if match.verdict is Verdict.CLEAR else {"why": list(map(as_sentence, reasons(match)))}
        return match._asdict() | why

    matches, separator = pool.matches(), ""
    while some := list(map(entry, islice(matches, 10_000))):
        yield separator + json.dumps(some)[1:-1]
        separator = ", "
    yield f'], "problems": {json.dumps(console.problems_json(pool.warnings))}}}\n'
