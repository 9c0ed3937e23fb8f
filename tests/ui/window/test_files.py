import threading
from pathlib import Path

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication

from kidneygui.formats import plan_export, read
from kidneygui.formats.criteria import load_criteria
from kidneygui.formats.read import read_pool
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.self_test.driving import click, click_tool, settle
from kidneygui.ui.self_test.run import exported_transplants, run_self_test
from kidneygui.ui.shell.main_window import MainWindow
from kidneygui.ui.widgets.theme import chosen_theme
from tests.ui.window.pools import TRADE_OFF, pool_of

SWAP = """Patient ID,Patient blood group,cPRA,Donor ID,Donor blood group
<b>x</b>,A,0,=1+1,B
$a$,B,0,007,A
"""


@pytest.fixture
def swap(tmp_path):
    path = tmp_path / "R&D pool.csv"
    path.write_text(SWAP, encoding="utf-8")
    return path


@pytest.fixture
def held_export(monkeypatch):
    """Exports wait until this is set."""
    release, export = threading.Event(), plan_export.export_plan

    def held(result, path, stop, **options):
        while not (release.wait(0.002) or stop.requested):
            pass
        export(result, path, stop=stop, **options)

    monkeypatch.setattr(plan_export, "export_plan", held)
    return release


def preview(window):
    settle(window)
    (shown,) = [dialog for dialog in window.findChildren(PreviewDialog) if dialog.isVisible()]
    return shown


def drop(window, *paths):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = (
        Qt.DropAction.CopyAction | Qt.DropAction.MoveAction,
        content,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.ShiftModifier,
    )
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(600, 400), *how))
    QApplication.sendEvent(window, dropped := QDropEvent(QPointF(600, 400), *how))
    assert dropped.dropAction() == Qt.DropAction.CopyAction


def test_from_import_to_export_by_clicks(window, chooser, swap):
    chooser.opened = swap
    click(window.welcome.open_button)
    click(preview(window).import_button)
    click(window.workspace.panel.rules.rule_buttons["lexicographic"])
    click(window.workspace.panel.main_button)
    settle(window)
    assert window.workspace.plan.figures.transplants.value.text() == "2"
    click_tool(window, "export")
    settle(window)
    assert sorted(exported_transplants(chooser.saved)) == [("007", "<b>x</b>"), ("=1+1", "$a$")]
    assert "Lexicographic" in {cell for row in load_workbook(chooser.saved)["Summary"].values for cell in row}
    assert window.banner.notice.title == "The plan was saved as out.xlsx"


def test_a_doubt_in_the_file_reaches_the_exported_plan_with_its_reason(window, chooser, swap):
    swap.write_text(
        "Patient ID,Patient blood group,cPRA,Unacceptable antigens,Donor ID,Donor blood group,Donor HLA\n"
        'P1,A,40,A2 (>1500),D1,B,"A1 A3 B7 B8 DR1 DR4"\nP2,B,0,none,D2,A,"A2 A3 B7 B8 DR1 DR4"\n',
        encoding="utf-8",
    )
    chooser.opened = swap
    click(window.welcome.open_button)
    click(preview(window).import_button)
    click(window.workspace.panel.main_button)
    settle(window)
    click_tool(window, "export")
    settle(window)
    rows = [str(row) for row in load_workbook(chooser.saved)["Transplants"].values]
    (doubted,) = [row for row in rows if "1,500" in row or "1500" in row]
    assert "'D2'" in doubted and "review" in doubted.lower()
    assert [row for row in rows if "'D1'" in row and "review" not in row.lower()]


def test_a_dropped_file_is_previewed_and_offered_next_time(window, swap, qtbot, chooser):
    drop(window, swap, swap)
    assert window.banner.notice.title == "Drop one file at a time"
    drop(window, swap)
    click(preview(window).import_button)
    assert window.windowTitle().startswith("R&D pool.csv")
    later = MainWindow(chooser)
    qtbot.addWidget(later)
    later.show()
    (recent,) = later.welcome.recent_buttons
    assert recent.text() == "R&&D pool.csv"
    click(recent)
    click(preview(later).import_button)
    assert len(later.session.pool.patients) == 2


def test_a_failed_or_declined_import_changes_nothing(window, show, swap, tmp_path):
    show(pool_of(TRADE_OFF), rule="efficient")
    before = window.session.pool, window.session.result
    drop(window, tmp_path / "gone.xlsx")
    settle(window)
    assert window.banner.notice.title.startswith("gone.xlsx could not be opened")
    swap.write_text(SWAP.replace(",0,007", ",180,007"), encoding="utf-8")
    drop(window, swap)
    assert not preview(window).import_button.isEnabled()
    preview(window).reject()
    assert (window.session.pool, window.session.result) == before
    assert window.session.has_current_plan
    assert window.session.keeper.recent.paths == []


