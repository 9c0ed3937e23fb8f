"""The exported plan as a workbook."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from openpyxl.chart import BarChart, Reference, Series
from openpyxl.chart.legend import Legend
from openpyxl.chart.shapes import GraphicalProperties

from kidneygui.analysis.comparison import COLUMNS, headings, worth_showing
from kidneygui.analysis.explain import Explanation
from kidneygui.analysis.extras import NOT_WORKED_OUT, ComparedRule, work_out_extras
from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.analysis.outcomes import outcomes
from kidneygui.clearing import wording
from kidneygui.clearing.lottery import DRAW, chance_rows
from kidneygui.clearing.result import Exchange, Result
from kidneygui.clearing.wording import decision_rows
from kidneygui.common.cancel import Stop
from kidneygui.formats.excel.people_columns import PeopleColumns
from kidneygui.formats.excel.workbook import (
    PERCENT,
    TEXT_FORMAT,
    Book,
    ExcelColumn,
    ExcelRow,
    Worksheet,
    in_rows,
    labelled_lines,
    new_workbook,
)
from kidneygui.policy.class_words import worded
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.pool.assess import assess
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import id_order
from kidneygui.present import plan_record
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.figures import sensitized_sentence
from kidneygui.present.lines import (
    HEADER,
    PLAIN,
    QUIET,
    REVIEW,
    SENSITIZED,
    STRONG,
    TITLE,
    Line,
    Look,
    Styled,
    Value,
    number_cell,
    section_lines,
)
from kidneygui.present.masking import people_of
from kidneygui.present.plan_record import decisions_on, marked_if_estimate

# A row cannot be taller than about 27 lines.
_MOST_LINES = 25
_PATIENT = ExcelColumn("Patient ID", TEXT_FORMAT)
_FILLS = (COLOURS.border, COLOURS.primary, COLOURS.surface)
_ROWS_FOR_A_CHART = 17

_Table = tuple[list[ExcelColumn], Iterable[ExcelRow]]


def write_plan_workbook(result: Result, path: Path, stop: Stop, title: str) -> None:
    """It shows whatever the result's people have, so hand it a masked one unless names were asked for."""
    extras, who = work_out_extras(result, stop), PeopleColumns(people_of(result.pool), result.pool.criteria)
    with new_workbook(path, heading=plan_record.page_heading(result), stop=stop) as book:
        book.add_page("Summary", (46, 22, 22, 22), _summary_lines(result, extras.most_sensitized, title, who))
        book.add_table("Transplants", *_transplants(result, who))
        book.add_table("Exchanges", *_exchanges(result))
        book.add_table("Comparison", *_comparison(result, who))
        book.add_table("Unmatched", *_unmatched(result, who, extras.why_not))
        if result.lottery_chances:
            book.add_table("Draw", *_draw(result, who))
        _add_rules(book, extras.rules, wording.unit_of(result), result.settings)
        _add_outcomes(book, result)
        book.add_table("Donors", *_donors(result, who))


def _summary_lines(result: Result, most: int | None, title: str, who: PeopleColumns) -> Iterator[Line]:
    pool, settings = result.pool, result.settings
    yield [Styled(plan_record.PLAN_TITLE, TITLE)]
    if title:
        yield [Styled(title, STRONG)]
    yield [Styled(wording.headline(result), STRONG)]
    yield [sensitized_sentence(result, most)]
    yield [Styled(wording.status_sentence(result), REVIEW if result.open_level else PLAIN)]
    yield from who.notes
    yield ["Rule", wording.rule_sentence(settings, pool)]
    yield [plan_record.guarantee_label(result), wording.guarantee(settings, pool)]
    if remark := wording.rule_remark(result):
        yield ["Why this plan", remark]
    if remark := wording.draw_remark(result):
        yield ["The draw", remark]
    yield from section_lines("Before acting on this plan", [[caution] for caution in wording.cautions(result)])

    yield []
    yield [
        Styled(header, HEADER) for header in ("Figures", "This plan", plan_record.efficient_label(result), "Difference")
    ]
    for label, ours, theirs in plan_record.compared_figures(result):
        look = PLAIN if ":" in label else STRONG
        difference, _, digits = number_cell(plan_record.figure_difference(ours, theirs))
        signed = Styled(difference, look, f"+{digits};-{digits};0")
        yield [Styled(label, look), number_cell(ours, look), number_cell(theirs, look), signed]
    if meaning := wording.unit_of(result).meaning:
        yield [Styled(meaning, QUIET)]
    yield from _policy_lines(result)
    yield from section_lines("Fairness and proof", list(_fairness_and_proof(result)))
    yield from section_lines("Settings", wording.setting_rows(settings, with_policy=False))
    yield from section_lines("Decisions", labelled_lines(decision_rows(pool)))
    yield from section_lines("Pool", plan_record.pool_rows(pool))
    yield from section_lines(
        "Warnings about the pool",
        [[part] for warning in pool.warnings for part in in_rows(worded(str(warning), settings))],
    )
    yield from section_lines("Record", plan_record.origin_rows(pool))


