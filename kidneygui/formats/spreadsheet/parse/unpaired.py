"""Settles the rows with a donor, no patient, and no word to say why.

Such a donor may be non-directed, or a second donor of the patient above, who would be asked to give for nothing if
taken for non-directed.
"""

import re
from collections.abc import Callable, Mapping

from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.corrections import Answer
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.parse.entries import Entry, Question
from kidneygui.pool.people import DonorType

_ID_PARTS = re.compile(r"(?P<letters>\D*)0*(?P<number>\d+)(?P<rest>.*)")


def settle_by_position(
    entries: list[Entry],
    place_of: Callable[[int], CellPlace],
    answers: Mapping[tuple[str, int], Answer],
    findings: Findings,
    *,
    continues_rows: bool,
) -> list[Question]:
    """`continues_rows` says that the table leaves the patient out on rows that are known to be of further donors."""
    questions: list[Question] = []
    paired = [index for index, entry in enumerate(entries) if entry.patient] or [len(entries)]
    open_rows = [i for i, entry in enumerate(entries) if entry.has_donor and not (entry.type or entry.is_faulty)]
    leaves_patients_blank = continues_rows or any(paired[0] < index < paired[-1] for index in open_rows)
    # A row between the last pair and donors who are called non-directed is not at the foot.
    last_settled = max((index for index, entry in enumerate(entries) if entry.type), default=0)
    by_position, above, previous = [], None, None
    open_set = set(open_rows)
    for index, entry in enumerate(entries):
        if index in open_set:
            place = place_of(entry.row)
            is_among_pairs = paired[0] < index < paired[-1]
            could_continue = above is not None and (
                leaves_patients_blank or index < last_settled or _resembles(entry.donor, previous)
            )
            if is_among_pairs or could_continue:
                questions.append(Question(place, entry.donor or "", above, answers.get(place[:2])))
                ask(questions[-1], entry, findings)
            else:
                entry.type = DonorType.NON_DIRECTED
                by_position.append(entry)
        if entry.patient or entry.type:
            above, previous = entry.patient, entry
    if by_position:
        findings.warn(
            place_of(by_position[0].row),
            "These donors have no patient and stand at the head or foot of the table, so they were read as "
            f"non-directed: {some_of(entry.donor or f'row {entry.row + 1}' for entry in by_position)}. "
            "If one of them gives for a patient, type that patient's ID on their row.",
        )
    return questions


def ask(question: Question, entry: Entry, findings: Findings) -> None:
    if question.answer is Answer.NON_DIRECTED:
        entry.type = DonorType.NON_DIRECTED
    elif question.answer and question.patient_above:
        entry.patient, entry.type = question.patient_above, DonorType.PAIRED
    else:
        entry.is_faulty = True
        other = f"another donor of patient {question.patient_above}" if question.patient_above else "paired"
        findings.error(
            question.place,
            f"{f'Donor {quoted(question.donor)}' if question.donor else 'This donor'} has no patient, and could be "
            f"non-directed or {other}. Expected their patient's ID, or the word Altruist.",
        )


def _resembles(donor: str | None, previous: Entry | None) -> bool:
    """D24b under D24, or 24-2 under patient 24, looks like a second donor."""
    if not (donor and previous and previous.patient):
        return False
    if previous.donor and re.match(rf"{re.escape(previous.donor)}\D", donor):
        return True
    ours, above, patient = (_ID_PARTS.match(text or "") for text in (donor, previous.donor, previous.patient))
    if not ours or ours["letters"] not in ("", above["letters"] if above else ""):
        return False
    # With nothing after its number, D24 under patient 24 may simply be the next in a run of donors.
    return any(other and other["number"] == ours["number"] for other in (above, patient if ours["rest"] else None))
