from dataclasses import replace
from functools import partial

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.formats.criteria import load_criteria
from kidneygui.policy.settings import Settings
from kidneygui.project.edits import decisions
from kidneygui.project.errors import ProjectError, ReadOnlyError
from kidneygui.project.project import Project
from kidneygui.project.storage import database
from kidneygui.ui.app import build_window
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.dialogs.importing.changes import ChangesDialog
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.dialogs.study.made_up import open_made_up
from kidneygui.ui.self_test.driving import click, click_tool, settle
from kidneygui.ui.session.keeper import DISCARD, GO_ON_WITHOUT, SAVE_AS
from kidneygui.ui.session.session import GO_AHEAD
from kidneygui.ui.shell.opening import UPDATE, open_path
from kidneygui.ui.widgets.memory import recall_settings
from kidneygui.ui.widgets.question import CANCEL, QuestionDialog
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import TYPED, answer, command, held, hold, retype, save_as, shown, typed_pool
from tests.ui.window.pools import TRADE_OFF, pool_of


@pytest.fixture
def saved(window, show, tmp_path):
    show(typed_pool(tmp_path))
    return save_as(window, tmp_path / "centre.kpd")


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_work_is_saved_undone_and_continued_next_time(window, show, chooser, tmp_path, qtbot):
    show(typed_pool(tmp_path))
    assert window.windowTitle() == "week 1.csv – not saved as a project – KidneyGUI"
    hold(window, "P1")
    assert window.status.saving.text() == "Changes not saved"
    chooser.saved = path = tmp_path / "centre.kpd"
    click(window.status.save_button)
    settle(window)
    assert window.windowTitle() == "centre.kpd – saved – KidneyGUI"
    hold(window, "P2")
    assert "P2" in window.commands.actions["undo"].text()
    window.toolbar.search.setFocus()
    QTest.keyClicks(window.toolbar.search, "x")
    QTest.keyClick(window.toolbar.search, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settle(window)
    assert (window.toolbar.search.text(), held(Project.open(path))) == ("", {"P1", "P2"})
    click_tool(window, "undo")
    settle(window)
    assert held(Project.open(path)) == {"P1"}
    window.session.set_settings(Settings(cycle_cap=5))
    assert window.status.saving.text() == "Settings not saved yet"
    window.close()
    settle(window)
    assert window.isHidden()

    qtbot.addWidget(later := build_window(chooser))
    later.show()
    later.session.set_settings(Settings())
    click(later.welcome.continue_button)
    settle(later)
    assert later.session.settings.cycle_cap == 5
    command(later, "redo")
    assert set(later.session.pool.steering.held_patients) == {"P1", "P2"}


def test_unsaved_work_is_never_left_without_asking(window, show, chooser, tmp_path):
    show(pool_of(TRADE_OFF))
    hold(window, "V1")
    project = window.session.project
    assert not window.close()
    assert_accessible(shown(window, QuestionDialog))
    answer(window, CANCEL)
    open_made_up(window.session, pool_of(TRADE_OFF), "Example", "", Settings(cycle_cap=2))
    answer(window, CANCEL)
    command(window, "new")
    for chooser.saved in (None, tmp_path / "no such folder" / "a.kpd"):
        answer(window, SAVE_AS)
        assert (window.session.project, window.session.settings, window.isVisible()) == (project, Settings(), True)
        window.close()
    chooser.saved = tmp_path / "a.kpd"
    answer(window, SAVE_AS)
    assert window.isHidden()
    assert held(Project.open(chooser.saved)) == {"V1"}


def test_warnings_and_the_need_for_a_file_come_before_the_change(window, show, chooser, tmp_path):
    show(pool_of(TRADE_OFF))
    done, chooser.saved = [], tmp_path / "a.kpd"

    def ask():
        window.session.change(
            lambda state: replace(decisions.hold_patient(state, "V1", ""), cautions=("<b>Mind</b> this.",)),
            lambda: done.append(held(Project.open(chooser.saved))),
            needs_file=True,
        )

    ask()
    QTest.keyClick(shown(window, QuestionDialog), Qt.Key.Key_Return)
    assert not held(window.session.project)
    ask()
    assert "<b>Mind</b> this." in answer(window, GO_AHEAD)
    assert done == [{"V1"}]


def test_changes_in_quick_succession_are_all_saved_before_the_window_closes(window, saved):
    for patient in ("P1", "P2"):
        edit = partial(decisions.hold_patient, patient_id=patient, reason="Unwell")
        window.session.change(edit, slow=True)
    assert not window.close()
    settle(window)
    assert window.isHidden()
    assert held(Project.open(saved)) == {"P1", "P2"}


def test_a_full_disk_is_told_and_nothing_is_shown_as_saved(window, saved, monkeypatch):
    monkeypatch.setattr(database, "update", failing(ProjectError("The disk is full.")))
    hold(window, "P1")
    assert window.banner.notice.text.startswith("The disk is full.")
    assert not window.session.pool.steering.held_patients
    window.session.set_settings(Settings(cycle_cap=5))
    window.close()
    assert "The disk is full." in answer(window, GO_ON_WITHOUT)
    assert window.isHidden()


def test_another_window_is_followed_and_never_overwritten(window, saved):
    window.session.keeper.stop()
    other = Project.open(saved)
    other.apply(decisions.hold_patient(other.state, "P2", ""))
    hold(window, "P1")
    assert window.banner.notice.title == "Nothing was changed"
    assert held(window.session.project) == held(Project.open(saved)) == {"P2"}
    other.apply(decisions.hold_patient(other.state, "P3", ""))
    other.set_settings(Settings(cycle_cap=4))
    window.session.keeper.look_for_changes()
    settle(window)
    assert (set(window.session.pool.steering.held_patients), window.session.settings.cycle_cap) == ({"P2", "P3"}, 4)
    assert "Another window" in window.banner.notice.title


def test_damaged_and_read_only_projects_and_backups(window, saved, chooser, tmp_path, monkeypatch):
    chooser.saved = backup = tmp_path / "backup.kpd"
    command(window, "backup")
    hold(window, "P1")
    (tmp_path / "cut.kpd").write_bytes(saved.read_bytes()[:5000])
    open_path(window.session, tmp_path / "cut.kpd")
    settle(window)
    assert "damaged" in window.banner.notice.text
    assert window.session.project_path == saved
    monkeypatch.setattr("kidneygui.project.storage.database.prepare_for_writing", failing(ReadOnlyError()))
    open_path(window.session, backup)
    settle(window)
    assert "read-only" in window.banner.notice.title
    assert window.windowTitle().startswith("A copy of backup.kpd – not saved")
    assert not held(window.session.project)


def test_the_settings_of_an_example_stay_with_it(window, saved):
    window.session.set_settings(own := Settings(cycle_cap=5))
    open_made_up(window.session, pool_of(TRADE_OFF), "Example", "", Settings(cycle_cap=2))
    settle(window)
    assert window.session.settings.cycle_cap == 2
    hold(window, "V1")
    window.close()
    answer(window, DISCARD)
    assert recall_settings() == Project.open(saved).settings == own
    window.session.open_pool(pool_of(TRADE_OFF))
    assert window.session.settings == own


def test_criteria_belong_to_the_project_and_can_be_undone(window, saved):
    assert window.session.pool.match("D2", "P1")
    command(window, "criteria")
    dialog = shown(window, CriteriaDialog)
    retype(dialog.cutoff, "500")
    click(dialog.save_button)
    settle(window)
    assert not window.session.pool.match("D2", "P1")
    assert (Project.open(saved).state.criteria.mfi_cutoff, load_criteria().mfi_cutoff) == (500, 2000)
    command(window, "criteria")
    assert shown(window, CriteriaDialog).criteria().mfi_cutoff == 500
    shown(window, CriteriaDialog).reject()
    command(window, "undo")
    assert window.session.pool.match("D2", "P1")


def test_a_newer_spreadsheet_is_compared_before_it_is_applied(window, saved, tmp_path):
    hold(window, "P2")
    newer = tmp_path / "week 2.csv"
    newer.write_text(TYPED.replace("P3,O,0,,D3", "P4,O,0,,D4").replace("MFI 900", "MFI 9000"), encoding="utf-8")
    open_path(window.session, newer)
    answer(window, UPDATE)
    click(shown(window, PreviewDialog).import_button)
    changes = shown(window, ChangesDialog)
    assert_accessible(changes)
    assert {
        ("Patient P4", "New", "", ""),
        ("Patient P3", "Not in the file, so put on hold", "", ""),
        ("Patient P1", "Unacceptable antigens", "B7 (900) + 1 unchanged", "B7 (9000) + 1 unchanged"),
    } <= set(changes.lines)
    assert any(line[:3] == ("Match D2 to P1", "Gone", "score 1, clear") and "B7" in line[3] for line in changes.lines)
    assert "P4" not in window.session.pool.patient_index
    click(changes.apply_button)
    settle(window)
    assert set(Project.open(saved).state.pool.steering.held_patients) == {"P2", "P3"}
    command(window, "undo")
    assert [each.id for each in window.session.pool.patients] == ["P1", "P2", "P3"]


def test_the_report_and_the_de_identified_pool_are_exported(window, show, chooser, tmp_path):
    show(pool_of(TRADE_OFF), rule="efficient")
    command(window, "de-identify")
    assert "no guarantee of anonymity" in window.banner.notice.text
    chooser.saved = tmp_path / "report.pdf"
    command(window, "report")
    assert chooser.saved.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("width", [1366, 910, 700])
def test_the_toolbar_hides_nothing(window, show, width):
    show(pool_of(TRADE_OFF))
    window.resize(width, 600)
    settle(window)
    assert all(window.toolbar.widgetForAction(each).isVisible() for each in window.toolbar.actions())
