"""Where each shape goes, in the Blood groups view and in the Exchanges view. Plain geometry: nothing here draws."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kidneygui.analysis.prospects import within_reach
from kidneygui.clearing.result import Transplant
from kidneygui.pool.matches import Match
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.session.display import PersonId, PoolDisplay

GROUPS = ("O", "A", "B", "AB", "?")
NON_DIRECTED_ROW = "Non-directed"

LARGEST_SCALE = 1.15
_SMALLEST_SCALE = 0.8
"""Of the Exchanges view, which scrolls sooner than be unreadable."""
_SWAP_BEND = 0.28
_TITLE_LETTER = 7
_ROW_HEADINGS = 90
_WIDE_HEADING = 50
COLUMN_HEADINGS = 24
GUTTER = 5
_BOX_TITLE = 22
_MOST_MATCHES_TRACED = 20_000
_LOSERS = "Left out by fairness: the efficient plan has them"
_LEFT_OUT_TITLES = {
    "outcompeted": "Left out: others were chosen",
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


Point = tuple[float, float]
Role = Literal["plan", "ghost", "possible", "incoming", "outgoing"]
"""A ghost is in the efficient plan. An incoming match is to the selected person, an outgoing one from their donor."""


class Brief(NamedTuple):
    """What is to be laid out."""

    display: PoolDisplay
    hidden: frozenset[PersonId]
    selection: PersonId | None
    room: Size
    pitch: Size
    """The room that a shape and its ID take."""


class Arc(NamedTuple):
    """An arrow whose course the layout has settled."""

    start: Point
    end: Point
    match: Match | Transplant
    role: Role
    bend: float = 0
    stands_for_many: bool = False


@dataclass(frozen=True)
class Box:
    area: Area
    title: str = ""
    non_directed: bool = False
    groups: tuple[str, str] | None = None
    """The donor's and the patient's blood group, for a cell of the grid."""
    exchange: str | None = None
    """The name of the plan's exchange that it holds."""


@dataclass
class Layout:
    size: Size
    lettering: float
    """Scene units to a pixel when it all fits, so that headings are readable however small the shapes."""
    is_open: bool = False
    """It has boxes for exchanges, and their arcs, where the grid has none."""
    is_complete: bool = False
    """Its own arcs are all that is drawn."""
    spots: list[tuple[PersonId, Point]] = field(default_factory=list)
    """In the order of reading. In a neighbourhood, somebody may have several."""
    places: dict[PersonId, Point] = field(default_factory=dict)
    arcs: list[Arc] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    headings: list[tuple[Area, str]] = field(default_factory=list)

    @property
    def grid(self) -> Area:
        """All but the headings along the top and the left."""
        first = self.boxes[0].area
        return Area(first.x, first.y, self.size.width - first.x, self.size.height - first.y)

    def place(self, person: PersonId, at: Point, *, is_main: bool = False) -> None:
        self.spots.append((person, at))
        if is_main or person not in self.places:
            self.places[person] = at

    def add_heading(self, text: str) -> None:
        """Under all that there is so far."""
        width, top = self.size
        self.headings.append((Area(0, top, width, COLUMN_HEADINGS * self.lettering), text))
        self.size = Size(width, top + COLUMN_HEADINGS * self.lettering)


def _nobody(room: Size) -> Layout:
    layout = Layout(Size(room.width, 0), 1, is_complete=True)
    layout.add_heading("The filter hides everybody.")
    return layout


def group_of(person: Patient | Donor) -> str:
    return person.blood_group.abo if person.blood_group else "?"


def blood_group_layout(brief: Brief) -> Layout:
    """A grid of patient's group by donor's group. A patient goes by their first active donor, whatever the plan."""
    display, hidden, _, room, pitch = brief
    if not (people := [person for person in display.people if person not in hidden]):
        return _nobody(room)
    cells: dict[tuple[str, str], list[PersonId]] = defaultdict(list)
    for person in people:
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
            for person, at in spread(cells[row, column], area, most).items():
                layout.place(person, at)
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


def spread(people: Sequence[PersonId], area: Area, most_across: int) -> dict[PersonId, Point]:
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
class Cluster:
    """An exchange, laid out from its own corner."""

    title: str
    size: Size
    places: dict[PersonId, Point]
    arcs: list[Arc]
    exchange: str | None


