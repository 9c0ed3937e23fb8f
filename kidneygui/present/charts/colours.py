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
    between_classes: tuple[str, ...] = ("#A26408", "#A3446B", "#6B7A1E", "#21808F")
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
"""Light, as on paper."""

DARK_COLOURS = Colours(
    text="#E6EAF0",
    secondary="#A9B3C1",
    disabled="#737E8D",
    border="#363F4B",
    control_border="#566171",
    canvas="#161B22",
    surface="#1F252E",
    primary="#8FBAEE",
    primary_hover="#B3D1F5",
    primary_tint="#26364C",
    on_colour="#10151C",
    sensitized="#F08F57",
    sensitized_text="#F5A576",
    between_classes=("#DDAA4A", "#E58BB0", "#AEC052", "#58BFCF"),
    patient="#6CA8E4",
    non_directed="#4FC2A0",
    non_directed_tint="#18302B",
    plan="#E0E6EE",
    match="#7C899A",
    match_cell="#41699A",
    selection="#C79BEB",
    selection_tint="#322843",
    selection_row="#47365F",
    review="#F3CF7E",
    review_tint="#40341A",
    review_mark="#B9861A",
    error="#FF9F96",
    error_tint="#472322",
)
