"""What the rule changes: who gains and loses, the other rules, who gets transplanted, and who does not."""

from collections.abc import Iterator, Mapping, Sequence

from kidneygui.analysis.comparison import COLUMNS
from kidneygui.analysis.explain import Explanation
from kidneygui.analysis.extras import NOT_WORKED_OUT, ComparedRule
from kidneygui.analysis.outcomes import Breakdown, outcomes
from kidneygui.clearing.result import Result
from kidneygui.formats.pdf.blocks import PrintedCell, PrintedColumn, Row, heading, paragraph, table
from kidneygui.formats.pdf.drawing import LABEL, LEFT, QUIET, RIGHT, SMALL, Drawing
from kidneygui.formats.pdf.pages import WIDTH, Block
from kidneygui.formats.pdf.people import cpra_text, group_text, patient_cell
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import marked_if_estimate, reason_title, why_not_text

_PATIENT_COLUMNS = (PrintedColumn("Patient"), PrintedColumn("Group"), PrintedColumn("cPRA"))
_NAME_WIDTH, _BAR_WIDTH, _BAR_HEIGHT = 88, 100, 6.5


def rule_blocks(rules: Sequence[ComparedRule]) -> Iterator[Block]:
    def row(rule: ComparedRule) -> Row:
        if rule.row is None:
            texts = (rule.title, rule.setting, *["–"] * (len(COLUMNS) - 3), NOT_WORKED_OUT)
            return [PrintedCell(text, QUIET._replace(size=7)) for text in texts]
        return [PrintedCell(text, SMALL._replace(size=7, bold=rule.is_chosen)) for text in rule.row.texts]

    yield heading("The five rules side by side")
    remark = "The row in bold is this plan."
    if any(rule.row is None for rule in rules):
        remark += " A rule that was not worked out needs more time than an export allows."
    yield from paragraph(remark, QUIET, gap=0, keeps_next=True)
    columns = [PrintedColumn(header, RIGHT if 2 <= place <= 6 else LEFT) for place, header in enumerate(COLUMNS)]
    yield from table(columns, [row(rule) for rule in rules])


def outcome_blocks(result: Result) -> Iterator[Block]:
    breakdowns = [breakdown for breakdown in outcomes(result) if breakdown.groups]
    if not breakdowns:
        return
    yield heading("Who gets transplanted")
    efficient = "the efficient plan so far" if result.open_level else "the efficient plan"
    key = f"Filled bars are this plan and hollow bars {efficient}, out of the patients who take part."
    yield from paragraph(key, QUIET, gap=0, keeps_next=True)
    most = max(group.patients for breakdown in breakdowns for group in breakdown.groups)
    drawing = Drawing()
    for position, breakdown in enumerate(breakdowns):
        drawing.place(_bars(breakdown, most), (position * (WIDTH / 2 + 14), 0))
    yield Block(drawing, gap=6)


def _bars(breakdown: Breakdown, most: int) -> Drawing:
    drawing, style = Drawing(), SMALL._replace(size=6.5)
    left = _NAME_WIDTH if breakdown.title == "cPRA" else _NAME_WIDTH / 2
    drawing.write(breakdown.title, (0, 0), WIDTH / 2, LABEL)
    for group in breakdown.groups:
        top = drawing.height + 4
        drawing.write(group.name, (0, top + 3), left - 4, SMALL)
        whole = _BAR_WIDTH * group.patients / most
        for count, fill in ((group.transplanted, COLOURS.primary), (group.transplanted_if_efficient, COLOURS.surface)):
            drawing.box((left, top + 1.2), whole, _BAR_HEIGHT, COLOURS.border)
            if count:
                drawing.box((left, top + 1.2), _BAR_WIDTH * count / most, _BAR_HEIGHT, fill, COLOURS.primary)
            top = drawing.write(f"{count:,} of {group.patients:,}", (left + whole + 4, top), _BAR_WIDTH, style)
    return drawing


def change_blocks(result: Result) -> Iterator[Block]:
    yield heading(marked_if_estimate("Who gains and who loses", result))
    rows: list[Row] = [
        [*_patient_cells(result, patient), change, result.plan.exchange_of.get(patient, "Waits")]
        for change, patients in (("Gains a transplant", result.gainers), ("Loses a transplant", result.losers))
        for patient in patients
    ]
    if rows:
        yield from table(
            [*_PATIENT_COLUMNS, PrintedColumn("Beside the efficient plan"), PrintedColumn("In this plan")], rows
        )
    else:
        yield from paragraph("This plan and the efficient plan transplant the same patients.")


def left_out_blocks(result: Result, why_not: Mapping[str, Explanation]) -> Iterator[Block]:
    yield heading("Who is left out, and why")
    rows: list[Row] = [
        [
            *_patient_cells(result, patient),
            reason_title(result.pool, patient, why.reason),
            why_not_text(result.pool, patient, why.message),
        ]
        for patient, why in why_not.items()
    ]
    if rows:
        yield from table([*_PATIENT_COLUMNS, PrintedColumn("Reason"), PrintedColumn("Why")], rows)
    else:
        yield from paragraph("Nobody is left out.")


def _patient_cells(result: Result, patient_id: str) -> Row:
    patient = result.pool.patient(patient_id)
    return [patient_cell(result, patient_id), group_text(patient), cpra_text(patient)]
