"""Where every word, shape and arrow of two plans' trades goes. The window and the report only paint it.

Units are the window's pixels, and y runs down.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, NamedTuple

from kidneygui.analysis.trades import Trade
from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.clearing.wording import class_names
from kidneygui.present.charts.shapes import REACH
from kidneygui.present.trades import Naming, Narrator, PlanPair, Sentence, Sign, code_or_id, side_title

Point = tuple[float, float]
Ink = Literal["text", "secondary", "review"]
"""The name of a colour."""
Ruler = Callable[[str, int, bool], float]
"""The width of a text, at a size, bold or not."""

PADDING = 12
SIGN_RADIUS = 7
_LEADING = 1.45
_SMALL, _BODY, _STRONG, _HEADLINE = 11, 13, 14, 16
_INSIDE = 10
_LOOP = 13
"""Above the shapes, for the arrow that closes a cycle."""
_BETWEEN_EXCHANGES = 8
_WIDEST_ID = 130
_NARROWEST_WORDS, _WIDEST_WORDS = 270, 340
_BUTTON_HEIGHT = 28
_VERBS = {"+": "gains", "−": "loses", "": ""}


class PlacedText(NamedTuple):
    """One line, from its top left corner."""

    at: Point
    text: str
    size: int
    bold: bool
    ink: Ink

    @property
    def height(self) -> float:
        return self.size * _LEADING


class PlacedShape(NamedTuple):
    centre: Point
    radius: float
    rank: int | None
    """A patient's class, or None for a donor who starts a chain."""
    id: str = ""
    """Empty in the key."""
    inside: str = ""
    exchange: str = ""


class PlacedArrow(NamedTuple):
    points: tuple[Point, ...]
    needs_review: bool


@dataclass(eq=False)
class Strip:
    """A page may end between any two."""

    height: float = 0
    texts: list[PlacedText] = field(default_factory=list)
    shapes: list[PlacedShape] = field(default_factory=list)
    arrows: list[PlacedArrow] = field(default_factory=list)
    signs: list[tuple[Point, Sign]] = field(default_factory=list)
    tints: list[tuple[Point, float, float, Sign]] = field(default_factory=list)
    """The corner, width and height of the ground behind somebody who gains or loses."""
    rules: list[float] = field(default_factory=list)
    """Upright lines, as tall as the strip."""


class TradeRow(NamedTuple):
    trade: Trade
    title: str
    strips: list[Strip]
    button_at: Point


class _Halt(NamedTuple):
    id: str
    rank: int | None
    label: str
    onward: Transplant | None
    note: str = ""


class _Stretch(NamedTuple):
    """An exchange, or as much of it as goes on one line."""

    name: str
    halts: list[_Halt]
    closes: bool = False
    arriving: Transplant | None = None


