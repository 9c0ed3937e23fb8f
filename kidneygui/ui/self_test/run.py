"""Drives the real window from import to a repaired round, to show that an installation lacks nothing."""

import re
from pathlib import Path
from typing import cast

from defusedxml import ElementTree
from openpyxl import load_workbook
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from kidneygui.clearing.search.linear.program import start_compiling
from kidneygui.present.trades import WHAT_CHANGED
from kidneygui.project.round import Stage
from kidneygui.ui.dialogs.help.viewer import guide_folder, guide_of, read_pages
from kidneygui.ui.dialogs.privacy import AGAIN, NEW
from kidneygui.ui.self_test.driving import (
    SelfTestError,
    choose,
    click,
    click_tool,
    named,
    news,
    open_dialog,
    require,
    settle,
)
from kidneygui.ui.self_test.rehearsal import Rehearsal, rehearsing
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.widgets.question import StepDialog

WORKBOOK_NAME, REPORT_NAME, CHART_NAME = "plan.xlsx", "report.pdf", "chart.svg"
VIEW_NAME = "neighbourhood.svg"

_GRAPH_PICTURES = {
    WHAT_CHANGED: "graph-changes",
    "Matrix": "graph-matrix",
    "Exchanges": "graph-exchanges",
    "Blood groups": "graph",
}
_PASSWORD = "self-test é"
_SHEETS = ["Summary", "Transplants", "Exchanges", "Comparison", "Unmatched"]
_PICTURE = re.compile(r"!\[[^]]*]\(([^)]+)\)")


def exported_transplants(path: Path) -> list[tuple[str, str]]:
    """The donor and the patient of each row."""
    workbook = load_workbook(path)
    require(set(_SHEETS) <= set(workbook.sheetnames), f"The workbook has the sheets {workbook.sheetnames}.")
    headers, *rows = workbook["Transplants"].iter_rows(values_only=True)
    return [(str(row[headers.index("Donor ID")]), str(row[headers.index("Patient ID")])) for row in rows]


def run_self_test(folder: Path) -> list[str]:
    """Returns what was checked, and raises at the first thing that is wrong."""
    folder.mkdir(parents=True, exist_ok=True)
    planning = (_import, _find_plan, _change_rule, _explore, _compare_rules, _export, _report)
    keeping = (_accept, _repair, _reopen)
    # An installed copy keeps the machine code in the settings folder, and the rehearsal's is thrown away.
    compiled = _compile()
    with rehearsing() as run:
        return [compiled, *(step(run, folder) for step in (*planning, *keeping, _read_guide, _darken))]


def _compile() -> str:
    """The sample pool is too small to need this solver."""
    try:
        start_compiling().result()
    except Exception as error:
        raise SelfTestError(
            "The solver's machine code could not be made or run. A security policy may forbid generated code. "
            f"{type(error).__name__}: {error}"
        ) from error
    return "Ran the solver that is compiled on this computer."


def _import(run: Rehearsal, folder: Path) -> str:
    _photograph(run, folder / "welcome.png")
    preview = run.preview_sample()
    _photograph(run, folder / "import.png", preview)
    run.press("Import", preview)
    pool = run.window.session.pool
    if pool is None or run.window.workspace.pool.table.shown.rowCount() != len(pool.donors):
        raise SelfTestError("The Pool tab does not list every donor of the sample.")
    return f"Imported the sample through the preview: {len(pool.patients)} patients and {len(pool.donors)} donors."


def _find_plan(run: Rehearsal, folder: Path) -> str:
    plan, tab = run.find_plan().plan, run.window.workspace.plan
    require(len(tab.cards.shown) == len(plan.exchanges) > 0, "Not every exchange has a card.")
    require(not tab.comparison.chart.pixmap().isNull(), "The chart was not drawn.")
    _photograph(run, folder / "plan.png")
    return f"Found and proved a plan of {len(plan.transplants)} transplants, and drew its cards and chart."


def _change_rule(run: Rehearsal, folder: Path) -> str:
    session = run.window.session
    first = session.result
    for rule in ("efficient", session.settings.rule):
        click(run.window.workspace.panel.rules.rule_buttons[rule])
        settle(run.window)
        require(session.result and session.result.settings.rule == rule, "The plan did not follow the rule.")
    require(first and session.result and session.result.plan == first.plan, "The same settings gave another plan.")
    return "Changed the rule and changed it back; the plan followed, and came back the same."


def _explore(run: Rehearsal, folder: Path) -> str:
    workspace = run.window.workspace
    for name in (WHAT_CHANGED, "Matrix", "Exchanges", "Blood groups"):
        run.show_graph(name)
        _photograph(run, folder / f"{_GRAPH_PICTURES[name]}.png")
    network = workspace.graph.blood_groups
    person: PersonId = next(iter(network.places))
    click(network.viewport(), network.mapFromScene(network.places[person]))
    run.show_graph("Neighbourhood")
    run.chooser.saved = folder / VIEW_NAME
    next(each for each in workspace.graph.picture_button.menu().actions() if "SVG" in each.text()).trigger()
    _require_saved(run, VIEW_NAME)
    words = [each.text for each in ElementTree.fromstring((folder / VIEW_NAME).read_bytes()).iterfind(".//{*}text")]
    require(person.id in words, f"{VIEW_NAME} does not show the selected patient.")
    run.show_tab("Pool")
    require(workspace.pool.person.title.text() == f"Patient {person.id}", "The selection is not shared.")
    _photograph(run, folder / "pool.png")
    return f"Drew the graph's views and saved one as {VIEW_NAME}; a patient clicked there was selected on the Pool tab."