def _policy_lines(result: Result) -> Iterator[Line]:
    yield from section_lines("The policy", [[sentence] for sentence in policy_sentences(result.settings)])
    headers, rows = plan_record.objective_table(result)
    if rows:
        yield []
        yield [Styled(header, HEADER) for header in headers]
    for title, values in rows:
        yield [title, *(number_cell(value) for value in values)]


def _fairness_and_proof(result: Result) -> Iterator[Line]:
    unit = wording.unit_of(result)
    given_up = unit.given_up(result.plan.utility, result.efficient_plan.utility)
    price = Styled(result.price_of_fairness, STRONG, PERCENT)
    yield [marked_if_estimate("Price of fairness", result), price, Styled(f"{given_up} given up", QUIET)]
    if (limit := wording.price_limit(result)) is not None:
        yield [marked_if_estimate("Highest price that the rule allows", result), Styled(limit, PLAIN, PERCENT)]
    if (level := result.open_level) and level.goal == DRAW:
        yield ["Status", Styled("Feasible: the draw is unfinished", REVIEW)]
    elif level:
        status = "The plan is proven best; the figures beside it are estimates"
        yield ["Status", Styled(status if level.only_for_comparison else "Feasible: not proven best", REVIEW)]
        yield ["Still open", f"The most {level.goal.replace('utility', unit)}"]
        yield ["Best found", number_cell(level.value)]
        yield ["Bound", number_cell(level.bound)]
        yield ["Gap", Styled(level.gap, PLAIN, "0.00%")]
    else:
        yield ["Status", "Optimal: proven best under this rule"]


def _first_lines(lines: list[str], rest: str) -> str:
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], rest])


def _chance(chance: float, look: Look) -> Styled:
    return Styled(chance, look, PERCENT if chance >= 0.001 else "0.00E+00")


def _patient_columns(result: Result) -> list[ExcelColumn]:
    headers = ("Patient blood group", "cPRA", worded("Highly sensitized", result.settings))
    columns = [ExcelColumn(header, centred=True) for header in headers]
    return [*columns, ExcelColumn("Class")] if result.settings.class_count > 2 else columns


def _patient_cells(result: Result, patient_id: str) -> tuple[list[Value], Look]:
    patient, settings = result.pool.patient(patient_id), result.settings
    sensitized = result.class_of(patient_id) == 0
    cells: list[Value] = [patient.blood_group, patient.cpra, "Yes" if sensitized else "No"]
    if settings.class_count > 2:
        cells.append(wording.class_names(settings)[result.class_of(patient_id)])
    return cells, SENSITIZED if sensitized else PLAIN


