import subprocess
import sys
import threading

from PySide6.QtCore import QTimer

from kidneygui.common.files import user_folder
from kidneygui.policy.settings import Settings
from kidneygui.ui.widgets.failures import explain, log_path, uncaught_errors_told, write_entry


def test_faults_in_slots_and_threads_give_one_notice_and_a_log_that_names_nobody(qtbot, window):
    def fail():
        Settings(rule="Jane Doe")

    with uncaught_errors_told(window.show_fault):
        for _ in range(20):
            QTimer.singleShot(0, fail)
        thread = threading.Thread(target=lambda: {}["Jane Doe"])
        thread.start()
        thread.join()
        qtbot.waitUntil(lambda: bool(window.banner.notice) and "SettingsError" in window.banner.notice.text)
    log = log_path().read_text(encoding="utf-8")
    assert str(log_path()) in window.banner.notice.text
    assert (log.count("SettingsError"), log.count("KeyError")) == (1, 1)
    assert "\n  policy/settings.py:" in log
    assert "Jane" not in log + window.banner.notice.text
    assert "test_faults" not in log


def test_the_log_stays_small():
    for _ in range(40):
        write_entry("x" * 10_000)
    assert 0 < sum(path.stat().st_size for path in user_folder().iterdir()) <= 200_000


def test_a_log_that_cannot_be_written_is_not_promised():
    log_path().mkdir(parents=True)
    assert "errors.log" not in explain(KeyError(), expected=())


def test_a_crash_with_no_standard_error_is_logged_by_the_next_run():
    start = "import sys, faulthandler; sys.stderr = None; from kidneygui.ui.widgets import failures as log\n"
    crash = "log.user_folder = faulthandler._sigabrt; log.log_path()"
    for body in (crash, "pass"):
        subprocess.run([sys.executable, "-c", f"{start}with log.crashes_logged(): {body}"], cwd=user_folder())
    heading, place = log_path().read_text(encoding="utf-8").splitlines()
    assert heading.endswith("An earlier run crashed")
    assert place.replace("\\", "/").startswith("  ui/widgets/failures.py:")
    assert (user_folder() / "crash.tmp").stat().st_size == 0
