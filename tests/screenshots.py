"""Remakes the pictures of the guide and the README from the real window, with the sample pool.

python -m tests.screenshots [FOLDER]

They go to docs/, or under FOLDER. No picture shows this computer's date, user, paths or speed.
"""

import contextlib
import json
import os
import re
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from PIL import Image
from PySide6.QtCore import QMargins, QPoint, QRect
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from kidneygui.clearing.wording import status_sentence
from kidneygui.ui.app import application
from kidneygui.ui.people.trades_view import TradesView
from kidneygui.ui.self_test.driving import choose, open_dialog, settle
from kidneygui.ui.self_test.rehearsal import rehearsing
from kidneygui.ui.session.display import PersonId

DOCS = Path(__file__).parent.parent / "docs"

_MADE_UP_TIME = datetime(2025, 3, 4, 10, 30, tzinfo=UTC)
_GUIDE_WINDOW = (1200, 720)
_GUIDE_WIDTH = 576
"""The room on a page of the guide's own window."""
_CARD_HEIGHT = 236
_BORDER = QMargins(6, 6, 6, 6)


def preview(run):
    dialog = run.preview_sample()
    dialog.resize(900, 420)
    picture = grab(run, dialog)
    run.press("Import", dialog)
    return picture


def whole_plan(run):
    run.find_plan()
    return above_status_bar(run)


def figures(run):
    return grab(run, run.window.workspace.plan.figures)


def whole_changes(run):
    run.show_tab("Graph")
    return above_status_bar(run)


def changes(run):
    run.window.resize(*_GUIDE_WINDOW)
    return grab(run, run.show_tab("Graph").findChild(TradesView))


def whole_fairness(run):
    run.show_tab("Fairness")
    return above_status_bar(run)


def trade_off(run):
    run.window.resize(_GUIDE_WINDOW[0], run.window.height())
    settle(run.window)
    return grab(run, run.window.workspace.fairness.frontier_chart)


def graph(run):
    run.window.resize(*_GUIDE_WINDOW)
    run.show_graph("Exchanges")
    return grab(run, run.window.workspace.graph.exchanges)


def cards(run):
    area = run.show_tab("Plan").card_area.viewport()
    return grab(run, area, QRect(0, 0, area.width(), _CARD_HEIGHT))


def left_out(run):
    run.press("Left out")
    run.window.session.select(PersonId("patient", "P29"))
    return around(run, run.window.workspace.plan.left_out)


def form(run):
    run.window.session.select(PersonId("patient", "P01"))
    choose(run.window, "edit-person")
    dialog = open_dialog(run.window)
    dialog.resize(920, 560)
    picture = grab(run, dialog)
    dialog.reject()
    return picture


def years(run):
    choose(run.window, "years")
    dialog = open_dialog(run.window)
    for name, text in {"months": "36", "pairs_per_month": "3", "futures": "30"}.items():
        dialog.assumptions.fields[name].field.setText(text)
    run.press("Simulate", dialog)
    picture = grab(run, dialog.results)
    dialog.close()
    return picture


def open_round(run):
    with patch("kidneygui.project.rounds.steps.now", return_value=_MADE_UP_TIME):
        run.save_and_accept()
    run.window.session.notify(None)
    run.window.resize(_GUIDE_WINDOW[0], 640)
    for row, step in ((1, "Mark negative"), (1, "Mark accepted"), (2, "Mark negative")):
        run.select_transplant(row)
        run.press(step)
        if step == "Mark negative":
            run.press("Mark as negative", open_dialog(run.window))
    table = run.show_tab("Round").table
    return grab(run, table, QRect(0, 0, table.viewport().width(), table.viewport().y() + table.rowViewportPosition(8)))


def repair(run):
    run.fail_transplant(5)
    run.window.resize(1020, 600)
    with patch("kidneygui.ui.tabs.round.repair.status_sentence", _without_seconds):
        choose(run.window, "repair")
    return around(run, run.show_tab("Round"))


def _without_seconds(result):
    return re.sub(r" in [\d.]+ s", "", status_sentence(result))


# In order: each starts from the window as the one before left it.
PICTURES = {
    "guide/images/preview.png": preview,
    "images/plan.png": whole_plan,
    "guide/images/figures.png": figures,
    "images/changes.png": whole_changes,
    "images/fairness.png": whole_fairness,
    "guide/images/trade-off.png": trade_off,
    "guide/images/changes.png": changes,
    "guide/images/graph.png": graph,
    "guide/images/cards.png": cards,
    "guide/images/left-out.png": left_out,
    "guide/images/form.png": form,
    "guide/images/years.png": years,
    "guide/images/round.png": open_round,
    "guide/images/repair.png": repair,
}


def grab(run, widget, area=None):
    settle(run.window)
    if focused := QApplication.focusWidget():
        # Its cursor would blink.
        focused.clearFocus()
    settle(run.window)
    return widget.grab(area or widget.rect()).toImage()


def around(run, widget):
    settle(run.window)
    area = QRect(widget.mapTo(run.window, QPoint()), widget.size())
    return grab(run, run.window, area + _BORDER)


def above_status_bar(run):
    """It says how long the proof took."""
    return grab(run, run.window, QRect(0, 0, run.window.width(), run.window.status.y()))


def save_small(picture, path, widest):
    picture = picture.convertToFormat(QImage.Format.Format_RGB888)
    pixels = Image.frombytes(
        "RGB", picture.size().toTuple(), bytes(picture.bits()), "raw", "RGB", picture.bytesPerLine()
    )
    pixels.thumbnail((widest or pixels.width, pixels.height), Image.Resampling.LANCZOS)
    path.parent.mkdir(parents=True, exist_ok=True)
    pixels.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def start_on_a_large_screen():
    """Qt's own off-screen one is too small for the dialogs. The file's name is relative, as it may hold no colon."""
    screen = {"name": "large", "width": 1920, "height": 1080, "logicalDpi": 96, "logicalBaseDpi": 96, "dpr": 1}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("screen.json").write_text(json.dumps({"screens": [screen]}), encoding="utf-8")
        os.environ["QT_QPA_PLATFORM"] = "offscreen:configfile=screen.json"
        application()


def main(folder=DOCS):
    start_on_a_large_screen()
    with rehearsing() as run:
        for name, take in PICTURES.items():
            path = Path(folder) / name
            save_small(take(run), path, _GUIDE_WIDTH if name.startswith("guide/") else None)
            sys.stdout.write(f"{path}: {path.stat().st_size // 1000} kB\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
