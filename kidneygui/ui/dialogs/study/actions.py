"""The Study menu, and the worked examples of the Help menu. Each dialog is loaded when it is first asked for."""

from typing import TYPE_CHECKING

from kidneygui.ui.session.action import Action
from kidneygui.ui.widgets.boxes import show_dialog

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow


def _run_study(window: "MainWindow") -> None:
    from kidneygui.ui.dialogs.study.study_dialog import open_study

    open_study(window)


def _make_random_pool(window: "MainWindow") -> None:
    from kidneygui.ui.dialogs.study.random_pool import RandomPoolDialog

    show_dialog(RandomPoolDialog(window))


def _show_theory(window: "MainWindow") -> None:
    from kidneygui.ui.dialogs.study.theory import TheoryDialog

    show_dialog(TheoryDialog(window))


def _choose_example(window: "MainWindow") -> None:
    from kidneygui.ui.dialogs.study.examples import ExampleDialog

    show_dialog(ExampleDialog(window))


STUDY_ACTIONS = [
    Action("study", "&Run a study…", _run_study),
    Action("random-pool", "&Make a random pool…", _make_random_pool),
    Action("theory", "The price of fairness in &theory…", _show_theory, starts_group=True),
]
EXAMPLE_ACTIONS = [Action("examples", "&Examples of what fairness can cost…", _choose_example)]