def _transplants(result: Result, who: PeopleColumns) -> _Table:
    pool = result.pool
    has_decisions = any(decisions_on(pool, transplant) for transplant in result.plan.transplants)

    rows = []
    for name, exchange in result.plan.named_exchanges.items():
        for step, transplant in enumerate(exchange.transplants, 1):
            donor = pool.donor(transplant.donor)
            patient, look = _patient_cells(result, transplant.patient)
            verdict: Line = ["Clear", None]
            if transplant.needs_review:
                reasons = assess(pool, donor.id, transplant.patient).reasons
                verdict = [Styled("Review", REVIEW), "\n".join(reasons)]
            people = who.match_cells(donor, pool.patient(transplant.patient))
            values: Line = [name, exchange.label, step, donor.id, transplant.patient, *people, donor.blood_group]
            worth: Line = [transplant.score, _chance(transplant.chance, look)]
            gives_for = donor.patient or f"({donor.type})"
            decided = [", ".join(decisions_on(pool, transplant))] * has_decisions
            rows.append(ExcelRow([*values, *patient, *worth, gives_for, *verdict, *decided], look, step == 1))
    columns = [
        ExcelColumn("Exchange"),
        ExcelColumn("Kind"),
        ExcelColumn("Step", centred=True),
        ExcelColumn("Donor ID", TEXT_FORMAT),
        _PATIENT,
        *who.of_match,
        ExcelColumn("Donor blood group", centred=True),
        *_patient_columns(result),
        ExcelColumn("Score", centred=True),
        ExcelColumn("Chance", centred=True),
        ExcelColumn("Donor gives for", TEXT_FORMAT),
        ExcelColumn("Crossmatch verdict", centred=True),
        ExcelColumn("Reason for review", max_width=30),
        *[ExcelColumn("Decisions")] * has_decisions,
    ]
    return columns, rows


def _exchanges(result: Result) -> _Table:
    unit = wording.unit_of(result)

    def row(name: str, exchange: Exchange) -> ExcelRow:
        transplants = exchange.transplants
        to_review = sum(transplant.needs_review for transplant in transplants)
        steps = [f"{transplant.donor} → {transplant.patient}" for transplant in transplants]
        spare = [fallback.text for fallback in fallbacks(result.pool, exchange)]
        return ExcelRow(
            [
                name,
                exchange.label,
                _first_lines(steps, "… the rest are on the Transplants sheet"),
                len(transplants),
                sum(result.class_of(transplant.patient) == 0 for transplant in transplants),
                *[number_cell(exchange.utility)] * (not unit.is_count),
                _chance(transplants[-1].chance, PLAIN),
                Styled(to_review, REVIEW if to_review else PLAIN),
                plan_record.leftover_text(exchange),
                _first_lines(spare, "… and so on down the chain") or "None",
            ],
            starts_group=True,
        )

    total = [unit.capitalize()] * (not unit.is_count)
    first_class = worded("Highly sensitized", result.settings)
    counts = ("Transplants", first_class, *total, "Chance that all go ahead", "Matches to review")
    columns = [
        ExcelColumn("Exchange"),
        ExcelColumn("Kind"),
        ExcelColumn("Donor → patient, in order", min_width=18),
        *(ExcelColumn(header, centred=True) for header in counts),
        ExcelColumn("Left-over donor", TEXT_FORMAT, max_width=26),
        ExcelColumn("Fallbacks"),
    ]
    return columns, (row(name, exchange) for name, exchange in result.plan.named_exchanges.items())


