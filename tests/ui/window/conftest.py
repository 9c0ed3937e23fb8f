import threading
from dataclasses import replace

import pytest

from kidneygui.clearing import engine
from kidneygui.clearing.result import OpenLevel


def _abandon(window):
    """A hidden window closes without asking about unsaved work."""
    window.session.tasks.shutdown()
    window.hide()


@pytest.fixture
def chooser(tmp_path):
    from kidneygui.ui.self_test.driving import PresetChooser

    return PresetChooser(saved=tmp_path / "out.xlsx")


@pytest.fixture
def window(qtbot, chooser, monkeypatch):
    from kidneygui.ui.app import build_window

    monkeypatch.setattr("kidneygui.ui.session.planner._SLOW_MILLISECONDS", 10)
    window = build_window(chooser)
    qtbot.addWidget(window, before_close_func=_abandon)
    with qtbot.waitActive(window, timeout=120_000):
        window.show()
    return window


@pytest.fixture
def show(window):
    """Puts a pool in the window as an import does, and with settings also finds its plan."""
    from kidneygui.ui.self_test.driving import click, settle

    def show(pool, **settings):
        window.session.open_pool(pool)
        if settings:
            window.session.set_settings(replace(window.session.settings, **settings))
            click(window.workspace.panel.main_button)
        settle(window)
        return window.workspace

    return show


@pytest.fixture
def slow_search(monkeypatch):
    """A search that reports the real plan as unproven, and then goes on until it is stopped or let through."""

    class SlowClearing(engine.Clearing):
        made, asked, let_through = [], [], threading.Event()
        only_for_comparison, error = False, None

        def __init__(self, pool, **shared):
            super().__init__(pool, **shared)
            self.made.append(self)

        def clear(self, settings, stop, on_progress):
            self.asked.append((settings, stop))
            proven = super().clear(settings)

            def unproven(cause):
                return replace(proven, open_level=OpenLevel("utility", 3, 4, cause, self.only_for_comparison))

            on_progress(engine.Progress("Searching", unproven("searching")))
            while not self.let_through.wait(0.002):
                if stop.requested:
                    return unproven("cancelled")
            if self.error:
                raise self.error
            return proven

    monkeypatch.setattr(engine, "Clearing", SlowClearing)
    return SlowClearing
