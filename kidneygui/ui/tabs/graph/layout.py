"""Where each shape goes, in the Blood groups view and in the Exchanges view. Plain geometry: nothing here draws."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kidneygui.analysis.prospects import within_reach
from kidneygui.clearing.result import Exchange
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.session.display import PersonId, PoolDisplay

GROUPS = ("O", "A", "B", "AB", "?")
NON_DIRECTED_ROW = "Non-directed"

LARGEST_SCALE = 1.15
_ROW_HEADINGS = 90
_WIDE_HEADING = 50
COLUMN_HEADINGS = 24
GUTTER = 5
_BOX_TITLE = 22
_MOST_MATCHES_TRACED = 20_000
_LEFT_OUT_TITLES = {
    "outcompeted": "Left out: the plan prefers others",
    "no-exchange": "Left out: no cycle or chain within the limits",
    "no-match": "Left out: no donor matches",
    "on-hold": "On hold",
}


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


@dataclass(frozen=True)
class _Group:
    title: str
    size: Size
    places: dict[PersonId, tuple[float, float]]


def exchange_layout(display: PoolDisplay, room: Size, pitch: Size) -> Layout:
    """A box for each cycle and chain, then one for each reason for being left out."""
    exchanges = display.result.plan.named_exchanges if display.result else {}
    waiting = _waiting(display)
    # Long IDs are written under the shapes, between the lines.
    step = Size(pitch.width + 20, pitch.height + (16 if display.has_short_ids else 24))
    scale = LARGEST_SCALE
    while True:
        unit = 1 / scale
        width = room.width * unit
        blocks = [_exchange_block(name, exchange, width, pitch, step) for name, exchange in exchanges.items()]
        layout = _shelve(blocks, waiting, width, pitch, unit)
        if layout.size.height <= room.height * unit or scale < 0.01:
            return layout
        scale *= max(0.5, min(0.96, math.sqrt(room.height * unit / layout.size.height)))


def _waiting(display: PoolDisplay) -> dict[str, list[PersonId]]:
    result = display.result
    free = [
        person for person in display.people if not display.exchange_of(person) and not display.is_in_a_round(person)
    ]
    patients = [person for person in free if person.kind == "patient"]
    donors = [person for person in free if person.kind == "donor"]
    if result is None:
        groups = {**_by_prospect(display, patients), "Non-directed donors": donors}
    else:
        groups = {
            title: [person for person in patients if result.left_out[person.id].reason == reason]
            for reason, title in _LEFT_OUT_TITLES.items()
        }
        groups["Start no chain"] = donors
    groups["In a round"] = list(filter(display.is_in_a_round, display.people))
    return {f"{title} ({len(people):,})": people for title, people in groups.items() if people}


def _by_prospect(display: PoolDisplay, patients: list[PersonId]) -> dict[str, list[PersonId]]:
    if len(display.pool.match_table) > _MOST_MATCHES_TRACED:
        return {"Patients": patients}
    on_cycles, on_chains = within_reach(display.pool)
    reached = on_cycles | on_chains
    return {
        "Could be in a cycle of some length": [person for person in patients if person.id in on_cycles],
        "Could be in a chain only": [person for person in patients if person.id in on_chains],
        "Can be in no cycle or chain": [person for person in patients if person.id not in reached],
    }


def _exchange_block(name: str, exchange: Exchange, room: float, pitch: Size, step: Size) -> _Group:
    people = [PersonId("patient", match_id.patient) for match_id in exchange.transplants]
    if exchange.direct:
        across, spots = 1, [(0.0, 0)]
    elif exchange.kind == "cycle":
        on_top = len(people) // 2
        across = len(people) - on_top
        lines = [people[:on_top], people[on_top:][::-1]]
        spots = [
            (place + (across - len(line)) / 2, down) for down, line in enumerate(lines) for place in range(len(line))
        ]
        people = lines[0] + lines[1]
    else:
        people.insert(0, PersonId("donor", exchange.transplants[0].donor))
        across = max(1, min(math.ceil(len(people) / 2), int((room - 8) // step.width)))
        # Back and forth, so that no arrow has to cross the box.
        turns = (divmod(index, across) for index in range(len(people)))
        spots = [(across - 1 - place if down % 2 else place, down) for down, place in turns]
    size = Size(across * step.width + 8, spots[-1][1] * step.height + pitch.height + 4)
    places = [(4 + (x + 0.5) * step.width, down * step.height + pitch.height / 2) for x, down in spots]
    return _Group(name, size, dict(zip(people, places, strict=True)))


def _shelve(blocks: list[_Group], waiting: dict[str, list[PersonId]], width: float, pitch: Size, unit: float) -> Layout:
    layout = Layout(Size(width, 0), unit)
    gutter, x, y, shelf = GUTTER * min(unit, 2), 0.0, 0.0, 0.0
    for block in blocks:
        if x and x + block.size.width > width:
            x, y, shelf = 0, y + shelf + gutter, 0
        area = Area(x, y, block.size.width, block.size.height + _BOX_TITLE)
        layout.boxes.append(Box(area, block.title))
        layout.places.update({person: (x + at[0], y + _BOX_TITLE + at[1]) for person, at in block.places.items()})
        x, shelf = x + area.width + gutter, max(shelf, area.height)
    y += shelf
    across, heading = max(1, int(width // pitch.width)), COLUMN_HEADINGS * unit
    for title, people in waiting.items():
        layout.headings.append((Area(0, y, width, heading), title))
        area = Area(0, y + heading, width, math.ceil(len(people) / across) * pitch.height + 4)
        layout.boxes.append(Box(area))
        layout.places.update(spread(people, area, across))
        y = area.y + area.height
    layout.size = Size(width, y)
    return layout