def exchange_layout(brief: Brief) -> Layout:
    """A box for each cycle and chain that has anybody on show, then one for each reason for being left out."""
    display, hidden, _, room, pitch = brief
    if hidden.issuperset(display.people):
        return _nobody(room)
    exchanges = {
        name: exchange
        for name, exchange in (display.result.plan.named_exchanges if display.result else {}).items()
        if not hidden.issuperset(end for each in exchange.transplants for end in display.ends(each))
    }
    least_area = (len(display.people) - len(hidden)) * pitch.width * pitch.height * _SMALLEST_SCALE**2
    may_fit = least_area <= room.width * room.height
    waiting, scale = _waiting(display, hidden), LARGEST_SCALE if may_fit else _SMALLEST_SCALE
    while True:
        layout = Layout(Size(room.width / scale, 0), 1 / scale, is_open=True)
        scaled = brief._replace(room=layout.size)
        shelve(layout, [exchange_block(scaled, name, each.kind, each.transplants) for name, each in exchanges.items()])
        for title, people in waiting.items():
            layout.add_heading(title)
            (width, top), across = layout.size, max(1, int(layout.size.width // pitch.width))
            area = Area(0, top, width, math.ceil(len(people) / across) * pitch.height + 4)
            layout.boxes.append(Box(area))
            for person, at in spread(people, area, across).items():
                layout.place(person, at)
            layout.size = Size(width, top + area.height)
        if layout.size.height * scale <= room.height or scale == _SMALLEST_SCALE:
            return layout
        scale = max(_SMALLEST_SCALE, scale * min(0.96, math.sqrt(room.height / scale / layout.size.height)))


def _waiting(display: PoolDisplay, hidden: frozenset[PersonId]) -> dict[str, list[PersonId]]:
    result, shown = display.result, [person for person in display.people if person not in hidden]
    free = [person for person in shown if not display.exchange_of(person) and not display.is_in_a_round(person)]
    patients = [person for person in free if person.kind == "patient"]
    donors = [person for person in free if person.kind == "donor"]
    if result is None:
        groups = {**_by_prospect(display, patients), "Non-directed donors": donors}
    else:
        groups = {_LOSERS: [person for person in patients if person in display.changes]}
        others = [person for person in patients if person not in display.changes]
        for reason, title in _LEFT_OUT_TITLES.items():
            groups[title] = [person for person in others if result.left_out[person.id].reason == reason]
        groups["Start no chain"] = donors
    groups["In a round"] = list(filter(display.is_in_a_round, shown))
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


def exchange_block(
    brief: Brief, title: str, kind: str, matches: Sequence[Match | Transplant], role: Role = "plan"
) -> Cluster:
    """Each person stands next to the one before, so no arrow passes anybody else."""
    display, pitch = brief.display, brief.pitch
    # Long IDs are written under the shapes, between the lines.
    step = Size(pitch.width + 18, 62 if pitch.height <= 46 else pitch.height + 24)
    people = [PersonId("patient", match.patient) for match in matches]
    if kind == "cycle" and len(people) == 1:
        across, spots = 1, [(0.0, 0)]
    elif kind == "cycle":
        on_top = len(people) // 2
        across = len(people) - on_top
        spots = [(place + (across - on_top) / 2, 0) for place in range(on_top)]
        spots += [(across - 1 - place, 1) for place in range(across)]
    else:
        people.insert(0, PersonId("donor", matches[0].donor))
        across = max(1, min(math.ceil(len(people) / 2), int((brief.room.width - 8) // step.width)))
        # Back and forth, so that no arrow has to cross the box.
        turns = (divmod(index, across) for index in range(len(people)))
        spots = [(across - 1 - place if down % 2 else place, down) for down, place in turns]
    width = max(across * step.width, len(title) * _TITLE_LETTER + 8)
    left = (width - across * step.width) / 2
    places = {
        person: (left + (x + 0.5) * step.width, _BOX_TITLE + down * step.height + pitch.height / 2 - 2)
        for person, (x, down) in zip(people, spots, strict=True)
    }
    bend = _SWAP_BEND if kind == "cycle" and len(people) == 2 else 0
    arcs = [
        Arc(places[giver], places[taker], match, role, bend)
        for match in matches
        for giver, taker in [display.ends(match)]
    ]
    size = Size(width, _BOX_TITLE + spots[-1][1] * step.height + pitch.height)
    return Cluster(title, size, places, arcs, display.exchange_of(people[-1]) if role == "plan" else None)


def shelve(layout: Layout, blocks: Sequence[Cluster]) -> None:
    """In lines, under all that there is so far."""
    (width, y), x, shelf = layout.size, 0.0, 0.0
    for block in blocks:
        if x and x + block.size.width > width:
            x, y, shelf = 0, y + shelf + GUTTER, 0
        layout.boxes.append(Box(Area(x, y, *block.size), block.title, exchange=block.exchange))
        moved = {at: (x + at[0], y + at[1]) for at in block.places.values()}
        for person, at in block.places.items():
            layout.place(person, moved[at])
        layout.arcs += [arc._replace(start=moved[arc.start], end=moved[arc.end]) for arc in block.arcs]
        x, shelf = x + block.size.width + GUTTER, max(shelf, block.size.height)
        width = max(width, block.size.width)
    layout.size = Size(width, y + shelf)
