"""Where each shape goes in the Neighbourhood view: the exchanges through one person, then their matches each way."""

import math
from collections.abc import Iterator
from itertools import islice

from kidneygui.analysis.through import ExchangesThrough
from kidneygui.common.phrases import counted
from kidneygui.pool.matches import Match, Verdict
from kidneygui.ui.session.display import PersonId, PoolDisplay, id_of
from kidneygui.ui.tabs.graph.layout import (
    COLUMN_HEADINGS,
    GUTTER,
    Arc,
    Area,
    Box,
    Brief,
    Cluster,
    Layout,
    Role,
    Size,
    exchange_block,
    shelve,
    spread,
)

_MOST_OTHER_EXCHANGES = 12
_MOST_TRIED = 200
_MOST_IN_A_FAN = 6
_MIDDLE = 170
_TITLE = 22


class NeighbourhoodLayout:
    """Keeps what it has worked out about a pool from one selection to the next."""

    def __init__(self) -> None:
        self._through: tuple[PoolDisplay, ExchangesThrough] | None = None

    def __call__(self, brief: Brief) -> Layout:
        display, person, width = brief.display, brief.selection, brief.room.width
        layout = Layout(Size(width, 0), 1, is_open=True, is_complete=True)
        if person is None:
            layout.add_heading("Select somebody, in another view or with the search box, to see their neighbourhood.")
            return layout
        name = id_of(display.record_of(person))
        blocks = self._blocks(brief, person)
        layout.add_heading(f"Exchanges through {name}" if blocks else f"No short exchange goes through {name}")
        shelve(layout, blocks)
        layout.size = Size(width, layout.size.height + GUTTER)

        gives: dict[PersonId, Match] = {}
        offers: dict[PersonId, Match] = {}
        # Of several matches between the same two shapes, the plan's is drawn, or else a clear one.
        for match in sorted(every := display.matches_of(person), key=lambda match: _rank(display, match)):
            giver, receiver = display.ends(match)
            side, other = (gives, receiver) if giver == person else (offers, giver)
            side.setdefault(other, match)
        offering = sum(match.patient == person.id and display.giver(match.donor) != person for match in every)
        whose = name if person.kind == "donor" else f"{name}'s donor" + "s" * (len(display.donors(person)) > 1)
        sides: list[tuple[Role, str, dict[PersonId, Match]]] = [
            ("incoming", f"Can give to {name}", offers),
            ("outgoing", f"{whose} can give to", gives),
        ]
        top, side_width = layout.size.height + COLUMN_HEADINGS, (width - _MIDDLE) / 2
        most = max(3, *(len(side) * (len(side) <= _MOST_IN_A_FAN) for side in (gives, offers)))
        centre = width / 2, top + most * brief.pitch.height / 2
        layout.place(person, centre, is_main=True)
        bottom = top + most * brief.pitch.height
        for role, title, matches in sides[person.kind == "donor" :]:
            shown = {other: match for other, match in matches.items() if other not in brief.hidden}
            whole = counted(offering, "donor") if role == "incoming" else counted(len(matches), "patient")
            count = (whole if matches else "nobody") + " (filtered)" * (len(shown) < len(matches))
            area = Area(0 if role == "incoming" else width - side_width, top, side_width, most * brief.pitch.height)
            layout.headings.append(
                (area._replace(y=top - COLUMN_HEADINGS, height=COLUMN_HEADINGS), f"{title}: {count}")
            )
            fill = _fan if len(shown) <= most else _grids
            bottom = max(bottom, fill(layout, brief, shown, role, area, centre))
        layout.size = Size(width, bottom + GUTTER)
        return layout

    def _blocks(self, brief: Brief, person: PersonId) -> list[Cluster]:
        """The plan's, the efficient plan's, and as many of the shortest others as fill the line."""
        display, blocks, seen = brief.display, [], set()
        if planned := display.planned_exchange(person):
            name, exchange = planned
            blocks.append(exchange_block(brief, f"In the plan: {name}", exchange.kind, exchange.transplants))
            seen.add(frozenset(map(display.ends, exchange.transplants)))
        for exchange in display.result.efficient_plan.exchanges if display.result else ():
            ends = frozenset(map(display.ends, exchange.transplants))
            if ends not in seen and any(person in pair for pair in ends):
                blocks.append(
                    exchange_block(brief, "In the efficient plan", exchange.kind, exchange.transplants, "ghost")
                )
                seen.add(ends)
        room = brief.room.width - sum(block.size.width + GUTTER for block in blocks)
        for block in islice(self._others(brief, person, seen), _MOST_OTHER_EXCHANGES):
            if (room := room - block.size.width - GUTTER) < 0:
                break
            blocks.append(block)
        return blocks

    def _others(
        self, brief: Brief, person: PersonId, seen: set[frozenset[tuple[PersonId, PersonId]]]
    ) -> Iterator[Cluster]:
        display = brief.display
        if self._through is None or self._through[0] is not display:
            self._through = display, ExchangesThrough(display.pool, display.settings)
        through = self._through[1]
        found = through.patient(person.id) if person.kind == "patient" else through.donor(person.id)
        for kind, matches in islice(found, _MOST_TRIED):
            ends = frozenset(map(display.ends, matches))
            if ends not in seen and not any(end in brief.hidden and end != person for pair in ends for end in pair):
                yield exchange_block(brief, "Also possible", kind, matches, "possible")


def _rank(display: PoolDisplay, match: Match) -> int:
    """0 in the plan, 1 clear, 2 needs review."""
    return 0 if display.is_planned(match) else 1 + (match.verdict is Verdict.REVIEW)


def _arc(role: Role, outer: tuple[float, float], centre: tuple[float, float], match: Match) -> Arc:
    return Arc(outer, centre, match, role) if role == "incoming" else Arc(centre, outer, match, role)


def _fan(
    layout: Layout, brief: Brief, matches: dict[PersonId, Match], role: Role, area: Area, centre: tuple[float, float]
) -> float:
    """An arrow for each. Returns where it ends."""
    for index, (other, match) in enumerate(matches.items()):
        at = area.x + area.width / 2, centre[1] + (index - (len(matches) - 1) / 2) * brief.pitch.height
        layout.place(other, at)
        layout.arcs.append(_arc(role, at, centre, match)._replace(role=role if _rank(brief.display, match) else "plan"))
    return area.y + area.height


def _grids(
    layout: Layout, brief: Brief, matches: dict[PersonId, Match], role: Role, area: Area, centre: tuple[float, float]
) -> float:
    """A box, with one arrow, for each kind of match. Returns where it ends."""
    across, y = max(1, int(area.width // brief.pitch.width)), area.y
    for rank, title in ((0, "In the plan"), (2, "Needs review"), (1, "Clear")):
        if people := [other for other, match in matches.items() if _rank(brief.display, match) == rank]:
            inside = Area(area.x, y + _TITLE, area.width, math.ceil(len(people) / across) * brief.pitch.height)
            layout.boxes.append(Box(inside._replace(y=y, height=inside.height + _TITLE), title))
            for other, at in spread(people, inside, across).items():
                layout.place(other, at)
            # An arrow stops short of its end, as it would at a shape.
            edge = area.x + area.width - 16 if role == "incoming" else area.x + 16
            level = min(max(centre[1], y + _TITLE), inside.y + inside.height - _TITLE)
            arc = _arc(role, (edge, level), centre, matches[people[0]])
            layout.arcs.append(arc._replace(role=role if rank else "plan", stands_for_many=len(people) > 1))
            y = inside.y + inside.height + GUTTER
    return y
