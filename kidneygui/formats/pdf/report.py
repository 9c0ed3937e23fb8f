"""The plan's report: what it is, how far it is proven, what the rule changes, and the lines on which it is signed."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from kidneygui.analysis.comparison import COLUMNS, headings, worth_showing
from kidneygui.analysis.extras import NOT_WORKED_OUT, ComparedRule, work_out_extras
from kidneygui.analysis.outcomes import Breakdown, outcomes
from kidneygui.clearing import wording
from kidneygui.clearing.lottery import MEANING, chance_groups, draw_sentence
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import decision_rows
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import atomic_write
from kidneygui.common.phrases import counted, utility_text
from kidneygui.formats.pdf.drawing import Drawing, write_pdf
from kidneygui.formats.pdf.exchanges import add_exchanges, cpra_text, group_text, patient_cell
from kidneygui.formats.pdf.lettering import BODY, LABEL, QUIET, REVIEW, SMALL, STRONG, TITLE, Style, width_of
from kidneygui.formats.pdf.pages import WIDTH, PageFiller, PrintedCell, Row
from kidneygui.formats.pdf.trades import add_trades
from kidneygui.policy.class_words import worded
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.pool.compatibility.criteria import LABORATORY_NOTE
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.present import plan_record
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.figures import PriceScale, head_figures, paper_rows, price_scale
from kidneygui.present.masking import codes_notes, masked_result, people_of
from kidneygui.present.plan_record import PLAN_TITLE, has_centres, marked_if_estimate

_TILE_GAP = 7
_SIGNERS = ("Transplant coordinator", "Laboratory", "Surgeon or physician", "Chair of the committee")
_NAME_WIDTH, _BAR_WIDTH, _BAR_HEIGHT = 88, 100, 6.5


def write_pages(pages: list[Drawing], path: Path, stop: Stop) -> None:
    with atomic_write(path) as stream:
        write_pdf(pages, PLAN_TITLE, stream, stop)
        stop.check()


def report_pages(
    result: Result,
    title: str | None = None,
    stop: Stop = NEVER,
    since: str = "",
    then: Callable[[PageFiller], None] = lambda paper: None,
) -> list[Drawing]:
    """`since` says what has overtaken the plan. Such a report is a record, which nobody is asked to sign.

    `then` adds what is to follow the exchanges.
    """
    result = masked_result(result)
    pool, paper, extras = result.pool, PageFiller(stop), work_out_extras(result, stop)
    _add_overview(paper, result, extras.most_sensitized, title, since)
    add_trades(paper, result)
    add_exchanges(paper, result)
    then(paper)
    _add_rules(paper, extras.rules, wording.unit_of(result), result.settings)
    _add_outcomes(paper, result)
    _add_draw(paper, result)
    _add_left_out(paper, result, plan_record.left_out_rows(pool, extras.why_not))
    add_own_donors(paper, pool)
    if pool.warnings:
        paper.heading("Warnings about the pool")
    for warning in pool.warnings:
        paper.paragraph(worded(str(warning), result.settings), SMALL)
    paper.heading("Settings")
    paper.labelled(wording.setting_rows(result.settings))
    paper.heading(marked_if_estimate("In the terms of McElfresh and Dickerson's paper", result))
    paper.labelled(paper_rows(result))
    paper.heading("The pool")
    paper.labelled(
        [(label, f"{text:,}" if isinstance(text, int) else text) for label, text in plan_record.pool_rows(pool)]
    )
    # The signatures share a page with the source and its hash, to show what was signed for.
    with paper.together():
        paper.heading("Record")
        paper.labelled(origin := plan_record.origin_rows(pool))
        if not since:
            _add_signatures(paper)
    corner = PrintedCell(plan_record.page_heading(result), QUIET if result.is_plan_proven else REVIEW)
    running = [PLAN_TITLE, since and "No longer the plan", title or dict(origin).get("Source file")]
    return paper.pages(" · ".join(filter(None, running)), corner, dict(origin))


def _add_overview(paper: PageFiller, result: Result, most: int | None, title: str | None, since: str) -> None:
    paper.paragraph(PLAN_TITLE, TITLE)
    if title:
        paper.paragraph(title, Style(11, colour=COLOURS.secondary), gap=0)
    if since:
        paper.notice(since, REVIEW._replace(size=BODY.size), gap=5)
    paper.paragraph(wording.headline(result), Style(10, True), gap=8)
    if result.open_level:
        paper.notice(wording.status_sentence(result), REVIEW._replace(size=BODY.size), gap=5)
    else:
        paper.paragraph(wording.status_sentence(result), BODY._replace(colour=COLOURS.secondary))
    for note in codes_notes(people_of(result.pool)):
        paper.paragraph(note, QUIET)
    paper.add(_tiles(result, most), gap=10)
    if meaning := wording.unit_of(result).meaning:
        paper.paragraph(meaning, QUIET)

    paper.heading("The rule")
    paper.paragraph(wording.rule_sentence(result.settings, result.pool))
    paper.paragraph(f"{plan_record.guarantee_label(result)}: {wording.guarantee(result.settings, result.pool)}")
    if remark := wording.rule_remark(result):
        paper.paragraph(remark)
    _add_policy(paper, result)
    _add_cautions(paper, result)
    _add_figures(paper, result)
    if decisions := decision_rows(result.pool):
        paper.heading("Decisions")
        paper.labelled(decisions)


def _add_policy(paper: PageFiller, result: Result) -> None:
    if sentences := policy_sentences(result.settings):
        paper.heading("The policy")
        paper.paragraph(" ".join(sentences))
    headers, values = plan_record.objective_table(result)
    if values:
        rows: list[Row] = [
            [PrintedCell(text, SMALL) for text in (title, *map(utility_text, each))] for title, each in values
        ]
        plans = len(headers) - 1
        paper.table(headers, rows, figures=(1, 2)[:plans], shares=(1 - 0.19 * plans, *[0.19] * plans))


def _add_draw(paper: PageFiller, result: Result) -> None:
    if groups := chance_groups(result.lottery_chances):
        paper.heading("The draw")
        paper.paragraph(f"{draw_sentence(result)} {MEANING} Whoever is not listed had no chance.", keeps_next=True)
        paper.labelled(groups)


def _add_signatures(paper: PageFiller) -> None:
    paper.heading("Signatures")
    drawing = Drawing()
    for position, role in enumerate(_SIGNERS):
        line = 28 + position * 36
        for label, left, width in ((f"{role}: name", 0, 200), ("Signature", 214, 190), ("Date", 418, WIDTH - 418)):
            drawing.rule((left, line), width, COLOURS.secondary)
            drawing.write(label, (left, line + 1), width, QUIET)
    paper.add(drawing)


def _tiles(result: Result, most: int | None) -> Drawing:
    figures = head_figures(result, most)
    drawing, pitch = Drawing(), (WIDTH + _TILE_GAP) / len(figures)
    width = pitch - _TILE_GAP - 16
    for position, (label, value, remark, captions) in enumerate(figures):
        left = position * pitch + 8
        top = drawing.write(f"{label} ({remark})" if remark == "estimate" else label, (left, 7), width, LABEL)
        top = drawing.write(value, (left, top), width, Style(19, True))
        for caption in captions:
            top = drawing.write(caption, (left, top), width, QUIET)
    drawing.place(_price_bar(price_scale(result), width), (left, top + 2))
    height = drawing.height + 7
    tiles = Drawing()
    for position in range(len(figures)):
        tiles.box((position * pitch, 0), pitch - _TILE_GAP, height, COLOURS.canvas, COLOURS.border)
    tiles.place(drawing, (0, 0))
    return tiles


def _price_bar(scale: PriceScale, width: float) -> Drawing:
    drawing, style = Drawing(), QUIET._replace(size=6.5)
    drawing.box((0, 2), width, 4, COLOURS.border)
    drawing.box((0, 2), width * scale.price, 4, COLOURS.primary)
    end = width - width_of(scale.end_text, style)
    drawing.write("0", (0, 8), width, style)
    drawing.write(scale.end_text, (end, 8), width, style)
    if scale.limit is not None:
        tick, room = width * scale.limit, width_of(scale.limit_text, style)
        drawing.box((tick - 0.5, 0), 1, 8, COLOURS.text)
        drawing.write(scale.limit_text, (max(9, min(tick - room / 2, end - room - 6)), 8), width, style)
    return drawing


def _add_cautions(paper: PageFiller, result: Result) -> None:
    notes = wording.cautions(result)
    if result.pool.basis is MatchBasis.CROSSMATCH:
        notes.append(LABORATORY_NOTE)
    if count := len(result.pool.warnings):
        notes.append(f"Reading the pool gave {counted(count, 'warning')}: see “Warnings about the pool”.")
    if notes:
        paper.heading("Before acting on this plan")
    for note in notes:
        paper.notice(note)


def _add_figures(paper: PageFiller, result: Result) -> None:
    paper.heading("Beside the efficient plan")
    rows: list[Row] = []
    for label, ours, theirs in plan_record.compared_figures(result):
        style = SMALL if ":" in label else STRONG._replace(size=SMALL.size)
        difference = plan_record.figure_difference(ours, theirs)
        change = ("+" if difference > 0 else "−") + utility_text(abs(difference)) if difference else "0"
        rows.append([PrintedCell(text, style) for text in (label, utility_text(ours), utility_text(theirs), change)])
    headers = ("", "This plan", plan_record.efficient_label(result), "Difference")
    paper.table(headers, rows, figures=(1, 2, 3), shares=(0.43, 0.19, 0.19, 0.19))


def _add_rules(paper: PageFiller, rules: Sequence[ComparedRule], unit: Unit, settings: Settings) -> None:
    def row(rule: ComparedRule) -> Row:
        if rule.row is None:
            texts = (rule.title, rule.setting, *["–"] * (len(COLUMNS) - 3), NOT_WORKED_OUT)
            return [PrintedCell(text, QUIET._replace(size=7)) for text in texts]
        return [PrintedCell(text, SMALL._replace(size=7, bold=rule.is_chosen)) for text in rule.row.texts]

    paper.heading("The rules side by side")
    remark = "The row in bold is this plan."
    if any(rule.row is None for rule in rules):
        remark += " A rule that was not worked out needs more time than an export allows."
    paper.paragraph(remark, QUIET, gap=0, keeps_next=True)
    titles = worth_showing([worded(each, settings) for each in headings(unit)], unit)
    paper.table(titles, [worth_showing(row(rule), unit) for rule in rules], figures=range(2, len(titles) - 2))


def _add_outcomes(paper: PageFiller, result: Result) -> None:
    breakdowns = [breakdown for breakdown in outcomes(result) if breakdown.groups]
    if not breakdowns:
        return
    paper.heading("Who gets transplanted")
    efficient = "the efficient plan so far" if result.open_level else "the efficient plan"
    key = f"Filled bars are this plan and hollow bars {efficient}, out of the patients who take part."
    paper.paragraph(key, QUIET, gap=0, keeps_next=True)
    most = max(group.patients for breakdown in breakdowns for group in breakdown.groups)
    drawing = Drawing()
    for position, breakdown in enumerate(breakdowns):
        drawing.place(_bars(breakdown, most), (position * (WIDTH / 2 + 14), 0))
    paper.add(drawing, gap=6)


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


def _add_left_out(paper: PageFiller, result: Result, rows: Iterable[Sequence[str]]) -> None:
    paper.heading("Who is left out, and why")
    printed: list[Row] = []
    centres = has_centres(result.pool.patients)
    for name, *texts in rows:
        patient = result.pool.patient(name)
        facts = [*[patient.centre or "–"] * centres, group_text(patient), cpra_text(patient)]
        printed.append([patient_cell(result, name), *facts, *texts])
    paper.table(
        ("Patient", *["Centre"] * centres, "Group", "cPRA", "Reason", "Why"), printed, if_empty="Nobody is left out."
    )


def add_own_donors(paper: PageFiller, pool: Pool) -> None:
    centres = has_centres(pool.donors)
    rows = [
        [patient, *[donor.centre or "–"] * centres, plan_record.own_donor_text(pool, donor)]
        for patient in sorted(pool.patient_index, key=id_order)
        for donor in pool.donors_of(patient)
    ]
    if rows:
        paper.heading("Each patient's own donors")
        paper.table(("Patient", *["Donor's centre"] * centres, "Could they give directly?"), rows)
