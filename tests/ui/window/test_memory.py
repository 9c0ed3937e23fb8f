import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from kidneygui.common.files import user_folder
from kidneygui.policy.settings import Settings
from kidneygui.ui.app import build_window
from kidneygui.ui.self_test.driving import click, click_tab
from kidneygui.ui.shell.main_window import PLACE
from kidneygui.ui.widgets.memory import recall, recall_settings, remember
from kidneygui.ui.widgets.placement import show_in_place
from tests.ui.window.pools import TRADE_OFF, pool_of


@pytest.fixture
def store():
    user_folder().mkdir(exist_ok=True)
    return user_folder() / "preferences.json"


def next_run(qtbot):
    window = build_window()
    qtbot.addWidget(window)
    window.session.open_pool(pool_of(TRADE_OFF))
    show_in_place(window, PLACE)
    window.workspace.show_view("Graph")
    return window


def test_the_next_run_starts_as_this_one_ended(qtbot, window, show):
    workspace = show(pool_of(TRADE_OFF), rule="weighted", thresholds=(90, 40), chain_cap=None)
    click(workspace.plan.layouts.buttons["Table"])
    click_tab(window, "Graph")
    click(workspace.graph.views.buttons["Matrix"])
    window.setGeometry(10, 50, 780, 470)
    window.close()
    again = next_run(qtbot)
    assert again.session.settings == window.session.settings != Settings()
    assert (again.workspace.plan.layouts.choice, again.workspace.graph.views.choice) == ("Table", "Matrix")
    assert again.size().toTuple() == (780, 470)


def test_the_stored_sample_opens_whole_and_on_screen(qtbot, store):
    shutil.copy(Path(__file__).parents[1] / "samples" / "preferences-1.json", store)
    window = next_run(qtbot)
    limits = Settings(cycle_cap=4, chain_cap=None, success=0.7, weights="count", clear_only=True, time_limit=60)
    assert window.session.settings == replace(limits, rule="price-cap", max_price=0.08, thresholds=(95, 50))
    assert (window.workspace.plan.layouts.choice, window.workspace.graph.views.choice) == ("Table", "Matrix")
    assert window.screen().availableGeometry().contains(window.geometry())
    assert recall("theme", "") == "dark"


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"[]", b"[" * 100_000, b'{"version": "1"}']
    + [
        b'{"format": "KidneyGUI preferences", "version": 1, "choices": %s}' % choices
        for choices in (b"3", b'{"clearing": {"alpha": 7}, "theme": 1}', b'{"clearing": {"thresholds": [[]]}}')
    ],
    ids=range(8),
)
def test_a_damaged_file_gives_the_defaults_and_is_started_anew(store, content):
    store.write_bytes(content)
    assert (recall_settings(), recall("theme", "system")) == (Settings(), "system")
    remember("theme", "dark")
    assert recall("theme", "system") == "dark"


def test_a_newer_file_is_left_alone(store):
    newer = b'{"format": "KidneyGUI preferences", "version": 2, "choices": {"theme": "light"}}'
    store.write_bytes(newer)
    remember("theme", "dark")
    assert (store.read_bytes(), recall("theme", "system")) == (newer, "system")
