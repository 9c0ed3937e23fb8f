"""What fairness costs in the open pool."""

from kidneygui.ui.parts.view import View
from kidneygui.ui.planner import Planner
from kidneygui.ui.saving import Saver
from kidneygui.ui.state import State
from kidneygui.ui.tasks import TaskRunner


class FairnessTab(View):
    def __init__(self, state: State, planner: Planner, tasks: TaskRunner, saver: Saver) -> None:
        super().__init__(state)

    def redraw(self) -> None:
        pass
