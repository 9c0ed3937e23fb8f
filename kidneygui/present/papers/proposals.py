"""A plan's exchanges and a round's in one shape, from which the packets and the meeting's paper are made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from kidneygui.clearing.result import Result
from kidneygui.pool.assess import assess
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.present.masking import people_known, people_of
from kidneygui.project.round import Leg, Place, Round, RoundExchange
from kidneygui.project.state import State
from kidneygui.project.troubles import review_reason

NOT_ACCEPTED = "This plan has not been accepted yet, and may change."
NOT_PROVEN = "The search did not finish, so this plan is not proven best."


class ProposedMatch(NamedTuple):
    donor: Donor
    patient: Patient
    leg: Leg
    review: str = ""
    """Why it needs review."""
    trouble: str = ""
    """Why it cannot go ahead."""
    is_moved: bool = False


@dataclass(frozen=True)
class Proposal:
    title: str
    exchange: RoundExchange
    matches: tuple[ProposedMatch, ...]
    offered_on: date | None = None


@dataclass(frozen=True)
class Proposals:
    title: str
    proposals: tuple[Proposal, ...]
    pool: Pool
    """As it is now."""
    people: Sequence[Patient | Donor]
    """Everybody who could be mentioned, the latest version last."""
    is_accepted: bool
    is_proven: bool

    @property
    def notices(self) -> list[str]:
        return [NOT_ACCEPTED] * (not self.is_accepted) + [NOT_PROVEN] * (not self.is_proven)


def proposals_of_plan(result: Result) -> Proposals:
    pool, proposals = result.pool, []
    for name, exchange in result.plan.named_exchanges.items():
        matches = tuple(
            ProposedMatch(
                pool.donor(each.donor),
                pool.patient(each.patient),
                Leg(each.donor, each.patient, pool.donor(each.donor).patient),
                "; ".join(assess(pool, each.donor, each.patient).reasons) if each.needs_review else "",
            )
            for each in exchange.transplants
        )
        proposals.append(Proposal(name, RoundExchange(name, exchange.kind, tuple(m.leg for m in matches)), matches))
    title = f"The plan of {pool.criteria.day}"
    return Proposals(title, tuple(proposals), pool, people_of(pool), False, result.is_plan_proven)


def proposals_of_rounds(state: State, numbers: Sequence[int]) -> Proposals:
    rounds = list(map(state.round, numbers))
    proposals = (
        Proposal(
            f"{each.name} of round {shown.number}", each, tuple(_matches(state, shown, each)), shown.planned_on(each)
        )
        for shown in rounds
        for each in shown.exchanges
    )
    title = f"Round{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
    is_proven = all(each.result.is_plan_proven for shown in rounds for each in shown.decisions)
    return Proposals(title, tuple(proposals), state.matched, people_known(state, rounds), True, is_proven)


def _matches(state: State, shown: Round, exchange: RoundExchange) -> Iterator[ProposedMatch]:
    for leg in exchange.legs:
        place = Place(shown, exchange, leg)
        review = review_reason(state, place) if leg.is_pending else ""
        is_moved = bool(shown.moved_to(exchange, leg))
        yield ProposedMatch(*state.people_at(place), leg, review, state.trouble(leg) or "", is_moved)
