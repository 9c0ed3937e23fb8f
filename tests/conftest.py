"""What every test shares, and running the rest of the suite where Qt cannot be loaded."""

import gc
import os
import tempfile
from pathlib import Path

import pytest

from kidneygui.ui.startup import qt_obstacle

os.environ["QT_QPA_PLATFORM"] = "offscreen"
# Before NumPy loads, here and in every process that a test starts: on small arrays its further threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# At the usual 700, looking for cycles takes a fifteenth of the suite's time.
gc.set_threshold(10_000)

WINDOW_TESTS = Path(__file__).parent / "ui"
QT_OBSTACLE = qt_obstacle()
IN_CI = os.environ.get("CI", "").lower() == "true"


class WithoutQt:
    """A plugin of its own, since a conftest's hooks do not hear of a folder until that folder's conftest has loaded."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_make_collect_report(self, collector):
        if collector.path != WINDOW_TESTS:
            return None
        if IN_CI:
            return pytest.CollectReport(collector.nodeid, "failed", QT_OBSTACLE, [])
        return pytest.CollectReport(collector.nodeid, "skipped", (str(WINDOW_TESTS), 1, QT_OBSTACLE), [])


def pytest_addoption(pluginmanager):
    # This is the last hook before pytest-qt imports Qt, which would abort the whole run.
    if QT_OBSTACLE:
        pluginmanager.set_blocked("pytest-qt")
        pluginmanager.register(WithoutQt())


def pytest_collection_finish():
    """The modules and the tests last to the end, so the collector need not walk through them again and again."""
    gc.freeze()


@pytest.fixture
def needs_qt():
    """For a test outside tests/ui that starts Qt in another process."""
    if QT_OBSTACLE:
        (pytest.fail if IN_CI else pytest.skip)(QT_OBSTACLE)


@pytest.fixture(scope="session")
def user_folders(tmp_path_factory):
    return tmp_path_factory.mktemp("user-folders")


@pytest.fixture(autouse=True)
def user_folder(user_folders, monkeypatch):
    """Keeps tests away from the choices that the person running them has stored."""
    # Not by pytest, which lists all the earlier folders to number the next.
    folder = Path(tempfile.mkdtemp(dir=user_folders))
    monkeypatch.setenv("KIDNEYGUI_HOME", str(folder))
    return folder
