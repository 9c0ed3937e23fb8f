"""The decisions in the Plan menu."""

from kidneygui.ui.action import Action

STEERING_ACTIONS: list[Action] = []
