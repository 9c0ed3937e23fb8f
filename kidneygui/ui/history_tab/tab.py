"""The History tab."""

from kidneygui.ui.parts.view import View
from kidneygui.ui.saving import Saver
from kidneygui.ui.state import State
from kidneygui.ui.tasks import TaskRunner


class HistoryTab(View):
    def __init__(self, state: State, tasks: TaskRunner, saver: Saver) -> None:
        super().__init__(state)

    def redraw(self) -> None:
        pass
