"""Drives the real window from import to export, to show that an installation works."""

import contextlib
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from types import TracebackType

from openpyxl import load_workbook
from PySide6.QtCore import QEvent, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from kidneygui.ui.app import build_window
from kidneygui.ui.driving import PresetChooser, SelfTestError, click, click_tab, click_tool, settle
from kidneygui.ui.importing.preview import ImportPreview
from kidneygui.ui.main_window import MainWindow
from kidneygui.ui.roster import Person

WORKBOOK_NAME = "plan.xlsx"

_SHEETS = ["Summary", "Transplants", "Exchanges", "Comparison", "Unmatched"]


def exported_transplants(path: Path) -> list[tuple[str, str]]:
    """The donor and the patient of each row."""
    workbook = load_workbook(path)
    _require(set(_SHEETS) <= set(workbook.sheetnames), f"The workbook has the sheets {workbook.sheetnames}.")
    headers, *rows = workbook["Transplants"].iter_rows(values_only=True)
    return [(str(row[headers.index("Donor ID")]), str(row[headers.index("Patient ID")])) for row in rows]


def run_self_test(folder: Path) -> list[str]:
    """Returns what was checked, and raises at the first thing that is wrong."""
    folder.mkdir(parents=True, exist_ok=True)
    with _own_user_folder() as home, _errors_in_slots_raised(), _without_offscreen_noise():
        sample = home / "sample-pool.xlsx"
        sample.write_bytes((files("kidneygui.resources") / sample.name).read_bytes())
        window = build_window(PresetChooser(sample, folder / WORKBOOK_NAME))
        try:
            window.show()
            return [step(window, folder) for step in (_import, _find_plan, _change_rule, _explore, _export)]
        finally:
            window.tasks.shutdown()
            window.close()
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _import(window: MainWindow, folder: Path) -> str:
    _photograph(window, folder / "welcome.png")
    click(window.welcome.open_button)
    settle(window)
    preview = window.findChild(ImportPreview)
    if preview is None:
        raise SelfTestError(f"The sample pool was not read. {_news(window)}")
    preview.grab().save(str(folder / "import.png"))
    click(preview.import_button)
    settle(window)
    pool = window.state.pool
    if pool is None or window.workspace.pool.table.shown.rowCount() != len(pool.donors):
        raise SelfTestError("The Pool tab does not list every donor of the sample.")
    return f"Imported the sample through the preview: {len(pool.patients)} patients and {len(pool.donors)} donors."


def _find_plan(window: MainWindow, folder: Path) -> str:
    click(window.workspace.panel.main_button)
    settle(window)
    result, plan_tab = window.state.result, window.workspace.plan
    if result is None or result.status != "optimal":
        raise SelfTestError(f"No proven plan was found. {window.status.message.text()}")
    _require(len(plan_tab.cards.shown) == len(result.plan.exchanges) > 0, "Not every exchange has a card.")
    _require(not plan_tab.comparison.chart.pixmap().isNull(), "The chart was not drawn.")
    _photograph(window, folder / "plan.png")
    return f"Found and proved a plan of {len(result.plan.transplants)} transplants, and drew its cards and chart."


def _change_rule(window: MainWindow, folder: Path) -> str:
    first = window.state.result
    for rule in ("efficient", window.state.settings.rule):
        click(window.workspace.panel.rules.rule_buttons[rule])
        settle(window)
        result = window.state.result
        _require(result is not None and result.settings.rule == rule, "The plan did not follow the rule.")
    _require(bool(first and result and result.plan == first.plan), "The same settings gave another plan.")
    return "Changed the rule and changed it back; the plan followed, and came back the same."


def _explore(window: MainWindow, folder: Path) -> str:
    graph = window.workspace.graph
    click_tab(window, "Graph")
    for name, file_name in (("Matrix", "graph-matrix"), ("Exchanges", "graph-exchanges"), ("Blood groups", "graph")):
        click(graph.views.buttons[name])
        _photograph(window, folder / f"{file_name}.png")
    person: Person = next(iter(graph.blood_groups.places))
    click(graph.blood_groups.viewport(), graph.blood_groups.mapFromScene(graph.blood_groups.places[person]))
    click_tab(window, "Pool")
    _require(window.workspace.pool.person.title.text() == f"Patient {person.id}", "The selection is not shared.")
    _photograph(window, folder / "pool.png")
    return "Drew the graph's three views; a patient clicked there was selected on the Pool tab."


def _export(window: MainWindow, folder: Path) -> str:
    click_tool(window, "export")
    settle(window)
    notice, result = window.banner.notice, window.state.result
    if result is None or notice is None or notice.tone != "info":
        raise SelfTestError(f"The plan was not exported. {_news(window)}")
    on_screen = [(gift.donor, gift.patient) for gift in result.plan.transplants]
    _require(exported_transplants(folder / WORKBOOK_NAME) == on_screen, "The workbook differs from the plan on screen.")
    return f"Exported {WORKBOOK_NAME} and read it back: it has the same {len(on_screen)} transplants."


def _photograph(window: MainWindow, path: Path) -> None:
    settle(window)
    _require(window.grab().save(str(path)), f"{path} could not be written.")


def _news(window: MainWindow) -> str:
    return window.banner.notice.text if window.banner.notice else ""


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise SelfTestError(otherwise)


@contextlib.contextmanager
def _own_user_folder() -> Iterator[Path]:
    """Her stored choices must neither change nor change the result."""
    before = os.environ.get("KIDNEYGUI_HOME")
    with tempfile.TemporaryDirectory(prefix="kidneygui-") as home:
        os.environ["KIDNEYGUI_HOME"] = home
        try:
            yield Path(home)
        finally:
            if before is None:
                del os.environ["KIDNEYGUI_HOME"]
            else:
                os.environ["KIDNEYGUI_HOME"] = before


@contextlib.contextmanager
def _errors_in_slots_raised() -> Iterator[None]:
    """Qt prints an error in a slot or a paint event and carries on, which would let a broken view pass."""
    errors: list[BaseException] = []

    def keep(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        errors.append(error)

    before, sys.excepthook = sys.excepthook, keep
    try:
        yield
    finally:
        sys.excepthook = before
        if errors:
            raise errors[0]


@contextlib.contextmanager
def _without_offscreen_noise() -> Iterator[None]:
    """With no screen, Qt remarks on every change of layout, which reads like a failure."""

    def sift(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if "propagateSizeHints" in message:
            return
        if callable(before):
            before(kind, context, message)
        else:
            logging.getLogger(__name__).warning("Qt: %s", message)

    before = qInstallMessageHandler(sift)
    try:
        yield
    finally:
        qInstallMessageHandler(before)
