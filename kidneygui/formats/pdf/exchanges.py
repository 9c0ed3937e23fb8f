"""Each cycle and chain: its diagram, who gives to whom, and what to know about it."""

from collections.abc import Sequence

from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.clearing.result import Exchange, Result, Transplant
from kidneygui.clearing.wording import unit_of
from kidneygui.common.phrases import counted, percent_text, setting_text, utility_text
from kidneygui.formats.pdf.diagram import Diagram, legend, patient_mark
from kidneygui.formats.pdf.drawing import RIGHT, Drawing, stacked
from kidneygui.formats.pdf.lettering import QUIET, REVIEW, SMALL, STRONG, width_of
from kidneygui.formats.pdf.pages import WIDTH, PageFiller, PrintedCell, Row, natural_widths
from kidneygui.policy.unit import Unit
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import DIRECT_MEANING, decisions_on, has_centres, leftover_text, travel_text

_DIAGRAM_WIDTH = 190
_TABLE_WIDTH = WIDTH - _DIAGRAM_WIDTH - 8
_BAND = 17
MATCH_HEADERS = ("Donor", "Gives for", "To patient", "Groups", "cPRA")
_HEADERS, _FIGURES = (*MATCH_HEADERS, "Score"), (4, 5)


def add_exchanges(paper: PageFiller, result: Result) -> None:
    paper.heading("The exchanges")
    if not result.plan.exchanges:
        paper.paragraph("This plan has no cycles or chains.")
        return
    paper.add(legend(result, WIDTH), gap=3, keeps_next=True)
    unit = unit_of(result)
    for name, exchange in result.plan.named_exchanges.items():
        paper.add(_band(name, exchange, unit), gap=11, keeps_next=True)
        continued = _band(f"{name}, continued", exchange, unit)
        continued.height += 3
        with paper.together(continued):
            _add_transplants(paper, result, exchange)
            add_travel(
                paper,
                result.pool.criteria,
                [(result.pool.donor(each.donor), result.pool.patient(each.patient)) for each in exchange.transplants],
            )
            _add_notes(paper, result.pool, exchange)


def add_travel(paper: PageFiller, criteria: Criteria, matches: Sequence[tuple[Donor, Patient]]) -> None:
    rows = [
        [donor.id, donor.centre or "–", patient.id, patient.centre or "–", travel_text(donor, patient, criteria) or "–"]
        for donor, patient in matches
    ]
    if has_centres(person for match in matches for person in match):
        headers = ("Donor", "Donor's centre", "To patient", "Patient's centre", "Travel")
        paper.table(headers, rows, shares=(0.16, 0.2, 0.16, 0.2, 0.28))


def patient_cell(result: Result, patient_id: str) -> PrintedCell:
    return PrintedCell(patient_id, SMALL._replace(bold=True), patient_mark(result, patient_id))


def group_text(person: Patient | Donor) -> str:
    return person.blood_group or "–"


def cpra_text(patient: Patient) -> str:
    return "–" if patient.cpra is None else f"{setting_text(round(patient.cpra, 3))}%"


def _band(name: str, exchange: Exchange, unit: Unit) -> Drawing:
    facts = [counted(len(exchange.transplants), "transplant"), *[unit.amount(exchange.utility)] * (not unit.is_count)]
    if (chance := exchange.transplants[-1].chance) < 1:
        facts.append(f"{percent_text(chance)} that all go ahead")
    drawing = Drawing()
    drawing.box((0, 0), WIDTH, _BAND, COLOURS.primary_tint)
    drawing.write(name, (6, (_BAND - STRONG.leading) / 2), WIDTH, STRONG._replace(colour=COLOURS.primary))
    top = (_BAND - QUIET.leading) / 2
    drawing.write(" · ".join(facts), (width_of(name, STRONG) + 14, top), WIDTH, QUIET)
    if exchange.needs_review:
        drawing.write("Needs review", (0, top), WIDTH - 6, REVIEW, RIGHT)
    return drawing


def _add_transplants(paper: PageFiller, result: Result, exchange: Exchange) -> None:
    """The table goes beside the diagram where both fit, and otherwise under it."""
    diagram = Diagram(result, exchange)
    rows = [_row(result, transplant) for transplant in exchange.transplants]
    if diagram.least_width > _DIAGRAM_WIDTH or sum(natural_widths(_HEADERS, rows)) > _TABLE_WIDTH:
        for line in diagram.drawn(WIDTH):
            paper.add(line, gap=6)
        paper.table(_HEADERS, rows, _FIGURES)
        return
    beside, both = PageFiller(paper.stop, _TABLE_WIDTH), Drawing()
    beside.table(_HEADERS, rows, _FIGURES)
    picture, table = stacked(diagram.drawn(_DIAGRAM_WIDTH)), stacked(block.drawing for block in beside.blocks)
    both.place(picture, (0, max(0, table.height - picture.height) / 2))
    both.place(table, (WIDTH - _TABLE_WIDTH, 0))
    paper.add(both, gap=5)


def _row(result: Result, transplant: Transplant) -> Row:
    donor, patient = result.pool.donor(transplant.donor), result.pool.patient(transplant.patient)
    return [
        PrintedCell(donor.id, SMALL._replace(bold=True)),
        PrintedCell(donor.patient or f"({donor.type})", QUIET),
        patient_cell(result, patient.id),
        f"{group_text(donor)} → {group_text(patient)}" if donor.blood_group or patient.blood_group else "–",
        cpra_text(patient),
        utility_text(transplant.score),
    ]


def _add_notes(paper: PageFiller, pool: Pool, exchange: Exchange) -> None:
    for transplant in exchange.transplants:
        if transplant.needs_review:
            reasons = "; ".join(assess(pool, transplant.donor, transplant.patient).reasons)
            review = f"Review donor {transplant.donor} to patient {transplant.patient}: {reasons}."
            paper.notice(review, REVIEW._replace(bold=False))
        if decided := decisions_on(pool, transplant):
            paper.paragraph(" ".join(decided.values()), SMALL)
    if exchange.kind == "chain":
        paper.paragraph(f"Left-over donor: {leftover_text(exchange)}.", SMALL)
    paper.paragraph(f"This is {DIRECT_MEANING}." if exchange.direct else _fallback_text(pool, exchange), QUIET)


def _fallback_text(pool: Pool, exchange: Exchange) -> str:
    """Of a chain's fallbacks, only those that save more than the transplants before the break are spelt out."""
    found = fallbacks(pool, exchange)
    if exchange.kind == "cycle":
        sentences = [each.text for each in found] or ["None: no shorter cycle lies within this one"]
    elif len(exchange.transplants) == 1:
        sentences = ["None: this is a single transplant"]
    else:
        skipping = [each.text for place, each in enumerate(found) if len(each.patients) > place]
        sentences = ["If a transplant fails, those before it can still go ahead", *skipping]
    return f"Fallbacks. {'. '.join(sentences)}."
