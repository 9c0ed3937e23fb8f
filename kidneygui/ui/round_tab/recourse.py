"""The fallbacks of an open exchange, in the pool as it is today."""

from functools import cached_property

from kidneygui.clearing.fallbacks import Fallback, fallbacks
from kidneygui.clearing.plan import Exchange, Transplant
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.state import State as ProjectState
from kidneygui.ui.round_tab.lines import Line


class Recourse:
    def __init__(self, project: ProjectState) -> None:
        self._project = project
        self._found: dict[tuple[int, str], list[Fallback] | None] = {}

    def of(self, line: Line) -> list[Fallback] | None:
        """None where the question does not arise: the exchange is over, or already needs repair."""
        key = line.round.number, line.exchange.name
        if key not in self._found:
            self._found[key] = self._find(Line(self._project, line.round, line.exchange))
        return self._found[key]

    def summary(self, line: Line) -> str:
        found = self.of(line)
        if found is None:
            return ""
        if not (useful := [each for each in found if each.patients]):
            return "No fallback"
        if useful[0].kind == "chain":
            return "Fallback: a shorter chain"
        return f"Fallback: {useful[0].text[0].lower()}{useful[0].text[1:]}"

    def _find(self, heading: Line) -> list[Fallback] | None:
        offers, project = heading.pending, self._project
        if heading.troubles or not offers:
            return None
        kind = heading.exchange.kind
        if heading.exchange.has_begun:
            # What is left runs as a chain, from a donor whose patient has received, if it is still in one piece.
            starts = [place for place, each in enumerate(offers) if project.roster.donor(each.donor).patient is None]
            if len(starts) != 1:
                return None
            kind, offers = "chain", offers[starts[0] :] + offers[: starts[0]]
        gifts = tuple(Transplant(*offer.gift, 1, 1, 1, offer.needs_review) for offer in offers)
        return fallbacks(self._pool, Exchange(kind, gifts))

    @cached_property
    def _pool(self) -> Pool:
        """Without the holds that keep an open exchange's people out of new plans."""
        project, steering = self._project, self._project.pool.steering
        resting = project.missing_donors.union(project.decisions.held_donors) & project.roster.donor_by_id.keys()
        held = Steering(held_donors=dict.fromkeys(resting, ""), refused=steering.refused, owed=steering.owed)
        return project.matched.steered(held)
