"""The Study menu, and the worked examples of the Help menu."""

from kidneygui.ui.action import Action

STUDY_ACTIONS: list[Action] = []
EXAMPLE_ACTIONS: list[Action] = []
