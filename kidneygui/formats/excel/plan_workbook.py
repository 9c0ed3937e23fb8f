"""The exported plan as a workbook, and its tables of people."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from kidneygui.analysis.explain import Explanation
from kidneygui.analysis.extras import work_out_extras
from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.clearing import wording
from kidneygui.clearing.result import Exchange, Result
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.excel.fairness_sheets import add_outcomes, add_rules
from kidneygui.formats.excel.plan_summary import summary_lines
from kidneygui.formats.excel.workbook import (
    PERCENT,
    PLAIN,
    QUIET,
    REVIEW,
    SENSITIZED,
    TEXT_FORMAT,
    ExcelColumn,
    ExcelRow,
    Line,
    Look,
    Styled,
    Value,
    new_workbook,
    number_cell,
)
from kidneygui.formats.overwriting import require_not_source
from kidneygui.pool.assess import assess
from kidneygui.present.plan_record import (
    decisions_on,
    leftover_text,
    marked_if_estimate,
    page_heading,
    reason_title,
    why_not_text,
)

# A row cannot be taller than about 27 lines.
_MOST_LINES = 25


def export_plan(result: Result, path: Path, *, stop: Stop = NEVER, title: str | None = None) -> None:
    """Writes the plan as an Excel workbook. On a WriteError any older file of that name is as it was."""
    require_not_source(result.pool, path)
    extras = work_out_extras(result, stop)
    with new_workbook(path, heading=page_heading(result), stop=stop) as book:
        book.add_page("Summary", (46, 22, 22, 22), summary_lines(result, title))
        book.add_table("Transplants", *_transplants(result))
        book.add_table("Exchanges", *_exchanges(result))
        book.add_table("Comparison", *_comparison(result))
        book.add_table("Unmatched", *_unmatched(result, extras.why_not))
        add_rules(book, extras.rules)
        add_outcomes(book, result)


def _first_lines(lines: list[str], rest: str) -> str:
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], rest])


def _chance(chance: float, look: Look) -> Styled:
    return Styled(chance, look, PERCENT if chance >= 0.001 else "0.00E+00")


def _patient_columns(result: Result) -> list[ExcelColumn]:
    columns = [ExcelColumn(header, centred=True) for header in ("Patient blood group", "cPRA", "Highly sensitized")]
    return [*columns, ExcelColumn("Class")] if result.settings.class_count > 2 else columns


def _patient_cells(result: Result, patient_id: str) -> tuple[list[Value], Look]:
    patient, settings = result.pool.patient(patient_id), result.settings
    sensitized = settings.is_highly_sensitized(patient.cpra)
    cells: list[Value] = [patient.blood_group, patient.cpra, "Yes" if sensitized else "No"]
    if settings.class_count > 2:
        cells.append(wording.class_names(settings)[settings.class_of(patient.cpra)])
    return cells, SENSITIZED if sensitized else PLAIN


def _transplants(result: Result) -> tuple[list[ExcelColumn], Iterator[ExcelRow]]:
    pool = result.pool
    has_decisions = any(decisions_on(pool, transplant) for transplant in result.plan.transplants)

    def rows() -> Iterator[ExcelRow]:
        for name, exchange in result.plan.named_exchanges.items():
            for step, transplant in enumerate(exchange.transplants, 1):
                donor = pool.donor(transplant.donor)
                patient, look = _patient_cells(result, transplant.patient)
                verdict: Line = ["Clear", None]
                if transplant.needs_review:
                    reasons = assess(pool, donor.id, transplant.patient).reasons
                    verdict = [Styled("Review", REVIEW), "\n".join(reasons)]
                values: Line = [name, exchange.kind.capitalize(), step, donor.id, transplant.patient, donor.blood_group]
                worth: Line = [transplant.score, _chance(transplant.chance, look)]
                gives_for = donor.patient or f"({donor.type})"
                decided = [", ".join(decisions_on(pool, transplant))] * has_decisions
                yield ExcelRow([*values, *patient, *worth, gives_for, *verdict, *decided], look, starts_group=step == 1)

    columns = [
        ExcelColumn("Exchange"),
        ExcelColumn("Kind"),
        ExcelColumn("Step", centred=True),
        ExcelColumn("Donor ID", TEXT_FORMAT),
        ExcelColumn("Patient ID", TEXT_FORMAT),
        ExcelColumn("Donor blood group", centred=True),
        *_patient_columns(result),
        ExcelColumn("Score", centred=True),
        ExcelColumn("Chance", centred=True),
        ExcelColumn("Donor gives for", TEXT_FORMAT),
        ExcelColumn("Crossmatch verdict", centred=True),
        ExcelColumn("Reason for review", max_width=26),
        *[ExcelColumn("Decisions")] * has_decisions,
    ]
    return columns, rows()


def _exchanges(result: Result) -> tuple[list[ExcelColumn], Iterator[ExcelRow]]:
    def row(name: str, exchange: Exchange) -> ExcelRow:
        transplants = exchange.transplants
        cpras = (result.pool.patient(transplant.patient).cpra for transplant in transplants)
        to_review = sum(transplant.needs_review for transplant in transplants)
        match_ids = [f"{transplant.donor} → {transplant.patient}" for transplant in transplants]
        spare = [fallback.text for fallback in fallbacks(result.pool, exchange)]
        return ExcelRow(
            [
                name,
                exchange.kind.capitalize(),
                _first_lines(match_ids, "… the rest are on the Transplants sheet"),
                len(transplants),
                sum(map(result.settings.is_highly_sensitized, cpras)),
                number_cell(exchange.utility),
                _chance(transplants[-1].chance, PLAIN),
                Styled(to_review, REVIEW if to_review else PLAIN),
                leftover_text(exchange),
                _first_lines(spare, "… and so on down the chain") or "None",
            ],
            starts_group=True,
        )

    counts = ("Transplants", "Highly sensitized", "Utility", "Chance that all go ahead", "Matches to review")
    columns = [
        ExcelColumn("Exchange"),
        ExcelColumn("Kind"),
        ExcelColumn("Donor → patient, in order", min_width=18),
        *(ExcelColumn(header, centred=True) for header in counts),
        ExcelColumn("Left-over donor", TEXT_FORMAT, max_width=26),
        ExcelColumn("Fallbacks"),
    ]
    return columns, (row(name, exchange) for name, exchange in result.plan.named_exchanges.items())


def _comparison(result: Result) -> tuple[list[ExcelColumn], list[ExcelRow]]:
    columns = [
        ExcelColumn("Patient ID", TEXT_FORMAT),
        ExcelColumn(marked_if_estimate("Change", result)),
        *_patient_columns(result),
        ExcelColumn("In this plan"),
        ExcelColumn("In the efficient plan"),
    ]
    rows = []
    for change, patient_ids in (("Gains", result.gainers), ("Loses", result.losers)):
        for patient_id in patient_ids:
            patient, look = _patient_cells(result, patient_id)
            ours = result.plan.exchange_of.get(patient_id, "Unmatched")
            theirs = "Unmatched" if change == "Gains" else "Transplanted"
            rows.append(ExcelRow([patient_id, change, *patient, ours, theirs], look, patient_id == patient_ids[0]))
    if not rows:
        rows.append(ExcelRow([None, "Both plans transplant the same patients.", *[None] * (len(columns) - 2)], QUIET))
    return columns, rows


def _unmatched(result: Result, why_not: Mapping[str, Explanation]) -> tuple[list[ExcelColumn], list[ExcelRow]]:
    rows = []
    for patient_id, why in why_not.items():
        patient, look = _patient_cells(result, patient_id)
        message = why_not_text(result.pool, patient_id, why.message)
        rows.append(ExcelRow([patient_id, *patient, reason_title(result.pool, patient_id, why.reason), message], look))
    return [
        ExcelColumn("Patient ID", TEXT_FORMAT),
        *_patient_columns(result),
        ExcelColumn("Reason"),
        ExcelColumn("Why", max_width=90),
    ], rows
