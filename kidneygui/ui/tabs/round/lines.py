"""A round as the lines of a table: a heading for each exchange, then its transplants in order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from kidneygui.analysis.fallbacks import Fallback, fallbacks
from kidneygui.common.phrases import counted
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.round import COURSE, Leg, Place, Round, RoundExchange, Stage, today
from kidneygui.project.rounds.steps import next_step
from kidneygui.project.state import State
from kidneygui.project.troubles import remainder, review_reason, troubles
from kidneygui.ui.session.display import PersonId, id_of, is_sought, joined, name_of
from kidneygui.ui.steering.menu import in_brief

REPAIR, ANSWERS = "Repair…", "Record answers…"

_STEP_WORDS = {Stage.NEGATIVE: "negative…", Stage.ACCEPTED: "accepted", Stage.DONE: "done…"}
_CALLED_OFF = ("Failed", "Withdrawn")


@dataclass(frozen=True, eq=False)
class RoundLine:
    """What it says is worked out when first asked for, since most lines are never on show."""

    state: State
    round: Round
    exchange: RoundExchange
    leg: Leg | None = None
    """None in an exchange's heading."""

    @property
    def key(self) -> tuple[int, str, str]:
        """The same from one state of the project to the next."""
        return self.round.number, self.exchange.name, self.leg.donor if self.leg else ""

    @property
    def title(self) -> str:
        return f"{self.exchange.name} of round {self.round.number}"

    @cached_property
    def troubles(self) -> list[str]:
        if self.leg is None:
            return troubles(self.state, self.exchange)
        return [found] if (found := self.state.trouble(self.leg)) else []

    @property
    def pending(self) -> list[Leg]:
        return [leg for leg in ([self.leg] if self.leg else self.exchange.legs) if leg.is_pending]

    @property
    def next_stage(self) -> Stage | None:
        return next_step(self.pending)[0] if self.pending and not self.troubles else None

    @cached_property
    def fallbacks(self) -> list[Fallback] | None:
        """None where the question does not arise."""
        left = remainder(self.state, self.exchange)
        return fallbacks(self.state.pool_in_rounds, left) if left else None

    @cached_property
    def fallbacks_in_brief(self) -> str:
        left = remainder(self.state, self.exchange)
        return in_brief(self.state.pool_in_rounds, left)[0] if left else ""

    @property
    def is_done(self) -> bool:
        return self.leg is not None and self.leg.stage is Stage.DONE

    @property
    def awaits_answers(self) -> bool:
        return self.leg is None and bool(self.exchange.awaited) and not self.troubles and not self.exchange.has_begun

    @property
    def when(self) -> str:
        """The deadline of an exchange's offers, or the day of a transplant that matters most just now."""
        if self.awaits_answers:
            awaited = self.exchange.awaited
            return f"{'Overdue since' if awaited[0].deadline < today() else 'Due by'} {awaited[0].deadline}"
        if self.leg is None or not self.leg.goes_ahead:
            return ""
        dates = self.leg.dates
        if self.leg.stage is Stage.PROPOSED and dates.crossmatch_planned:
            return f"Crossmatch due {dates.crossmatch_planned}"
        if self.is_done:
            return f"Surgery {dates.surgery}" if dates.surgery else ""
        return f"Surgery due {dates.surgery_planned}" if dates.surgery_planned else ""

    @property
    def step(self) -> str:
        if self.awaits_answers:
            return ANSWERS
        if stage := self.next_stage:
            return f"Mark {'' if self.leg else 'all '}{_STEP_WORDS[stage]}"
        return REPAIR if self.troubles and self.leg is None else ""

    @property
    def status(self) -> str:
        if self.leg:
            return "Moved" if self._moved_to else self.leg.status
        if self.troubles:
            return "Needs repair"
        if self.awaits_answers:
            return f"{len(self.exchange.offers) - len(self.exchange.awaited)} of {len(self.exchange.offers)} answered"
        done = sum(leg.stage is Stage.DONE for leg in self.exchange.legs)
        return f"{done} of {len(self.exchange.legs)} done" if self.exchange.is_open else self.exchange.status

    @cached_property
    def review(self) -> str:
        """Why the laboratory must look closely at a crossmatch that is still to do."""
        if self.leg is None or self.leg.stage is not Stage.PROPOSED or self.troubles:
            return ""
        return review_reason(self.state, Place(self.round, self.exchange, self.leg))

    @cached_property
    def note(self) -> str:
        leg = self.leg
        if leg is None:
            return ""
        if not leg.is_pending:
            return f"To {self._moved_to}, by a repair" if self._moved_to else leg.note
        return joined(
            f"{leg.patient}'s donor has given" if leg.patient in self.state.owed else "",
            f"Cannot go ahead: {self.troubles[0]}" if self.troubles else "",
            f"Needs review: {self.review}" if self.review else "",
        )

    @cached_property
    def _moved_to(self) -> str:
        return self.round.moved_to(self.exchange, self.leg) if self.leg else ""

    @cached_property
    def people(self) -> list[Donor | Patient]:
        """The donor and the patient, also after they have left the pool."""
        return [*self.state.people_at(Place(self.round, self.exchange, self.leg))] if self.leg else []

    @property
    def names(self) -> str:
        return " to ".join(name_of(each) or id_of(each) for each in self.people) * any(map(name_of, self.people))

    @property
    def centres(self) -> str:
        centres = [person.centre for person in self.people]
        return " to ".join(dict.fromkeys(centre or "centre not given" for centre in centres)) if any(centres) else ""

    def is_found(self, search: str) -> bool:
        return any(is_sought(person, search) for person in self.people)

    def involves(self, person: PersonId | None) -> bool:
        if self.leg is None or person is None:
            return False
        return person.id == (self.leg.patient if person.kind == "patient" else self.leg.donor)


def lines_of(state: State, rounds: Iterable[Round], search: str = "") -> Iterator[RoundLine]:
    """Exchanges that were called off come last. A search keeps whole exchanges."""
    for each in rounds:
        for exchange in sorted(each.exchanges, key=lambda exchange: exchange.status in _CALLED_OFF):
            lines = [RoundLine(state, each, exchange, leg) for leg in (None, *exchange.legs)]
            if not search.strip() or any(line.is_found(search) for line in lines):
                yield from lines


def progress_text(shown: Round) -> str:
    counts = Counter({leg.match_id: leg.status for leg in shown.legs}.values())
    return joined(*(f"{counts[status]:,} {status.lower()}" for status in (*Stage, "Refused") if counts[status]))


def done_text(shown: Round) -> str:
    done = sum(leg.stage is Stage.DONE for leg in shown.legs)
    if not shown.is_open:
        return f"finished, {counted(done, 'transplant')} done"
    return f"{done:,} of {sum(leg.stage in COURSE for leg in shown.legs):,} done"


def when_text(shown: Round) -> str:
    return f"{shown.decisions[0].when:%Y-%m-%d}"
