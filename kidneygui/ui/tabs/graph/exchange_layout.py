"""Where each shape goes in the Exchanges view."""

import math
from dataclasses import dataclass

from kidneygui.clearing.result import Exchange
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.layout import COLUMN_HEADINGS, GUTTER, LARGEST_SCALE, Area, Box, Layout, Size, spread

_BOX_TITLE = 22
_MOST_MATCHES_TRACED = 20_000
_LEFT_OUT_TITLES = {
    "outcompeted": "Left out: the plan prefers others",
    "no-exchange": "Left out: no cycle or chain within the limits",
    "no-match": "Left out: no donor matches",
    "on-hold": "On hold",
}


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
    """What the matches alone allow, before any limit on length is chosen."""
    if len(display.pool.match_table) > _MOST_MATCHES_TRACED:
        return {"Patients": patients}
    import networkx as nx

    pool, table, usable = display.pool, display.pool.match_table, display.usable
    givers = [None if donor.on_hold else PersonId.giving(donor) for donor in pool.donors]
    takers = [PersonId("patient", patient.id) if pool.takes_part(patient.id) else None for patient in pool.patients]
    ends = (
        (givers[d], takers[p])
        for d, p in zip(table.donor[usable].tolist(), table.patient[usable].tolist(), strict=True)
    )
    graph = nx.DiGraph((giver, taker) for giver, taker in ends if giver and taker)
    on_cycles = {person for part in nx.strongly_connected_components(graph) if len(part) > 1 for person in part}
    starts = [person for person in graph if person.kind == "donor"]
    on_chains = {person for layer in nx.bfs_layers(graph, starts) for person in layer} - on_cycles
    reached = on_cycles | on_chains
    return {
        "Could be in a cycle of some length": [person for person in patients if person in on_cycles],
        "Could be in a chain only": [person for person in patients if person in on_chains],
        "Can be in no cycle or chain": [person for person in patients if person not in reached],
    }


def _exchange_block(name: str, exchange: Exchange, room: float, pitch: Size, step: Size) -> _Group:
    people = [PersonId("patient", match_id.patient) for match_id in exchange.transplants]
    if exchange.kind == "cycle":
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
