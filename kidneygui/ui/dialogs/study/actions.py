"""The Study menu, and the worked examples of the Help menu. Each dialog is loaded when it is first asked for."""

from kidneygui.ui.people.futures import once_loaded
from kidneygui.ui.session.session import Action, Session, has_pool
from kidneygui.ui.widgets.boxes import show_dialog


def _run_study(session: Session) -> None:
    from kidneygui.ui.dialogs.study.study_dialog import open_study

    open_study(session)


def _simulate(session: Session) -> None:
    def show() -> None:
        from kidneygui.ui.dialogs.study.years import open_years

        open_years(session)

    once_loaded(session.tasks, show)


def _make_random_pool(session: Session) -> None:
    from kidneygui.ui.dialogs.study.made_up import RandomPoolDialog

    show_dialog(RandomPoolDialog(session))


def _show_theory(session: Session) -> None:
    from kidneygui.ui.dialogs.study.theory import TheoryDialog

    show_dialog(TheoryDialog(session))


def _choose_example(session: Session) -> None:
    from kidneygui.ui.dialogs.study.made_up import ExampleDialog

    show_dialog(ExampleDialog(session))


STUDY_ACTIONS = [
    Action("years", "&Simulate the years ahead…", _simulate, has_pool),
    Action("study", "&Run a study…", _run_study),
    Action("random-pool", "&Make a random pool…", _make_random_pool),
    Action("theory", "The price of fairness in &theory…", _show_theory, starts_group=True),
]

EXAMPLE_ACTIONS = [Action("examples", "&Examples of what fairness can cost…", _choose_example)]
