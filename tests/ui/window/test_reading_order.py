"""Made-up Hebrew and Arabic IDs, which run from right to left inside sentences that do not."""

import json
import re

import openpyxl
import pytest
from PySide6.QtGui import QTextDocumentFragment, QTextLayout
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QLabel, QPlainTextEdit, QTextEdit

from kidneygui import export_plan, read_pool
from kidneygui.common.phrases import LEFT_TO_RIGHT_MARKS, in_reading_order, visible
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.ui.self_test.driving import click, click_tab
from kidneygui.ui.shell.workspace import TABS
from tests.project.programme import SETTINGS
from tests.ui.window.pools import path, pool_of, ring
from tests.ui.window.rounds import dialog_of, press, round_tab

ID = re.compile("d?[NHV]\\d[א]")
HIDDEN = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u061c"


def as_drawn(line, names):
    """The names from left to right, as Qt places them."""
    layout = QTextLayout(line)
    layout.beginLayout()
    drawn = layout.createLine()
    layout.endLayout()
    return sorted(names, key=lambda name: drawn.cursorToX(line.index(name) + 1)[0])


@pytest.mark.parametrize("marks", [(), (LEFT_TO_RIGHT_MARKS,)])
@pytest.mark.parametrize(
    "names", [["ת115", "ח56", "ת167", "ח12"], ["דוד לוי", "מטופל 7", "שרה", "רות"], ["متبرع 1", "مريض ٢", "علي", "نور"]]
)
@pytest.mark.parametrize("sentence", ["{} to {}, {} to {}", "{} → {} → {} → {}", "Lose: {}; {} · {} (O). {}'s donor"])
def test_names_are_drawn_in_the_order_of_the_sentence(qapp, sentence, names, marks):
    line = sentence.format(*names)
    assert as_drawn(line, names) != names
    assert as_drawn(in_reading_order(line, *marks), names) == names
    assert visible(in_reading_order(line, *marks)) == line


def test_a_name_or_a_note_on_its_own_is_left_alone():
    for text in ("כהן, דוד", "Zoë to Пётр", "חולה, לא זמין."):
        assert in_reading_order(text) == text


def texts_in(window):
    for widget in window.findChildren(QLabel) + window.findChildren(QAbstractButton):
        yield from (QTextDocumentFragment.fromHtml(text).toPlainText() for text in (widget.text(), widget.toolTip()))
    for box in window.findChildren(QPlainTextEdit) + window.findChildren(QTextEdit):
        yield from box.toPlainText().splitlines()
    for model in (view.model() for view in window.findChildren(QAbstractItemView) if view.inherits("QTableView")):
        yield from (
            model.index(row, at).data() or "" for row in range(model.rowCount()) for at in range(model.columnCount())
        )


def assert_in_order(texts):
    lists = [(text, names) for text in texts if len(names := list(dict.fromkeys(ID.findall(text)))) > 1]
    assert lists
    for text, _ in lists:
        assert not re.search("א[^\u2069\u200e]", text), text


def test_no_view_or_workbook_joins_ids_without_parting_them(window, show, chooser, tmp_path):
    arcs = [*ring("V1", "V2", "V3"), *path("N1", "V4", "H5")]
    show(pool_of(arcs, review=arcs[:2], name="{}א".format), rule="efficient")
    export_plan(window.session.result, tmp_path / "plan.xlsx")
    rows = [row for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet.values]
    assert_in_order(cell for row in rows for cell in row if isinstance(cell, str))
    assert "V1א" in {cell for row in rows for cell in row}

    chooser.saved = tmp_path / "centre.kpd"
    click(window.workspace.plan.accept_button)
    assert_in_order(texts_in(dialog_of(window)))
    press(window, dialog_of(window).go_button)
    round_tab(window)
    for name in TABS:
        click_tab(window, name)
    assert_in_order(texts_in(window))


@pytest.mark.parametrize("hidden", HIDDEN)
def test_a_mark_of_direction_makes_no_second_patient(tmp_path, hidden):
    sheet, document = tmp_path / "pool.csv", tmp_path / "pool.json"
    sheet.write_text(f"Patient ID,Patient ABO,Donor ID,Donor ABO\nת1,A,D1,B\n{hidden}ת1,A,D2,B\n", encoding="utf-8")
    document.write_text(json.dumps({"data": {"D1": {"sources": ["ת1"]}, "D2": {"sources": [f"ת1{hidden}"]}}}))
    assert [[patient.id for patient in read_pool(each).patients] for each in (sheet, document)] == [["ת1"]] * 2

    kept = build_pool([Patient(f"{hidden}ת1")], [Donor("D1", f"{hidden}ת1")])
    changes = preview_import(Project.new(kept, SETTINGS).state, read_pool(sheet)).patients
    assert (changes.new, changes.gone) == ((), ())