def _comparison(result: Result, who: PeopleColumns) -> _Table:
    columns = [
        _PATIENT,
        ExcelColumn(marked_if_estimate("Change", result)),
        *who.of(Owner.PATIENT),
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
            values = [patient_id, change, *who.cells(result.pool.patient(patient_id)), *patient, ours, theirs]
            rows.append(ExcelRow(values, look, patient_id == patient_ids[0]))
    if not rows:
        rows.append(ExcelRow([None, "Both plans transplant the same patients.", *[None] * (len(columns) - 2)], QUIET))
    return columns, rows


def _unmatched(result: Result, who: PeopleColumns, why_not: Mapping[str, Explanation]) -> _Table:
    rows = []
    for patient_id, *reasons in plan_record.left_out_rows(result.pool, why_not):
        patient, look = _patient_cells(result, patient_id)
        rows.append(ExcelRow([patient_id, *who.cells(result.pool.patient(patient_id)), *patient, *reasons], look))
    why = ExcelColumn("Reason"), ExcelColumn("Why", max_width=90)
    return [_PATIENT, *who.of(Owner.PATIENT), *_patient_columns(result), *why], rows


def _draw(result: Result, who: PeopleColumns) -> _Table:
    rows = [
        ExcelRow([patient, _chance(chance, PLAIN), *who.cells(result.pool.patient(patient)), place])
        for patient, chance, place in chance_rows(result)
    ]
    chance_column = ExcelColumn("Chance in the draw", centred=True)
    return [_PATIENT, chance_column, *who.of(Owner.PATIENT), ExcelColumn("In this plan")], rows


def _donors(result: Result, who: PeopleColumns) -> _Table:
    columns = [
        ExcelColumn("Donor", TEXT_FORMAT),
        *who.of(Owner.DONOR),
        ExcelColumn("Gives for", TEXT_FORMAT),
        ExcelColumn("In this plan"),
        ExcelColumn("With their own patient", max_width=90),
    ]
    gives_to, rows = dict(result.plan.match_ids), []
    for donor in sorted(result.pool.donors, key=lambda each: id_order(each.id)):
        part = f"Gives to {gives_to[donor.id]}" if donor.id in gives_to else None
        own = plan_record.own_donor_text(result.pool, donor)
        rows.append(ExcelRow([donor.id, *who.cells(donor), donor.patient or f"({donor.type})", part, own]))
    return columns, rows


def _add_rules(book: Book, rules: Sequence[ComparedRule], unit: Unit, settings: Settings) -> None:
    def row(rule: ComparedRule) -> ExcelRow:
        if (found := rule.row) is None:
            blanks = [rule.title, rule.setting, *[None] * (len(COLUMNS) - 3), NOT_WORKED_OUT, None]
            return ExcelRow(worth_showing(blanks, unit), QUIET)
        look = STRONG if rule.is_chosen else PLAIN
        values: Line = (*found[:4], number_cell(found.utility, look), *found[5:])
        return ExcelRow([*worth_showing(values, unit), "This plan" if rule.is_chosen else None], look)

    headers = [*worth_showing([worded(each, settings) for each in headings(unit)], unit), "Chosen"]
    columns = [ExcelColumn(header, PERCENT if header == "Price of fairness" else "General") for header in headers]
    book.add_table("Rules", columns, map(row, rules))


def _add_outcomes(book: Book, result: Result) -> None:
    breakdowns = outcomes(result)
    counts = (
        "Patients who take part",
        "Transplanted in this plan",
        marked_if_estimate("Transplanted in the efficient plan", result),
    )
    columns = [
        ExcelColumn("By"),
        ExcelColumn("Group"),
        *(ExcelColumn(header, centred=True, min_width=18) for header in counts),
    ]
    rows = [
        ExcelRow([title, *group], starts_group=group is groups[0]) for title, groups in breakdowns for group in groups
    ]
    sheet = book.add_table("Who is transplanted", columns, rows)
    first = 2
    for position, (title, groups) in enumerate(breakdowns if rows else []):
        chart = _chart(sheet, title, range(first, first + len(groups)), counts)
        sheet.add_chart(chart, f"A{len(rows) + 3 + position * _ROWS_FOR_A_CHART}")
        first += len(groups)
    sheet.page_setup.orientation = "portrait"


def _chart(sheet: Worksheet, title: str, rows: range, names: Sequence[str]) -> BarChart:
    """Excel's own chart of the table, with this plan filled and the efficient one hollow, as in the window."""
    chart = BarChart()
    chart.title, chart.width, chart.height = title, 18, 8
    for column, (name, fill) in enumerate(zip(names, _FILLS, strict=True), 3):
        series = Series(Reference(sheet, column, rows[0], column, rows[-1]), title=name)
        series.graphicalProperties = GraphicalProperties(solidFill=fill[1:])
        series.graphicalProperties.line.solidFill = (fill if fill == COLOURS.border else COLOURS.primary)[1:]
        chart.append(series)
    chart.set_categories(Reference(sheet, 2, rows[0], 2, rows[-1]))
    # Excel otherwise hides the axes, and lays the title over the bars.
    assert chart.title
    chart.x_axis.delete = chart.y_axis.delete = chart.title.overlay = False
    chart.y_axis.majorGridlines = None
    chart.legend = Legend(legendPos="b", overlay=False)
    return chart
