"""Putting a pool of made-up people in the window."""

from functools import partial
from typing import TYPE_CHECKING

from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.ui.widgets.notices import Notice

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow


def open_made_up(window: "MainWindow", pool: Pool, title: str, text: str, settings: Settings | None = None) -> None:
    """With settings, also finds the plan, and offers her own settings back."""

    def explain() -> None:
        if settings is None:
            window.show_notice(Notice("info", title, text))
            return
        window.session.set_settings(settings)
        window.planner.find_plan()
        window.workspace.show_view("Plan")
        words = f"{text} The rule and the limits were changed for this pool only."
        put_back = partial(window.session.set_settings, window.session.own_settings)
        window.show_notice(Notice("info", title, words, "Put my settings back", put_back))

    window.opener.cancel()
    window.opener.take(pool, then=explain, made_up=True)
