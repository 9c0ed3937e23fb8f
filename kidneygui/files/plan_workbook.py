"""The exported plan: Summary, Transplants, Exchanges, Comparison and Unmatched."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from kidneygui.clearing import wording
from kidneygui.clearing.plan import Exchange
from kidneygui.clearing.result import Result
from kidneygui.files.overwriting import require_not_source
from kidneygui.files.plan_figures import MATCHES_FROM, compared_figures, marked_if_estimate
from kidneygui.files.storage import Cancelled, never, require_writable
from kidneygui.files.workbook import (
    HEADER,
    PLAIN,
    QUIET,
    REVIEW,
    SENSITIZED,
    STRONG,
    TEXT_FORMAT,
    TITLE,
    Column,
    Line,
    Look,
    Row,
    Styled,
    Value,
    new_workbook,
    require_workbook_name,
)
from kidneygui.pool.assess import assess
from kidneygui.pool.criteria import criteria_rows
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.version import VERSION

_PERCENT = "0.0%"
# A row cannot be taller than about 27 lines.
_MOST_GIFTS_SHOWN = 25
_LEFT_OUT = {
    "on-hold": "On hold",
    "no-match": "No match",
    "no-exchange": "No exchange",
    "outcompeted": "Outcompeted",
}


def export_plan(result: Result, path: Path, *, cancelled: Cancelled = never, title: str | None = None) -> None:
    """Writes the plan as an Excel workbook. On a WriteError any older file of that name is as it was."""
    require_not_source(result.pool, path)
    heading = "Proven best plan" if _is_plan_proven(result) else "NOT PROVEN BEST"
    with new_workbook(path, heading=heading, cancelled=cancelled) as book:
        book.add_page("Summary", (46, 22, 22, 22), _summary(result, title))
        book.add_table("Transplants", *_transplants(result))
        book.add_table("Exchanges", *_exchanges(result))
        book.add_table("Comparison", *_comparison(result))
        book.add_table("Unmatched", *_unmatched(result))


def require_exportable(pool: Pool, path: Path) -> None:
    """Raises now, before a long search, the WriteError that exporting would raise after it."""
    require_workbook_name(path)
    require_not_source(pool, path)
    require_writable(path)


def _is_plan_proven(result: Result) -> bool:
    """It can be so while the figures beside it are still estimates."""
    return result.open_level is None or result.open_level.only_for_comparison


def _summary(result: Result, title: str | None) -> Iterator[Line]:
    pool, settings = result.pool, result.settings
    yield [Styled("Kidney exchange plan", TITLE)]
    if title:
        yield [Styled(title, STRONG)]
    yield [Styled(wording.headline(result), STRONG)]
    yield [Styled(wording.status_sentence(result), REVIEW if result.open_level else PLAIN)]
    yield ["Rule", wording.rule_sentence(settings)]
    yield [
        "What the rule guarantees" + ("" if _is_plan_proven(result) else ", once proven"),
        wording.guarantee(settings),
    ]
    yield from _section("Before acting on this plan", [[note] for note in wording.notes(result)])

    yield []
    efficient = "Efficient plan so far" if result.open_level else "Efficient plan"
    yield [Styled(header, HEADER) for header in ("Figures", "This plan", efficient, "Difference")]
    for label, ours, theirs in compared_figures(result):
        look = PLAIN if ":" in label else STRONG
        yield [Styled(label, look), _number(ours, look), _number(theirs, look), _difference(ours, theirs, look)]
    yield from _section("Fairness and proof", list(_fairness_and_proof(result)))
    yield from _section("Settings", wording.setting_rows(settings))

    on_hold = sum(donor.on_hold for donor in pool.donors)
    starters = [donor.id for donor in pool.non_directed_donors if not donor.on_hold]
    people: list[Line] = [
        ["Patients", len(pool.patients)],
        ["Donors", len(pool.donors)],
        ["Donors who can start a chain", len(starters)],
        ["Donors on hold", on_hold],
        ["Matches", len(pool.match_table)],
        ["Matches come from", MATCHES_FROM[pool.basis]],
    ]
    yield from _section("Pool", [*people, *criteria_rows(pool.criteria)])
    yield from _section("Warnings about the pool", [[str(warning)] for warning in pool.warnings])
    source = [["Source file", pool.source.file_name], ["SHA-256", pool.source.sha256]] if pool.source else []
    now = datetime.now().astimezone()
    made = [["KidneyGUI version", VERSION], ["Exported", f"{now:%Y-%m-%d %H:%M} (UTC{now:%z})"]]
    yield from _section("Record", source + made)


def _section(title: str, lines: Sequence[Line]) -> Iterator[Line]:
    if lines:
        yield []
        yield [Styled(title, HEADER)]
        yield from lines


def _fairness_and_proof(result: Result) -> Iterator[Line]:
    price = Styled(result.price_of_fairness, STRONG, _PERCENT)
    yield [marked_if_estimate("Price of fairness", result), price, Styled("of the most utility is given up", QUIET)]
    if (limit := wording.price_limit(result)) is not None:
        yield [marked_if_estimate("Highest price that the rule allows", result), Styled(limit, PLAIN, _PERCENT)]
    fraction = Styled(result.fair_fraction, STRONG, _PERCENT)
    meaning = Styled("of the most they could get", QUIET)
    yield [marked_if_estimate("Fair fraction", result), fraction, meaning]
    most = _number(result.max_sensitized_utility)
    yield [marked_if_estimate("Most utility for the highly sensitized", result), most]
    if level := result.open_level:
        status = "The plan is proven best; the figures beside it are estimates"
        yield ["Status", Styled(status if level.only_for_comparison else "Feasible: not proven best", REVIEW)]
        yield ["Still open", f"The most {level.goal}"]
        yield ["Best found", _number(level.value)]
        yield ["Bound", _number(level.bound)]
        yield ["Gap", Styled(level.gap, PLAIN, "0.00%")]
    else:
        yield ["Status", "Optimal: proven best under this rule"]


def _number(value: float, look: Look = PLAIN) -> Styled:
    if value == round(value):
        return Styled(value, look, "#,##0")
    return Styled(value, look, "#,##0.00#" if abs(value) >= 0.01 else "0.00E+00")


def _difference(ours: float, theirs: float, look: Look) -> Styled:
    difference = 0 if math.isclose(ours, theirs) else ours - theirs
    digits = _number(difference).number_format
    return Styled(difference, look, f"+{digits};-{digits};0")


def _chance(chance: float, look: Look) -> Styled:
    return Styled(chance, look, _PERCENT if chance >= 0.001 else "0.00E+00")


def _patient_columns(result: Result) -> list[Column]:
    columns = [Column(header, centred=True) for header in ("Patient blood group", "cPRA", "Highly sensitized")]
    return [*columns, Column("Class")] if result.settings.class_count > 2 else columns


def _patient_cells(result: Result, patient_id: str) -> tuple[list[Value], Look]:
    patient, settings = result.pool.patient(patient_id), result.settings
    sensitized = settings.is_highly_sensitized(patient.cpra)
    cells: list[Value] = [patient.blood_group, patient.cpra, "Yes" if sensitized else "No"]
    if settings.class_count > 2:
        cells.append(wording.class_names(settings)[settings.class_of(patient.cpra)])
    return cells, SENSITIZED if sensitized else PLAIN


def _transplants(result: Result) -> tuple[list[Column], Iterator[Row]]:
    pool = result.pool

    def rows() -> Iterator[Row]:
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
                yield Row([*values, *patient, *worth, gives_for, *verdict], look, starts_group=step == 1)

    columns = [
        Column("Exchange"),
        Column("Kind"),
        Column("Step", centred=True),
        Column("Donor ID", TEXT_FORMAT),
        Column("Patient ID", TEXT_FORMAT),
        Column("Donor blood group", centred=True),
        *_patient_columns(result),
        Column("Score", centred=True),
        Column("Chance", centred=True),
        Column("Donor gives for", TEXT_FORMAT),
        Column("Crossmatch verdict", centred=True),
        Column("Reason for review", max_width=26),
    ]
    return columns, rows()


def _exchanges(result: Result) -> tuple[list[Column], Iterator[Row]]:
    def row(name: str, exchange: Exchange) -> Row:
        transplants = exchange.transplants
        cpras = (result.pool.patient(transplant.patient).cpra for transplant in transplants)
        to_review = sum(transplant.needs_review for transplant in transplants)
        gifts = [f"{transplant.donor} → {transplant.patient}" for transplant in transplants]
        if len(gifts) > _MOST_GIFTS_SHOWN:
            gifts[_MOST_GIFTS_SHOWN:] = ["… the rest are on the Transplants sheet"]
        return Row(
            [
                name,
                exchange.kind.capitalize(),
                "\n".join(gifts),
                len(transplants),
                sum(map(result.settings.is_highly_sensitized, cpras)),
                _number(exchange.utility),
                _chance(transplants[-1].chance, PLAIN),
                Styled(to_review, REVIEW if to_review else PLAIN),
                " or ".join(exchange.leftover_donors),
            ],
            starts_group=True,
        )

    counts = ("Transplants", "Highly sensitized", "Utility", "Chance that all go ahead", "Matches to review")
    columns = [
        Column("Exchange"),
        Column("Kind"),
        Column("Donor → patient, in order", min_width=18),
        *(Column(header, centred=True) for header in counts),
        Column("Left-over donor", TEXT_FORMAT),
    ]
    return columns, (row(name, exchange) for name, exchange in result.plan.named_exchanges.items())


def _comparison(result: Result) -> tuple[list[Column], list[Row]]:
    columns = [
        Column("Patient ID", TEXT_FORMAT),
        Column(marked_if_estimate("Change", result)),
        *_patient_columns(result),
        Column("In this plan"),
        Column("In the efficient plan"),
    ]
    rows = []
    for change, patient_ids in (("Gains", result.gainers), ("Loses", result.losers)):
        for patient_id in patient_ids:
            patient, look = _patient_cells(result, patient_id)
            ours = result.plan.exchange_of.get(patient_id, "Unmatched")
            theirs = "Unmatched" if change == "Gains" else "Transplanted"
            rows.append(Row([patient_id, change, *patient, ours, theirs], look, patient_id == patient_ids[0]))
    if not rows:
        rows.append(Row([None, "Both plans transplant the same patients.", *[None] * (len(columns) - 2)], QUIET))
    return columns, rows


def _unmatched(result: Result) -> tuple[list[Column], list[Row]]:
    rows = []
    for patient_id in sorted(result.left_out, key=id_order):
        patient, look = _patient_cells(result, patient_id)
        why = result.left_out[patient_id]
        rows.append(Row([patient_id, *patient, _LEFT_OUT[why.reason], why.message], look))
    return [Column("Patient ID", TEXT_FORMAT), *_patient_columns(result), Column("Reason"), Column("Why")], rows
