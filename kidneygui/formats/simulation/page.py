"""A simulation on one page, for a committee."""

from functools import partial
from pathlib import Path
from textwrap import shorten

from matplotlib import rc_context
from matplotlib.figure import Figure

from kidneygui.common.cancel import Stop
from kidneygui.common.files import atomic_write
from kidneygui.common.phrases import counted
from kidneygui.formats.pdf.drawing import PAGE_HEIGHT, PAGE_WIDTH, Drawing, write_pdf
from kidneygui.formats.pdf.lettering import QUIET, REVIEW, SMALL, STRONG, TITLE, Style
from kidneygui.formats.pdf.pages import MARGIN, TOP, WIDTH, PageFiller, PrintedCell
from kidneygui.present.charts.canvas import chart_style
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import export_rows
from kidneygui.present.simulation import words
from kidneygui.present.simulation.charts import SIMULATION_CHARTS, plot_tradeoff, plot_waiting
from kidneygui.research.simulation.summary import SimulationSummary

_PLOT_HEIGHT, _BELOW_PLOT, _LEFT_OF_PLOT = 132, 28, 42
_LEGEND_LINE = 9.5
_LONGEST_NAME, _LONGEST_DESCRIPTION = 40, 600


def write_committee_page(summary: SimulationSummary, path: Path, stop: Stop) -> None:
    pages, charts_top = committee_page(summary, stop)
    with atomic_write(path) as stream, chart_style(), rc_context({"font.size": 7}):
        write_pdf(pages, words.SIMULATION_TITLE, stream, stop, partial(_add_charts, summary, charts_top))


def committee_page(summary: SimulationSummary, stop: Stop) -> tuple[list[Drawing], float]:
    """With where its charts go. The policies and warnings that do not fit are left to the workbook."""
    for most in range(max(len(summary.simulation.policies), len(summary.warnings)), -1, -1):
        if len((made := _filled(summary, most, stop))[0]) == 1:
            break
    return made


def _filled(summary: SimulationSummary, most: int, stop: Stop) -> tuple[list[Drawing], float]:
    simulation, paper = summary.simulation, PageFiller(stop)
    policy, (headers, *rows) = words.featured(simulation), words.policy_table(summary)
    paper.paragraph(words.SIMULATION_TITLE, TITLE)
    paper.paragraph(words.question_sentence(simulation), Style(9.5, colour=COLOURS.secondary))
    paper.paragraph(words.answer_sentence(summary, policy), Style(10, bold=True), gap=7)
    paper.add(Drawing(4))
    paper.table(headers, [[shorten(name, _LONGEST_NAME, placeholder="…"), *rest] for name, *rest in rows[:most]])
    paper.paragraph(" ".join(f"{term}: {text}" for term, text in words.TERMS[:5]), QUIET)
    charts = Drawing()
    for side, chart in enumerate(SIMULATION_CHARTS[:2]):
        charts.write(chart.title, (side * WIDTH / 2, 0), WIDTH / 2, STRONG)
    paper.add(charts, gap=10)
    charts_top = TOP + sum(each.gap + each.drawing.height for each in paper.blocks) + 3
    entries = max(len(rows), simulation.policies[0].settings.class_count + 2)
    paper.add(Drawing(_PLOT_HEIGHT + _BELOW_PLOT + _LEGEND_LINE * -(-entries // 2) + 4))
    paper.paragraph("Assumptions", STRONG, gap=12)
    described = shorten(words.policy_description(simulation.policies[policy]), _LONGEST_DESCRIPTION, placeholder="…")
    assumptions = [
        (shorten(rows[policy][0], _LONGEST_NAME, placeholder="…"), described),
        *words.assumption_rows(summary),
    ]
    paper.table((), [[PrintedCell(name, QUIET), text] for name, text in assumptions], shares=(0.24, 0.76))
    for warning in summary.warnings[::-1][:most]:
        paper.notice(shorten(warning, _LONGEST_DESCRIPTION, placeholder="…"), SMALL)
    left = (max(0, len(rows) - most), "more policy", "more policies"), (max(0, len(summary.warnings) - most), "warning")
    if unshown := [counted(*each) for each in left if each[0]]:
        paper.paragraph(f"The workbook has {' and '.join(unshown)}.", REVIEW)
    return paper.pages(
        words.MODEL_NOTE, PrintedCell(counted(summary.futures, "future"), QUIET), dict(export_rows())
    ), charts_top


def _add_charts(summary: SimulationSummary, top: float, figure: Figure) -> None:
    for side, plot in enumerate((plot_tradeoff, plot_waiting)):
        left, bottom = MARGIN + side * WIDTH / 2, PAGE_HEIGHT - top - _PLOT_HEIGHT
        size = (WIDTH / 2 - _LEFT_OF_PLOT - 14) / PAGE_WIDTH, _PLOT_HEIGHT / PAGE_HEIGHT
        axes = figure.add_axes(((left + _LEFT_OF_PLOT) / PAGE_WIDTH, bottom / PAGE_HEIGHT, *size))
        corner = (left + _LEFT_OF_PLOT / 2) / PAGE_WIDTH, (bottom - _BELOW_PLOT) / PAGE_HEIGHT
        handles, names = zip(*plot(axes, summary, COLOURS), strict=True)
        figure.legend(
            handles, names, loc="upper left", bbox_to_anchor=corner, ncols=2, labelspacing=0.3, borderaxespad=0
        )
