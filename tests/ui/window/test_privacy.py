"""Passwords and forgetting, by real clicks. Every name is made up."""

import pytest
from PySide6.QtTest import QTest

from kidneygui.project.project import Project
from kidneygui.ui.dialogs import privacy
from kidneygui.ui.self_test.driving import choose, click, named, news, open_dialog, settle
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.shell.opening import open_path
from tests.project.test_forgetting import PATIENT, pool_of, saved, traces
from tests.project.test_password import derivations, is_readable  # noqa: F401

pytestmark = pytest.mark.usefixtures("derivations")


def answer(window, button, **typed):
    dialog = open_dialog(window)
    for name, text in typed.items():
        QTest.keyClicks(named(dialog, getattr(privacy, name, name)), text)
    click(named(dialog, button) if button else dialog.go_button)
    settle(window)


@pytest.fixture
def path(window, tmp_path):
    Project.new().save_as(tmp_path / "ours.kpd")
    Project.new(pool_of()).save_as(path := tmp_path / "ours.kpd", replace=True)
    open_path(window.session, path)
    settle(window)
    return path


def test_a_password_is_set_changed_and_removed(window, path):
    choose(window, "password")
    dialog = open_dialog(window)
    QTest.keyClicks(dialog.fields[privacy.NEW], "one")
    QTest.keyClicks(dialog.fields[privacy.AGAIN], "on")
    assert (dialog.go_button.isEnabled(), dialog.complaint.text()) == (False, "The two new passwords differ.")
    answer(window, "", AGAIN="e")
    assert "ours-replaced.kpd" in open_dialog(window).text
    answer(window, privacy.DELETE)
    assert (list(path.parent.glob("*.kpd")), is_readable(path)) == ([path], False)

    choose(window, "password")
    answer(window, "", PRESENT="wrong", NEW="two", AGAIN="two")
    assert "not the project's present" in open_dialog(window).complaint.text()
    answer(window, "", PRESENT="one", NEW="two", AGAIN="two")
    assert Project.open(path, "two").has_password
    choose(window, "no-password")
    answer(window, "", PRESENT="two")
    assert not Project.open(path).has_password


def test_opening_asks_until_it_is_right_and_another_windows_change_is_told(window, tmp_path, monkeypatch):
    monkeypatch.setenv("KIDNEYGUI_PASSWORD", "one")
    (other := saved(pool_of(), tmp_path)).set_password("one")
    open_path(window.session, other.path)
    answer(window, "Open", Password="wrong")
    assert window.session.project is None
    answer(window, "Open", Password="one")
    assert window.session.project_path == other.path

    other.set_password("two", "one")
    window.session.keeper.look_for_changes()
    settle(window)
    assert "new password in another window" in news(window)
    click(window.banner.step_button)
    answer(window, "Open", Password="two")
    assert "Change the password" in news(window)


def test_forgetting_asks_first_and_leaves_no_trace_in_the_file_or_the_window(window, path):
    session = window.session
    session.select(PersonId("patient", "P1"))
    choose(window, "forget")
    answer(window, "Cancel")
    assert traces(path, PATIENT)
    choose(window, "forget")
    answer(window, privacy.FORGET)
    answer(window, privacy.KEEP)
    assert (traces(path, PATIENT), session.pool.patient("P1").name) == ([], "")
    assert path.with_name("ours-replaced.kpd").exists()
