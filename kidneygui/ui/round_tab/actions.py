"""The Round menu."""

from kidneygui.ui.action import Action

ROUND_ACTIONS: list[Action] = []
