"""Starting with no console, and from a portable folder."""

import os
import sys

import pytest

from kidneygui.cli import launcher, window
from kidneygui.common.files import user_folder


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return os.environ


@pytest.fixture
def click(monkeypatch):
    """Starts the program as pythonw would, and gives its status and the boxes that it showed."""

    def start(*words):
        shown = []
        with monkeypatch.context() as patch:
            patch.setattr(launcher, "_show", shown.append)
            patch.setattr(sys, "argv", ["kidneygui", *map(str, words)])
            patch.setattr(sys, "stdout", None)
            patch.setattr(sys, "stderr", None)
            return launcher.main_from_icon(), shown

    return start


def test_only_a_portable_copy_keeps_its_settings_beside_it(tmp_path, environment):
    del environment["KIDNEYGUI_HOME"]
    usual = user_folder()
    launcher.prepare_environment(tmp_path)
    assert user_folder() == usual
    (tmp_path / "portable.txt").touch()
    launcher.prepare_environment(tmp_path)
    assert user_folder() == tmp_path / "settings"
    assert environment["MPLCONFIGDIR"] == str(tmp_path / "settings" / "matplotlib")


def test_a_chosen_folder_wins_and_other_programs_variables_do_not(tmp_path, environment):
    chosen = user_folder()
    environment["QT_PLUGIN_PATH"] = "elsewhere"
    (tmp_path / "portable.txt").touch()
    launcher.prepare_environment(tmp_path)
    assert user_folder() == chosen
    assert "QT_PLUGIN_PATH" not in environment


def test_a_command_works_with_no_console(click, tmp_path):
    assert click("template", tmp_path / "pool.xlsx") == (0, [])
    assert (tmp_path / "pool.xlsx").stat().st_size > 0


def test_a_window_that_cannot_open_is_told_in_a_box(click, monkeypatch):
    monkeypatch.setattr(window, "window_obstacle", lambda: "Qt could not be loaded.")
    assert click("--sample") == (2, ["Qt could not be loaded."])


def test_an_unexpected_error_is_told_in_a_box(click, monkeypatch):
    monkeypatch.setattr(window, "window_obstacle", lambda: 1 / 0)
    assert click() == (1, ["KidneyGUI could not go on. ZeroDivisionError: division by zero"])
