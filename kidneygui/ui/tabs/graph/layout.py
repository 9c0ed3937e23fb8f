"""Where each shape goes, and the Blood groups view's grid. Plain geometry: nothing here draws."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.session.display import PersonId, PoolDisplay

GROUPS = ("O", "A", "B", "AB", "?")
NON_DIRECTED_ROW = "Non-directed"

LARGEST_SCALE = 1.15
_ROW_HEADINGS = 90
_WIDE_HEADING = 50
COLUMN_HEADINGS = 24
GUTTER = 5


class Size(NamedTuple):
    width: float
    height: float


class Area(NamedTuple):
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Box:
    area: Area
    title: str = ""
    non_directed: bool = False
    groups: tuple[str, str] | None = None
    """The donor's and the patient's blood group, for a cell of the grid."""


@dataclass
class Layout:
    size: Size
    lettering: float
    """Scene units to a pixel when it all fits, so that headings are readable however small the shapes."""
    places: dict[PersonId, tuple[float, float]] = field(default_factory=dict)
    boxes: list[Box] = field(default_factory=list)
    headings: list[tuple[Area, str]] = field(default_factory=list)

    @property
    def grid(self) -> Area:
        """All but the headings along the top and the left."""
        first = self.boxes[0].area
        return Area(first.x, first.y, self.size.width - first.x, self.size.height - first.y)


def group_of(person: Patient | Donor) -> str:
    return person.blood_group.abo if person.blood_group else "?"


def blood_group_layout(display: PoolDisplay, room: Size, pitch: Size) -> Layout:
    """A grid of patient's group by donor's group. A patient goes by their first active donor, whatever the plan."""
    cells: dict[tuple[str, str], list[PersonId]] = defaultdict(list)
    for person in display.people:
        donor = min(display.donors(person), key=lambda each: each.on_hold, default=None)
        row = group_of(display.pool.patient(person.id)) if person.kind == "patient" else NON_DIRECTED_ROW
        cells[row, group_of(donor) if donor else "?"].append(person)
    rows = [row for row in (*GROUPS, NON_DIRECTED_ROW) if any(row == key[0] for key in cells)]
    columns = [column for column in GROUPS if any(column == key[1] for key in cells)]
    counts = [[len(cells[row, column]) for column in columns] for row in rows]
    grid = Size(room.width - _ROW_HEADINGS - GUTTER * len(columns), room.height - COLUMN_HEADINGS - GUTTER * len(rows))
    scale, across, down = _best_grid(counts, grid, pitch)

    unit = 1 / scale
    layout = Layout(Size(room.width * unit, room.height * unit), unit)
    widths = [grid.width * unit * count / sum(across) for count in across]
    heights = [grid.height * unit * count / sum(down) for count in down]
    lefts = [(_ROW_HEADINGS + GUTTER * index) * unit + sum(widths[:index]) for index in range(len(columns))]
    tops = [(COLUMN_HEADINGS + GUTTER * index) * unit + sum(heights[:index]) for index in range(len(rows))]
    for column, left, width in zip(columns, lefts, widths, strict=True):
        name = f"Donor {column}" if width >= _WIDE_HEADING * unit else column
        layout.headings.append((Area(left - 20 * unit, 0, width + 40 * unit, COLUMN_HEADINGS * unit), name))
    for row, top, height in zip(rows, tops, heights, strict=True):
        starts_chains = row == NON_DIRECTED_ROW
        name = row if starts_chains else f"Patient {row}"
        layout.headings.append((Area(0, top, _ROW_HEADINGS * unit, height), name))
        for column, left, width, most in zip(columns, lefts, widths, across, strict=True):
            area = Area(left, top, width, height)
            layout.boxes.append(Box(area, "", starts_chains, None if starts_chains else (column, row)))
            layout.places.update(spread(cells[row, column], area, most))
    return layout


def _best_grid(counts: list[list[int]], room: Size, pitch: Size) -> tuple[float, list[int], list[int]]:
    """The scale, and the shapes across each column and down each row, at which the shapes are largest."""
    fullest = [max(column) for column in zip(*counts, strict=True)]
    choices = []
    for lines in range(1, math.isqrt(max(fullest)) * 2 + 3):
        for evenness in (1, 0.7, 0.5):
            widest = max(fullest) / lines
            across = [math.ceil(widest * (count / max(fullest)) ** evenness) for count in fullest]
            across = [max(count, math.ceil(sum(across) / 11)) for count in across]
            down = [max(math.ceil(count / most) for count, most in zip(row, across, strict=True)) for row in counts]
            down = [max(count, math.ceil(sum(down) / 24)) for count in down]
            scale = min(room.width / (sum(across) * pitch.width), room.height / (sum(down) * pitch.height))
            choices.append((scale, across, down))
    scale, across, down = max(choices)
    return min(scale, LARGEST_SCALE), across, down


def spread(people: Sequence[PersonId], area: Area, most_across: int) -> dict[PersonId, tuple[float, float]]:
    if not people:
        return {}
    down = math.ceil(len(people) / most_across)
    across = math.ceil(len(people) / down)
    places = {}
    for index, person in enumerate(people):
        line, place = divmod(index, across)
        in_line = min(across, len(people) - line * across)
        x = area.width / 2 + (place - (in_line - 1) / 2) * area.width / across
        places[person] = (area.x + x, area.y + (line + 0.5) * area.height / down)
    return places
