"""What every test shares."""

import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def user_folder(tmp_path_factory, monkeypatch):
    """Keeps tests away from the choices that the person running them has stored."""
    folder = tmp_path_factory.mktemp("user-folder")
    monkeypatch.setenv("KIDNEYGUI_HOME", str(folder))
    return folder
