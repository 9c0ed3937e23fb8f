import multiprocessing
import time
from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from kidneygui.clearing.engine import clear
from kidneygui.formats.study.pools import Generated
from kidneygui.project.rounds import steps
from kidneygui.research.experiment import workers
from kidneygui.ui.dialogs.study.made_up import RandomPoolsDialog
from kidneygui.ui.dialogs.study.study_dialog import StudyDialog, open_study
from kidneygui.ui.self_test.driving import click, settle, wait_until
from kidneygui.ui.widgets.memory import remember
from tests.clearing.pools import drawn
from tests.research.experiment.in_process import run_in_process
from tests.small_pool import write_small_pool
from tests.ui.accessibility import assert_accessible

SMALL = {"chain_caps": "3", "successes": "50, 100%", "alphas": "100", "gammas": "2", "deltas": "10"}


@pytest.fixture
def dialog(window, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *asked: str(tmp_path / "results"))
    window.commands.actions["study"].trigger()
    dialog = window.findChild(StudyDialog)
    dialog.settings.show_texts(SMALL)
    return dialog


def test_the_user_gathers_pools_runs_the_study_and_sees_problems_and_figures(
    window, dialog, show, tmp_path, monkeypatch
):
    run_in_process(monkeypatch)
    files = [str(write_small_pool(tmp_path / "pool.json")), str(tmp_path / "<b>gone.xlsx")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *asked: (files, ""))
    assert not dialog.pools.open_button.isEnabled()
    show(drawn("N1 V1 V2 V3", "N1 H1"))
    click(dialog.pools.open_button)
    project = window.session.project
    project.apply(steps.accept(project.state, clear(project.state.pool)))
    window.session.follow_project()
    for each in (dialog.pools.rounds_button, dialog.pools.files_button, dialog.pools.random_button):
        click(each)
    adding = dialog.findChild(RandomPoolsDialog)
    adding.recipe.pairs.setValue(8)
    adding.recipe.last.setValue(2)
    click(adding.go_button)
    click(dialog.run_button)
    settle(window)
    assert dialog.banner.notice.title == "The study is finished, with problems"
    assert dialog.banner.notice.text.startswith("30 plans on 5 pools.")
    assert dialog.results.problems.toPlainText().startswith("Error: <b>gone.xlsx: ")
    assert not dialog.results.charts[0].pixmap().isNull()
    assert (tmp_path / "results" / "study.xlsx").is_file()
    assert_accessible(dialog)

    dialog.pools.list.setCurrentRow(0)
    click(dialog.pools.remove_button)
    assert "before your change" in dialog.banner.notice.title
    another_day = StudyDialog(window.session)
    assert another_day.pools.origins == dialog.pools.origins[1:]
    assert another_day.settings.grid() == dialog.settings.grid()


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [("gammas", "0,5", "space after each comma"), ("alphas", "150", "more than 100"), ("chain_caps", "x", "whole")],
)
def test_a_bad_setting_is_named(window, dialog, field, text, message):
    dialog.pools.add(Generated("uk", 8, 1, 1))
    dialog.settings.fields[field].setText(text)
    click(dialog.run_button)
    assert message in dialog.banner.notice.text
    assert dialog.banner.notice.text.startswith(dialog.settings.fields[field].accessibleName())
    assert window.session.tasks.idle


def test_the_user_stops_and_resumes(window, dialog, monkeypatch):
    jobs, one_by_one = run_in_process(monkeypatch), workers.in_parallel

    def stalling(work, waiting, stop):
        for answer in one_by_one(work, waiting, stop):
            yield answer
            while len(jobs) == 1 and not stop.requested:
                time.sleep(0.005)

    monkeypatch.setattr(workers, "in_parallel", stalling)
    dialog.pools.add(Generated("uk", 8, 1, 1))
    click(dialog.run_button)
    wait_until(lambda: "3 of 6, about" in dialog.progress_text.text(), "progress")
    assert not dialog.isModal()
    click(dialog.run_button)
    settle(window)
    assert open_study(window.session) is dialog
    assert dialog.run_button.text() == "&Resume the study"
    click(dialog.run_button)
    settle(window)
    assert (len(jobs), dialog.banner.notice.title) == (2, "The study is finished")


def test_closing_the_window_ends_the_study_and_its_workers(window, dialog):
    dialog.pools.add(Generated("uk", 64, 3, 8))
    click(dialog.run_button)
    wait_until(multiprocessing.active_children, "a worker")
    window.close()
    assert not dialog.isVisible()
    assert not multiprocessing.active_children()


def test_the_study_that_the_first_release_remembered_is_offered_again(window, tmp_path):
    settings = SMALL | {"cycle_cap": "2", "threshold": "98", "time_limit": "60", "weights": "count"}
    stored = {"files": ["a.xlsx"], "generated": [["uk", 64, 3, 32]], "settings": settings, "folder": str(tmp_path)}
    remember("study", stored)
    dialog = open_study(window.session)
    assert dialog.pools.origins == [Path("a.xlsx"), Generated("uk", 64, 3, 32)]
    assert dialog.settings.texts == settings