class TradeLayout:
    def __init__(self, pair: PlanPair, width: float, ruler: Ruler, name: Naming = code_or_id) -> None:
        self._pair, self._width, self._ruler, self._name = pair, width, ruler, name
        self.narrator = Narrator(pair, name)
        exchanges = (*pair.before.plan.exchanges, *pair.after.plan.exchanges)
        labels = {halt.label for each in exchanges for halt in self._halts(each)}
        widest = max((ruler(label, _INSIDE, True) for label in labels), default=0)
        self._ids_inside = widest <= 29
        self._radius = 16 if self._ids_inside else 10
        self._reach = self._radius * REACH + 1
        self.pitch = 56 if self._ids_inside else min(max(widest * _SMALL / _INSIDE, 44), _WIDEST_ID) + 10

    def head(self, *, with_key: bool = True) -> Strip:
        strip, narrator = Strip(), self.narrator
        self._write(strip, narrator.headline(), 0, self._width, _HEADLINE, bold=True)
        self._write(strip, self._pair.caution, 0, self._width, _BODY, bold=True, ink="review")
        strip.height += 2
        self._say(strip, narrator.head(), 0, self._width)
        self._write(strip, narrator.summary(), 0, self._width, _BODY, ink="secondary")
        if with_key and (self._pair.difference.trades or self._pair.difference.shared):
            self._add_key(strip)
        return strip

    def rows(self, button_width: float = 0) -> Iterator[TradeRow]:
        for number, trade in enumerate(self._pair.difference.trades, 1):
            yield self._row(self.narrator.title(number, trade), trade, button_width)

    def shared(self) -> list[Strip]:
        lines = self._lines(self._pair.difference.shared, self._width - 2 * PADDING)
        strips = [Strip() for _ in lines]
        for strip, line in zip(strips, lines, strict=True):
            self._draw_line(strip, line, PADDING, {})
        return [Strip(6), *strips, Strip(4)]

    def caption(self, text: str) -> Strip:
        strip = Strip()
        self._write(strip, text, 0, self._width, _BODY, ink="secondary")
        return strip

    def _row(self, title: str, trade: Trade, button_width: float) -> TradeRow:
        """The words go above the two sides, or to their left where each side still has room for two cycles."""
        spare = self._width - 2 * (6 * self.pitch + _BETWEEN_EXCHANGES + 2 * PADDING)
        left = min(spare, _WIDEST_WORDS) if spare >= _NARROWEST_WORDS and self._ids_inside else 0
        room = (left or self._width - button_width) - 2 * PADDING
        words, share = Strip(8), self.narrator.share(trade)
        after_title = self._ruler(title, _STRONG, True) + 10
        if share and after_title + self._ruler(share, _BODY, False) <= room:
            words.texts.append(PlacedText((PADDING + after_title, 9), share, _BODY, False, "secondary"))
            share = ""
        self._write(words, title, PADDING, room, _STRONG, bold=True)
        self._write(words, share, PADDING, room, _BODY, ink="secondary")
        self._say(words, self.narrator.sentences(trade), PADDING, room)
        strips = self._sides(trade, left)
        if not left:
            words.height += 4
            return TradeRow(trade, title, [words, *strips, Strip(5)], (self._width - PADDING - button_width, 8))
        button_top, words.height = words.height + 5, 6
        spare = button_top + _BUTTON_HEIGHT * bool(button_width) - sum(each.height for each in strips)
        rest = Strip(max(0, spare - 4), rules=strips[0].rules)
        return TradeRow(trade, title, [words, *strips, rest, Strip(6)], (PADDING, button_top))

    def _sides(self, trade: Trade, left: float) -> list[Strip]:
        half = (self._width - left) / 2
        room, starts = half - 2 * PADDING, (left + PADDING, left + half + PADDING)
        rules = [left, left + half] if left else [half]
        signs: dict[str, Sign] = {**dict.fromkeys(trade.gainers, "+"), **dict.fromkeys(trade.losers, "−")}
        titles, lines = Strip(_SMALL * _LEADING + 3, rules=rules), []
        for start, plan, side in zip(
            starts, (self._pair.before, self._pair.after), (trade.before, trade.after), strict=True
        ):
            text = side_title(plan.title, side)
            text = text if self._ruler(text, _SMALL + 1, True) <= room else plan.title
            titles.texts.append(PlacedText((start, 0), text, _SMALL + 1, True, "secondary"))
            marked_first = sorted(side, key=lambda name: not any(t.patient in signs for t in side[name].transplants))
            lines.append(self._lines({name: side[name] for name in marked_first}, room))
        strips = [titles]
        for both in zip_longest(*lines):
            strips.append(Strip(rules=rules))
            for start, line in zip(starts, both, strict=True):
                self._draw_line(strips[-1], line or [], start, signs)
        return strips

    def _halts(self, exchange: Exchange) -> list[_Halt]:
        pair, transplants = self._pair, exchange.transplants
        first, is_chain = transplants[0], exchange.kind == "chain"
        halts = [_Halt(first.donor, None, self._name(pair.donors[first.donor]), first)] if is_chain else []
        for received, onward in zip(transplants, [*transplants[1:], None if is_chain else first], strict=True):
            label, note = self._name(pair.patients[received.patient]), "direct" * exchange.direct
            halts.append(_Halt(received.patient, pair.class_of(received.patient), label, onward, note))
        return halts

    def _lines(self, exchanges: Mapping[str, Exchange], room: float) -> list[list[_Stretch]]:
        """Each exchange goes on the first line that has room. One that is too long for any runs on, as text does."""
        lines: list[list[_Stretch]] = []
        spare: list[float] = []
        for name, exchange in exchanges.items():
            halts, is_cycle = self._halts(exchange), exchange.kind == "cycle"
            if (needed := len(halts) * self.pitch) <= room:
                place = next((place for place, left in enumerate(spare) if left >= needed), len(lines))
                if place == len(lines):
                    lines.append([])
                    spare.append(room)
                lines[place].append(_Stretch(name, halts, is_cycle))
                spare[place] -= needed + _BETWEEN_EXCHANGES
                continue
            halts += [halts[0]._replace(onward=None, note="again")] * is_cycle
            across = max(1, int(room // self.pitch))
            for first in range(0, len(halts), across):
                lines.append([_Stretch(name, halts[first : first + across], False, halts[first - 1].onward)])
                spare.append(0)
        return lines

    def _draw_line(self, strip: Strip, line: list[_Stretch], left: float, signs: Mapping[str, Sign]) -> None:
        pitch, reach = self.pitch, self._reach
        y, stub = _LOOP + reach, pitch / 2 + 8
        for run in line:
            places = [left + (place + 0.5) * pitch for place in range(len(run.halts))]
            if run.arriving:
                strip.arrows.append(_arrow(run.arriving, (places[0] - stub, y), (places[0] - reach, y)))
            for x, halt in zip(places, run.halts, strict=True):
                is_marked = halt.rank is not None and halt.note != "again"
                self._draw_halt(strip, halt, (x, y), run.name, signs.get(halt.id, "") if is_marked else "")
                if halt.onward and x < places[-1]:
                    strip.arrows.append(_arrow(halt.onward, (x + reach, y), (x + pitch - reach, y)))
                elif halt.onward and run.closes:
                    start = (x, y - reach) if len(places) > 1 else (x - reach, y)
                    corners = (start[0], 2), (places[0], 2), (places[0], y - reach)
                    strip.arrows.append(_arrow(halt.onward, start, *corners))
                elif halt.onward:
                    strip.arrows.append(_arrow(halt.onward, (x + reach, y), (x + stub, y)))
            left += len(places) * pitch + _BETWEEN_EXCHANGES

    def _draw_halt(self, strip: Strip, halt: _Halt, centre: Point, exchange: str, sign: Sign) -> None:
        (x, y), room = centre, self.pitch - 8
        strip.shapes.append(
            PlacedShape(centre, self._radius, halt.rank, halt.id, halt.label * self._ids_inside, exchange)
        )
        bottom = y + self._reach - 1
        captions = [(halt.label * (not self._ids_inside), bool(sign)), (_VERBS[sign], True), (halt.note, False)]
        for caption, bold in (each for each in captions if each[0]):
            text = self._fitted(caption, room, _SMALL, bold=bold)
            strip.texts.append(
                PlacedText((x - self._ruler(text, _SMALL, bold) / 2, bottom), text, _SMALL, bold, "text")
            )
            bottom += _SMALL + 2
        if sign:
            strip.signs.append(((x + self._radius * 0.6 + 7, y - self._radius * 0.6 - 5), sign))
            top, wide = y - self._reach - 4, room + 4
            strip.tints.append(((x - wide / 2, top), wide, bottom + 4 - top, sign))
        strip.height = max(strip.height, bottom + (8 if captions[0][0] or sign else 5))

    def _add_key(self, strip: Strip) -> None:
        exchanges = (*self._pair.before.plan.exchanges, *self._pair.after.plan.exchanges)
        entries: list[tuple[int | bool | None, str]] = [*enumerate(class_names(self._pair.settings))]
        entries += [(None, "Donor who starts a chain")] * any(each.kind == "chain" for each in exchanges)
        entries += [(False, "Their donor gives to")]
        entries += [(True, "Needs review")] * any(each.needs_review for each in exchanges)
        left, top, line = 0.0, strip.height + 3, (_SMALL + 1) * _LEADING
        for sample, text in entries:
            indent = 28 if isinstance(sample, bool) else 19
            needed = indent + self._ruler(text, _SMALL + 1, False)
            if left and left + needed > self._width:
                left, top = 0, top + line
            middle = top + line / 2
            if isinstance(sample, bool):
                strip.arrows.append(PlacedArrow(((left, middle), (left + 23, middle)), sample))
            else:
                strip.shapes.append(PlacedShape((left + 7, middle), 5.3, sample))
            strip.texts.append(PlacedText((left + indent, top), text, _SMALL + 1, False, "secondary"))
            left += needed + 14
        strip.height = top + line

    def _say(self, strip: Strip, sentences: Iterable[Sentence], left: float, room: float) -> None:
        """Each starts a line, unless it fits after the one before."""
        line, used = _BODY * _LEADING, room
        for text, sign in sentences:
            indent = (2 * SIGN_RADIUS + 5) * bool(sign)
            needed = indent + self._ruler(text, _BODY, False)
            if used + needed <= room:
                strip.height -= line
            else:
                used = 0
            start = left + used
            if sign:
                strip.signs.append(((start + SIGN_RADIUS, strip.height + line / 2), sign))
            self._write(strip, text, start + indent, room - used - indent, _BODY, ink="text" if sign else "secondary")
            used += needed + 14

    def _write(
        self, strip: Strip, text: str, left: float, room: float, size: int, *, bold: bool = False, ink: Ink = "text"
    ) -> None:
        """Wrapped, below all that the strip has."""
        lines: list[str] = []
        for word in text.split():
            if lines and self._ruler(longer := f"{lines[-1]} {word}", size, bold) <= room + 0.01:
                lines[-1] = longer
            else:
                lines.append(self._fitted(word, room, size, bold=bold))
        for line in lines:
            strip.texts.append(PlacedText((left, strip.height), line, size, bold, ink))
            strip.height += size * _LEADING

    def _fitted(self, text: str, room: float, size: int, *, bold: bool) -> str:
        """Shortened in the middle, since IDs tend to differ at the end."""
        shown, kept = text, len(text) // 2
        while kept > 1 and self._ruler(shown, size, bold) > room:
            kept -= 1
            shown = f"{text[:kept]}…{text[-kept:]}"
        return shown


def _arrow(transplant: Transplant, *points: Point) -> PlacedArrow:
    return PlacedArrow(points, transplant.needs_review)
