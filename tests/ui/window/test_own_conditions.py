"""A programme's own columns in the window, and a study of a project with a password."""

from PySide6.QtWidgets import QFileDialog

from kidneygui.project.edits.decisions import set_criteria
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.dialogs.study.study_dialog import open_study
from kidneygui.ui.self_test.driving import click, settle
from kidneygui.ui.shell.opening import update_from
from tests.project.test_forgetting import pool_of, saved
from tests.project.test_own_columns import asking
from tests.research.experiment.in_process import run_in_process
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import retype, shown, typed_pool
from tests.ui.window.test_people import form_of
from tests.ui.window.test_privacy import answer
from tests.ui.window.test_study_dialog import SMALL

LIST = """Patient ID,Patient blood group,Donor ID,Donor blood group,Fact,Wish
P1,A,D1,B,Yes,No
P2,B,D2,A,Yes,No
"""


def test_a_later_condition_is_edited_in_the_form_and_holds_for_a_re_import(window, show, tmp_path):
    show(typed_pool(tmp_path, LIST))
    session = window.session
    session.change(lambda state: set_criteria(state, asking()))
    settle(window)
    assert not list(session.pool.matches())
    form = form_of(window, "P1")
    assert_accessible(form)
    (key,) = [key for key in form.patient.inputs if key.endswith(": Wish")]
    assert (form.patient.inputs[key].text(), form.patient.is_changed) == ("No", False)
    retype(form.patient.inputs[key], "perhaps")
    assert "cannot read" in form.patient.messages[key].text()
    retype(form.patient.inputs[key], "Yes")
    click(form.save_button)
    settle(window)
    assert [match[:2] for match in session.pool.matches()] == [("D2", "P1")]

    update_from(session, tmp_path / "week 1.csv")
    preview = shown(window, PreviewDialog)
    assert not list(preview.pool().matches())
    assert "Wish" not in str(preview.pool().warnings)
    preview.reject()


def test_a_study_asks_for_a_projects_password_until_it_is_right(window, tmp_path, monkeypatch):
    run_in_process(monkeypatch)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *asked: str(tmp_path / "results"))
    (project := saved(pool_of(), tmp_path)).set_password("one")
    dialog = open_study(window.session)
    dialog.settings.show_texts(SMALL)
    dialog.pools.add(project.path)
    click(dialog.run_button)
    settle(window)
    answer(window, "Open", Password="wrong")
    assert not (tmp_path / "results").exists()
    answer(window, "Open", Password="one")
    settle(window)
    assert dialog.banner.notice.title == "The study is finished"
