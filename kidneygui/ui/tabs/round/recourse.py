"""The fallbacks of an open exchange, in the pool as it is today."""

from functools import cached_property

from kidneygui.analysis.fallbacks import Fallback, fallbacks
from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.state import State
from kidneygui.ui.steering.fallbacks import in_brief
from kidneygui.ui.tabs.round.lines import RoundLine


class Recourse:
    def __init__(self, project: State) -> None:
        self._project = project
        self._summaries: dict[tuple[int, str, str], str] = {}

    def of(self, line: RoundLine) -> list[Fallback] | None:
        """None where the question does not arise: the exchange is over, or already needs repair."""
        remainder = self._remainder(line)
        return fallbacks(self._pool, remainder) if remainder else None

    def summary(self, line: RoundLine) -> str:
        if line.key not in self._summaries:
            remainder = self._remainder(line)
            self._summaries[line.key] = in_brief(self._pool, remainder)[0] if remainder else ""
        return self._summaries[line.key]

    def _remainder(self, line: RoundLine) -> Exchange | None:
        heading, roster = RoundLine(self._project, line.round, line.exchange), self._project.roster
        kind, offers = line.exchange.kind, heading.pending
        if heading.troubles or not offers:
            return None
        if line.exchange.has_begun:
            # What is left runs as a chain, from a donor whose patient has received, if it is still in one piece.
            starts = [place for place, each in enumerate(offers) if roster.donor(each.donor).patient is None]
            if len(starts) != 1:
                return None
            kind, offers = "chain", offers[starts[0] :] + offers[: starts[0]]
        return Exchange(kind, tuple(Transplant(*offer.match_id, 1, 1, 1, offer.needs_review) for offer in offers))

    @cached_property
    def _pool(self) -> Pool:
        """Without the holds that keep an open exchange's people out of new plans."""
        project, steering = self._project, self._project.pool.steering
        resting = project.missing_donors.union(project.decisions.held_donors) & project.roster.donor_by_id.keys()
        held = Steering(held_donors=dict.fromkeys(resting, ""), refused=steering.refused, owed=steering.owed)
        return project.matched.steered(held)
