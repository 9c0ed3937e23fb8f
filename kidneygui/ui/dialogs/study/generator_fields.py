"""What the two dialogs that ask for random pools have in common."""

from PySide6.QtWidgets import QSpinBox

from kidneygui.research.generators import MODELS
from kidneygui.ui.widgets.inputs import ExplainedChoices
from kidneygui.ui.widgets.theme import styled

DIALOG_WIDTH = 560
MODEL_NAMES = {"uk": "UK", "saidman": "Saidman", "dense": "Dense"}


def model_choices() -> ExplainedChoices:
    """In the order of MODELS."""
    return ExplainedChoices((MODEL_NAMES[name], f"{text[0].upper()}{text[1:]}.") for name, text in MODELS.items())


def whole_field(name: str, lowest: int, highest: int, value: int) -> QSpinBox:
    field = styled(QSpinBox(minimum=lowest, maximum=highest, value=value), "field")
    field.setAccessibleName(name)
    field.setToolTip(f"From {lowest} to {highest:,}")
    field.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
    field.setFixedSize(130, 29)
    return field
