"""The one visual code of the window, the charts and the reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Colours:
    """Named by what they are for, so that another theme is another instance."""

    text: str = "#1B2430"
    secondary: str = "#586373"
    disabled: str = "#98A1AE"
    border: str = "#DCE1E7"
    control_border: str = "#BCC4CF"
    canvas: str = "#F3F5F8"
    surface: str = "#FFFFFF"
    primary: str = "#24476F"
    primary_hover: str = "#1A3554"
    primary_tint: str = "#E8EFF8"
    on_colour: str = "#FFFFFF"
    sensitized: str = "#C2521B"
    sensitized_text: str = "#A63F0E"
    between_classes: tuple[str, ...] = ("#A8690A", "#A3446B", "#6B7A1E", "#21808F")
    patient: str = "#2F6FAB"
    non_directed: str = "#1A7D62"
    non_directed_tint: str = "#E6F4EF"
    plan: str = "#323C4A"
    match: str = "#8793A3"
    match_cell: str = "#8FB0D3"
    selection: str = "#7B45A1"
    selection_tint: str = "#F3ECF9"
    selection_row: str = "#E2D2F0"
    review: str = "#6E4A00"
    review_tint: str = "#FDEFC8"
    review_mark: str = "#E0A82E"
    error: str = "#A3231B"
    error_tint: str = "#FCE6E3"

    def of_class(self, index: int, class_count: int) -> str:
        """Class 0 is the highly sensitized."""
        if index == 0:
            return self.sensitized
        return self.patient if index == class_count - 1 else self.between_classes[index - 1]


COLOURS = Colours()