def test_a_mended_file_is_read_again_from_the_preview(window, swap):
    swap.write_text(SWAP.replace(",0,007", ",180,007"), encoding="utf-8")
    drop(window, swap)
    faulty = preview(window)
    swap.write_text(SWAP.replace(",0,007", ",18,007"), encoding="utf-8")
    click(faulty.reopen_button)
    click(preview(window).import_button)
    assert window.session.pool.patient("$a$").cpra == 18


def test_a_cancelled_import_opens_nothing(window, swap, monkeypatch):
    def until_cancelled(path, *, stop, **_):
        while not stop.requested:
            threading.Event().wait(0.002)

    monkeypatch.setattr(read, "open_file", until_cancelled)
    drop(window, swap)
    click(window.status.cancel_button)
    settle(window)
    assert window.findChild(PreviewDialog) is None
    assert window.welcome.isVisible()


def test_new_criteria_are_stored_rebuild_the_pool_and_make_the_plan_stale(window):
    click(window.welcome.sample_button)
    settle(window)
    click(window.workspace.panel.main_button)
    settle(window)
    click_tool(window, "criteria")
    dialog = window.findChild(CriteriaDialog)
    click(dialog.use_table)
    click(dialog.example_button)
    click(dialog.save_button)
    assert not window.commands.actions["export"].isEnabled()
    settle(window)
    assert load_criteria().points is not None
    assert window.session.pool.match_table.score.min() > 1
    assert "has changed" in window.workspace.plan.banner.notice.text
    assert not window.commands.actions["export"].isEnabled()
    click(window.workspace.panel.main_button)
    settle(window)
    assert window.session.result.pool is window.session.pool


@pytest.mark.parametrize(("action", "name"), [("pool-workbook", "pool.xlsx"), ("pool-json", "pool.json")])
def test_the_exported_pool_reads_back(window, show, chooser, tmp_path, action, name):
    show(pool_of(TRADE_OFF))
    chooser.saved = tmp_path / name
    window.commands.actions[action].trigger()
    settle(window)
    assert set(read_pool(chooser.saved).matches()) == set(window.session.pool.matches())


def test_the_template_is_saved_from_the_first_screen_and_opened_on_request(window, chooser, monkeypatch):
    click(window.welcome.template_button)
    settle(window)
    assert "Pairs" in load_workbook(chooser.saved).sheetnames
    asked = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: asked.append(Path(url.toLocalFile())))
    click(window.banner.step_button)
    assert asked == [chooser.saved]
    assert window.banner.notice.title == "No program on this computer would open it"


def test_a_cancelled_export_leaves_the_old_file(window, show, chooser, held_export):
    show(pool_of(TRADE_OFF), rule="efficient")
    chooser.saved.write_bytes(b"last week's")
    click_tool(window, "export")
    click(window.status.cancel_button)
    settle(window)
    assert chooser.saved.read_bytes() == b"last week's"
    assert "cancelled" in window.banner.notice.title


@pytest.mark.parametrize("folder", [".", "missing"])
def test_closing_waits_for_an_export_and_stays_open_if_it_fails(window, show, chooser, held_export, tmp_path, folder):
    show(pool_of(TRADE_OFF), rule="efficient")
    chooser.saved = tmp_path / folder / "plan.xlsx"
    click_tool(window, "export")
    assert not window.close()
    held_export.set()
    settle(window)
    assert chooser.saved.exists() == window.isHidden() == (folder == ".")
    assert window.banner.notice.tone == ("info" if folder == "." else "error")


def test_the_self_test_leaves_its_evidence_and_no_stored_choices(tmp_path, user_folder):
    theme = chosen_theme()
    checked = run_self_test(tmp_path / "evidence")
    assert any("read it back" in line for line in checked)
    for tab in ("pool", "graph", "plan", "fairness", "round", "failure", "repair", "reopened", "dark"):
        assert QImage(str(tmp_path / "evidence" / f"{tab}.png")).size().toTuple() == (1366, 768)
    assert {path.suffix for path in (tmp_path / "evidence").iterdir()} == {".png", ".xlsx", ".pdf", ".svg"}
    assert exported_transplants(tmp_path / "evidence" / "plan.xlsx")
    assert list(user_folder.iterdir()) == []
    assert not list(tmp_path.rglob("*.kpd"))
    assert chosen_theme() == theme