def _compare_rules(run: Rehearsal, folder: Path) -> str:
    run.show_tab("Fairness")
    _photograph(run, folder / "fairness.png")
    tab = run.window.workspace.fairness
    require(not tab.frontier_chart.pixmap().isNull(), "The Fairness tab's chart was not drawn.")
    run.chooser.saved = folder / CHART_NAME
    menu = cast(QPushButton, named(tab, "Save chart")).menu()
    next(each for each in menu.actions() if "SVG" in each.text()).trigger()
    _require_saved(run, CHART_NAME)
    drawing = ElementTree.fromstring((folder / CHART_NAME).read_bytes())
    require(drawing.find(".//{*}path") is not None, f"{CHART_NAME} holds no drawing.")
    return f"Drew the frontier of {len(tab.work.frontier.points)} plans, and saved it as {CHART_NAME}."


def _export(run: Rehearsal, folder: Path) -> str:
    run.show_tab("Plan")
    run.chooser.saved = folder / WORKBOOK_NAME
    click_tool(run.window, "export")
    _require_saved(run, WORKBOOK_NAME)
    result = run.window.session.result
    on_screen = [(each.donor, each.patient) for each in result.plan.transplants] if result else []
    require(exported_transplants(folder / WORKBOOK_NAME) == on_screen, "The workbook differs from the plan on screen.")
    return f"Exported {WORKBOOK_NAME} and read it back: it has the same {len(on_screen)} transplants."


def _report(run: Rehearsal, folder: Path) -> str:
    run.chooser.saved = folder / REPORT_NAME
    choose(run.window, "report")
    _require_saved(run, REPORT_NAME)
    content = (folder / REPORT_NAME).read_bytes()
    require(content.startswith(b"%PDF") and content.rstrip().endswith(b"%%EOF"), f"{REPORT_NAME} is not a whole PDF.")
    _photograph(run, folder / "report.png")
    return f"Exported the committee's report as {REPORT_NAME}."


def _accept(run: Rehearsal, folder: Path) -> str:
    run.save_and_accept()
    _photograph(run, folder / "round.png")
    return f"Accepted the plan as a round of {len(run.round.exchanges)} exchanges, in a temporary project file."


def _repair(run: Rehearsal, folder: Path) -> str:
    run.fail_transplant(1)
    _photograph(run, folder / "failure.png")
    choose(run.window, "repair")
    _photograph(run, folder / "repair.png")
    run.press("Apply the repair")
    require([stage for *_, stage in _transplants(run)].count(Stage.FAILED) == 1, "The failure was not recorded.")
    require(not run.window.commands.actions["repair"].isEnabled(), "The round still needs repair.")
    return "Marked a transplant as failed, and repaired the round."


def _reopen(run: Rehearsal, folder: Path) -> str:
    before = _transplants(run)
    choose(run.window, "password")
    dialog = cast(StepDialog, open_dialog(run.window))
    for name in (NEW, AGAIN):
        cast(QLineEdit, named(dialog, name)).setText(_PASSWORD)
    click(dialog.go_button)
    settle(run.window)
    require(not run.project_path.read_bytes().startswith(b"SQLite"), f"It was not encrypted. {news(run.window)}")
    run.close_window()
    run.open_window()
    run.press("Continue")
    question = open_dialog(run.window)
    cast(QLineEdit, named(question, "Password")).setText(_PASSWORD)
    run.press("Open", question)
    require(_transplants(run) == before, "The round was not the same when the project was opened again.")
    run.show_tab("History")
    _photograph(run, folder / "reopened.png")
    return "Set a password, closed the window and opened the project again: the round was the same."


def _read_guide(run: Rehearsal, folder: Path) -> str:
    choose(run.window, "help")
    if (viewer := guide_of(run.window)) is None:
        raise SelfTestError("The guide did not open.")
    pictures = [name for page in read_pages(guide_folder()).values() for name in _PICTURE.findall(page.markdown)]
    # The reader stands in a single dot for a picture that it cannot load.
    missing = [name for name in pictures if viewer.reader.loadResource(0, name).width() <= 1]
    require(pictures and not missing, f"The guide lacks its pictures: {missing}.")
    _photograph(run, folder / "help.png", viewer)
    viewer.close()
    return f"Opened the guide, and loaded its {len(pictures)} pictures."


def _darken(run: Rehearsal, folder: Path) -> str:
    run.show_tab("Round")
    choose(run.window, "theme-dark")
    _photograph(run, folder / "dark.png")
    whole = run.window.grab().toImage().scaled(1, 1, mode=Qt.TransformationMode.SmoothTransformation)
    require(whole.pixelColor(0, 0).lightnessF() < 0.5, "The window did not turn dark.")
    return "Changed to the dark theme."


def _transplants(run: Rehearsal) -> list[tuple[str, str, Stage]]:
    return [(leg.donor, leg.patient, leg.stage) for each in run.round.exchanges for leg in each.legs]


def _require_saved(run: Rehearsal, name: str) -> None:
    """By the window's word, since the file could be left from an earlier run."""
    settle(run.window)
    require(f"was saved as {name}" in news(run.window), f"{name} was not saved. {news(run.window)}")


def _photograph(run: Rehearsal, path: Path, widget: QWidget | None = None) -> None:
    settle(run.window)
    require((widget or run.window).grab().save(str(path)), f"{path} could not be written.")
