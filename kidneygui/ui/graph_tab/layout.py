"""Where each shape goes in the Blood groups and Exchanges views. Plain geometry: nothing here draws."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kidneygui.clearing.plan import Exchange
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.roster import Person, Roster

GROUPS = ("O", "A", "B", "AB", "?")
NON_DIRECTED_ROW = "Non-directed"

_LARGEST_SCALE = 1.15
_ROW_HEADINGS = 84
_COLUMN_HEADINGS = 24
_BOX_TITLE = 22
_GUTTER = 5
_LEFT_OUT_TITLES = {
    "outcompeted": "Left out: the plan prefers others",
    "no-exchange": "Left out: no cycle or chain reaches them",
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
    places: dict[Person, tuple[float, float]] = field(default_factory=dict)
    boxes: list[Box] = field(default_factory=list)
    headings: list[tuple[Area, str]] = field(default_factory=list)


def group_of(person: Patient | Donor) -> str:
    return person.blood_group.abo if person.blood_group else "?"


def blood_group_layout(roster: Roster, room: Size, pitch: Size) -> Layout:
    """A grid of patient's group by donor's group. A patient goes by their first active donor, whatever the plan."""
    cells: dict[tuple[str, str], list[Person]] = defaultdict(list)
    for person in roster.people:
        donor = min(roster.donors(person), key=lambda each: each.on_hold, default=None)
        row = group_of(roster.pool.patient(person.id)) if person.kind == "patient" else NON_DIRECTED_ROW
        cells[row, group_of(donor) if donor else "?"].append(person)
    rows = [row for row in (*GROUPS, NON_DIRECTED_ROW) if any(row == key[0] for key in cells)]
    columns = [column for column in GROUPS if any(column == key[1] for key in cells)]
    counts = [[len(cells[row, column]) for column in columns] for row in rows]
    grid = Size(
        room.width - _ROW_HEADINGS - _GUTTER * len(columns), room.height - _COLUMN_HEADINGS - _GUTTER * len(rows)
    )
    scale, across, down = _best_grid(counts, grid, pitch)

    unit = 1 / scale
    layout = Layout(Size(room.width * unit, room.height * unit), unit)
    widths = [grid.width * unit * count / sum(across) for count in across]
    heights = [grid.height * unit * count / sum(down) for count in down]
    lefts = [(_ROW_HEADINGS + _GUTTER * index) * unit + sum(widths[:index]) for index in range(len(columns))]
    tops = [(_COLUMN_HEADINGS + _GUTTER * index) * unit + sum(heights[:index]) for index in range(len(rows))]
    for column, left, width in zip(columns, lefts, widths, strict=True):
        layout.headings.append(
            (Area(left - 20 * unit, 0, width + 40 * unit, _COLUMN_HEADINGS * unit), f"Donor {column}")
        )
    for row, top, height in zip(rows, tops, heights, strict=True):
        starts_chains = row == NON_DIRECTED_ROW
        name = "No patient" if starts_chains else f"Patient {row}"
        layout.headings.append((Area(0, top, _ROW_HEADINGS * unit, height), name))
        for column, left, width, most in zip(columns, lefts, widths, across, strict=True):
            area = Area(left, top, width, height)
            layout.boxes.append(Box(area, "", starts_chains, None if starts_chains else (column, row)))
            layout.places.update(_spread(cells[row, column], area, most))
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
    return min(scale, _LARGEST_SCALE), across, down


def _spread(people: Sequence[Person], area: Area, most_across: int) -> dict[Person, tuple[float, float]]:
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
class _Block:
    title: str
    size: Size
    places: dict[Person, tuple[float, float]]


def exchange_layout(roster: Roster, room: Size, pitch: Size) -> Layout:
    """A box for each cycle and chain, then one for each reason for being left out."""
    exchanges = roster.result.plan.named_exchanges if roster.result else {}
    waiting = _waiting(roster)
    scale = _LARGEST_SCALE
    while True:
        unit = 1 / scale
        width = room.width * unit
        blocks = [_exchange_block(name, exchange, width, pitch) for name, exchange in exchanges.items()]
        layout = _shelve(blocks, waiting, width, pitch, unit)
        if layout.size.height <= room.height * unit or scale < 0.01:
            return layout
        scale *= max(0.5, min(0.96, math.sqrt(room.height * unit / layout.size.height)))


def _waiting(roster: Roster) -> dict[str, list[Person]]:
    result = roster.result
    groups: dict[str, list[Person]] = {title: [] for title in _LEFT_OUT_TITLES.values()}
    for person in roster.people:
        if result is None:
            title = "Pairs" if person.kind == "patient" else "Non-directed donors"
        elif roster.exchange_of(person):
            continue
        else:
            title = (
                _LEFT_OUT_TITLES[result.left_out[person.id].reason] if person.kind == "patient" else "Start no chain"
            )
        groups.setdefault(title, []).append(person)
    return {f"{title} ({len(people):,})": people for title, people in groups.items() if people}


def _exchange_block(name: str, exchange: Exchange, room: float, pitch: Size) -> _Block:
    people = [Person("patient", gift.patient) for gift in exchange.transplants]
    step = Size(pitch.width + 20, pitch.height + 16)
    if exchange.kind == "cycle":
        on_top = len(people) // 2
        across = len(people) - on_top
        lines = [people[:on_top], people[on_top:][::-1]]
        spots = [
            (place + (across - len(line)) / 2, down) for down, line in enumerate(lines) for place in range(len(line))
        ]
        people = lines[0] + lines[1]
    else:
        people.insert(0, Person("donor", exchange.transplants[0].donor))
        across = max(1, min(math.ceil(len(people) / 2), int(room // step.width)))
        # Back and forth, so that no arrow has to cross the box.
        turns = (divmod(index, across) for index in range(len(people)))
        spots = [(across - 1 - place if down % 2 else place, down) for down, place in turns]
    size = Size(across * step.width + 8, spots[-1][1] * step.height + pitch.height + 4)
    places = [(4 + (x + 0.5) * step.width, down * step.height + pitch.height / 2) for x, down in spots]
    return _Block(name, size, dict(zip(people, places, strict=True)))


def _shelve(blocks: list[_Block], waiting: dict[str, list[Person]], width: float, pitch: Size, unit: float) -> Layout:
    layout = Layout(Size(width, 0), unit)
    gutter, x, y, shelf = _GUTTER * min(unit, 2), 0.0, 0.0, 0.0
    for block in blocks:
        if x and x + block.size.width > width:
            x, y, shelf = 0, y + shelf + gutter, 0
        area = Area(x, y, block.size.width, block.size.height + _BOX_TITLE)
        layout.boxes.append(Box(area, block.title))
        layout.places.update({person: (x + at[0], y + _BOX_TITLE + at[1]) for person, at in block.places.items()})
        x, shelf = x + area.width + gutter, max(shelf, area.height)
    y += shelf
    across, heading = max(1, int(width // pitch.width)), _COLUMN_HEADINGS * unit
    for title, people in waiting.items():
        layout.headings.append((Area(0, y, width, heading), title))
        area = Area(0, y + heading, width, math.ceil(len(people) / across) * pitch.height + 4)
        layout.boxes.append(Box(area))
        layout.places.update(_spread(people, area, across))
        y = area.y + area.height
    layout.size = Size(width, y)
    return layout
