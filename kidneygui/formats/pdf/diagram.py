"""One cycle or chain in the window's shapes and arrows. Shape and dashes carry the meaning, so colour can be lost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from kidneygui.clearing.result import Exchange, Result, Transplant
from kidneygui.clearing.wording import class_names
from kidneygui.formats.pdf.drawing import CENTRE, Drawing, Point, PrintedMark
from kidneygui.formats.pdf.lettering import QUIET, Style, width_of, wrapped
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.charts.shapes import CORNERS, REACH, class_shape

_INSIDE = Style(6.5, True, COLOURS.on_colour)
_NAME = Style(7, True)
_NOTE = Style(6.5, colour=COLOURS.secondary)
_NARROWEST_STOP, _WIDEST_STOP, _LONGEST_LINK = 47, 120, 84
_MOST_NAME_LINES = 4
_ROOM_FOR_ARROWS = 16
"""At each side, for the arrows that carry a long exchange from line to line."""

NON_DIRECTED = PrintedMark(CORNERS["square"], COLOURS.non_directed)


def printed_class_mark(index: int, class_count: int) -> PrintedMark:
    return PrintedMark(CORNERS[class_shape(index, class_count)], COLOURS.of_class(index, class_count))


class _Stop(NamedTuple):
    name: str
    mark: PrintedMark
    transplant: Transplant | None
    note: str = ""


def patient_mark(result: Result, patient_id: str) -> PrintedMark:
    settings = result.settings
    return printed_class_mark(result.class_of(patient_id), settings.class_count)


def legend(result: Result, width: float) -> Drawing:
    names = class_names(result.settings)
    marks = {name: printed_class_mark(index, len(names)) for index, name in enumerate(names)}
    marks["Non-directed or bridge donor"] = NON_DIRECTED
    drawing, left, top = Drawing(), 0.0, 0.0
    for label in (*marks, "Gives to", "Needs review"):
        indent = 11 if label in marks else 21
        if left + indent + width_of(label, QUIET) > width:
            left, top = 0, top + QUIET.leading + 2
        middle = top + QUIET.leading / 2
        if label in marks:
            drawing.mark(marks[label], (left + 4, middle), 3.3)
        else:
            drawing.arrow((left, middle), (left + 18, middle), dashed=label == "Needs review")
        drawing.write(label, (left + indent, top), width, QUIET)
        left += indent + width_of(label, QUIET) + 11
    sentence = (
        "A patient's shape stands for their donor too: each arrow is a kidney from that donor to the next patient."
    )
    drawing.write(sentence, (0, drawing.height + 2), width, QUIET)
    return drawing


class Diagram:
    """Short IDs go inside the shapes, and longer ones beside them."""

    def __init__(self, result: Result, exchange: Exchange) -> None:
        transplants = exchange.transplants
        self._is_cycle = exchange.kind == "cycle" and not exchange.direct
        onward = [*transplants[1:], transplants[0] if self._is_cycle else None]
        self._stops = [
            _Stop(received.patient, patient_mark(result, received.patient), transplant)
            for received, transplant in zip(transplants, onward, strict=True)
        ]
        if exchange.direct:
            own = PrintedMark(NON_DIRECTED.corners, COLOURS.secondary)
            self._stops.insert(0, _Stop(transplants[0].donor, own, transplants[0], "own donor"))
        elif not self._is_cycle:
            self._stops.insert(0, _Stop(transplants[0].donor, NON_DIRECTED, transplants[0]))
        self._names_inside = all(width_of(stop.name, _INSIDE) <= 21 for stop in self._stops)
        self._radius = 11.5 if self._names_inside else 8
        self._reach = self._radius * REACH + 1.5
        widest = max(width_of(stop.name, _NAME) for stop in self._stops)
        self._stop_width = min(max(widest + 8, _NARROWEST_STOP), _WIDEST_STOP)

    @property
    def least_width(self) -> float:
        """To draw it in one piece."""
        return self._stop_width * (max(2, math.ceil(len(self._stops) / 2)) if self._is_cycle else len(self._stops))

    def drawn(self, width: float) -> list[Drawing]:
        """A page may end between any two of the drawings."""
        if self.least_width > width:
            return list(self._lines(width, _ROOM_FOR_ARROWS))
        return [self._ring(width)] if self._is_cycle else list(self._lines(width, 0))

    def _ring(self, width: float) -> Drawing:
        """Clockwise: along the top, with names above, and back along the bottom."""
        count = len(self._stops)
        on_top = count // 2
        top = self._reach + max(len(self._name_lines(stop)) for stop in self._stops[:on_top]) * _NAME.leading
        pitch = min(width / (count - on_top), max(self._stop_width, 60))
        centres = [(width / 2 + (place - (on_top - 1) / 2) * pitch, top) for place in range(on_top)]
        centres += [
            (width / 2 + ((count + on_top - 1) / 2 - place) * pitch, top + 40) for place in range(on_top, count)
        ]
        if count == 2:
            centres = [(width / 2 + side * max(self._stop_width, 64) / 2, self._reach + 2) for side in (-1, 1)]
        drawing = Drawing()
        for place, stop in enumerate(self._stops):
            self._draw_stop(drawing, stop, centres[place], name_above=count > 2 and place < on_top)
            bend = 18 / math.dist(*centres) if count == 2 else 0.18 if count == 3 else 0.1
            self._draw_transplant(drawing, stop, centres[place], centres[(place + 1) % count], bend)
        return drawing

    def _lines(self, width: float, margin: float) -> Iterator[Drawing]:
        """Like lines of text. A cycle ends by showing its first patient again."""
        stops = self._stops + [self._stops[0]._replace(transplant=None, note="again")] * self._is_cycle
        room = width - 2 * margin
        across = math.ceil(len(stops) / math.ceil(len(stops) / int((room + 0.01) // self._stop_width)))
        pitch = min(room / across, max(self._stop_width, _LONGEST_LINK))
        stub = pitch / 2 + margin + self._reach - 4
        for first in range(0, len(stops), across):
            drawing, y = Drawing(), self._reach
            for place, stop in enumerate(stops[first : first + across]):
                x = (width - across * pitch) / 2 + (place + 0.5) * pitch
                self._draw_stop(drawing, stop, (x, y))
                if first and not place:
                    self._draw_transplant(drawing, stops[first - 1], (x - stub, y), (x, y))
                self._draw_transplant(drawing, stop, (x, y), (x + (stub if place == across - 1 else pitch), y))
            yield drawing

    def _draw_transplant(self, drawing: Drawing, giver: _Stop, start: Point, end: Point, bend: float = 0) -> None:
        if giver.transplant:
            drawing.arrow(start, end, dashed=giver.transplant.needs_review, bend=bend, clearance=self._reach)

    def _draw_stop(self, drawing: Drawing, stop: _Stop, centre: Point, *, name_above: bool = False) -> None:
        drawing.mark(stop.mark, centre, self._radius)
        left, y = centre[0] - self._stop_width / 2, centre[1]
        if self._names_inside:
            drawing.write(stop.name, (left, y - _INSIDE.leading / 2), self._stop_width, _INSIDE, CENTRE)
        lines = self._name_lines(stop)
        top = y - self._reach - len(lines) * _NAME.leading if name_above else y + self._reach
        bottom = drawing.write_lines(lines, (left, top), self._stop_width, _NAME, CENTRE)
        if stop.note:
            drawing.write(stop.note, (left, bottom), self._stop_width, _NOTE, CENTRE)

    def _name_lines(self, stop: _Stop) -> list[str]:
        """The table beside the diagram always has the whole ID."""
        lines = [] if self._names_inside else wrapped(stop.name, self._stop_width - 7, _NAME)
        return lines if len(lines) <= _MOST_NAME_LINES else [*lines[: _MOST_NAME_LINES - 2], "…", lines[-1]]
