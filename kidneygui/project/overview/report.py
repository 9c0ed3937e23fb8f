"""The programme's report for a period. It holds counts, centres and listed reasons, and nothing about one person."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

from kidneygui.analysis.outcomes import cpra_bands
from kidneygui.pool.blood import ABO
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.errors import EditError
from kidneygui.project.overview.spells import Spell, spells
from kidneygui.project.overview.totals import Flow, Offered, Period, Totals, flow_of, is_in, totals_of
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.round import OfferAnswer, PlanFigures, Round, Stage, today
from kidneygui.project.state import centre_key

Grouping = Literal["cpra_class", "blood_group", "centre"]
GroupName = str | None
"""None for those of whom it is not known."""

_MOST_STEPS = 25


class CentreBalance(NamedTuple):
    """The names are keys of the JSON."""

    centre: GroupName
    given: int
    received: int
    within_centre: int
    """Both given and received here."""
    to_waiting_list: int
    """By the last donors of chains, and not among those `given`."""
    offers_refused: int


class RoundPrice(NamedTuple):
    number: int
    accepted_on: date
    figures: PlanFigures
    """Of the plan that started it."""
    done: int
    """So far, with those of its repairs."""


class NotRecorded(NamedTuple):
    """How many of the report's patients or offers lack each fact."""

    listed_on: int
    day_of_joining: int
    day_of_surgery_or_leaving: int
    any_day_of_leaving: int
    """These patients are in no period."""
    day_of_failure: int
    listed_later: int
    """These patients are in the pool, but their `Listed on` is after today and after the period."""


@dataclass(frozen=True)
class ProgrammeReport:
    period: Period
    totals: Totals
    groups: Mapping[Grouping, Mapping[GroupName, Totals]]
    """Each patient is in one group of each grouping, as they were last known."""
    steps: Mapping[str, Flow]
    """By month, quarter or year, as far as the project reaches."""
    centres: Sequence[CentreBalance]
    rounds: Sequence[RoundPrice]
    not_recorded: NotRecorded


def require_period(first: date | None, last: date | None) -> None:
    if first and first > (last or today()):
        raise EditError(f"The period cannot start on {first}, after {f'its end on {last}' if last else 'today'}.")


def programme_report(project: Project, first: date | None = None, last: date | None = None) -> ProgrammeReport:
    """For a worker. Unless they are given, the period starts with the earliest day on record, and ends today."""
    require_period(first, last)
    rounds, everyone = project.state.rounds, spells(project)
    # By the last of their spells. A transplant is always the last, since nobody is brought back after one.
    patients = {each.person.id: each.person for each in everyone if isinstance(each.person, Patient)}
    theirs = [each for each in everyone if isinstance(each.person, Patient)]
    dated = [each for each in theirs if each.left or not each.why]
    days = (day for each in everyone for day in (each.joined, each.left) if day)
    earliest = min([today(), *days, *(each.decisions[0].when.date() for each in rounds)])
    period = Period(first or min(earliest, last or earliest), last or today())
    there = [each for each in dated if is_in(each, period)]
    every_offer = (offer for each in rounds for offer in _offers(each, patients))
    offers = [each for each in every_offer if period.has(each.on) or period.has(each.ended_on)]
    spelt = {centre_key(each.person.centre): each.person.centre for each in everyone if each.person.centre.strip()}
    spelt = dict(sorted(spelt.items()))
    bands, band_of = cpra_bands(project.settings.thresholds)
    groupings: dict[Grouping, tuple[Sequence[str], Callable[[Patient], GroupName]]] = {
        "cpra_class": (bands, lambda each: None if each.cpra is None else band_of(each.cpra)),
        "blood_group": ([*map(str, ABO)], lambda each: str(each.blood_group.abo) if each.blood_group else None),
        "centre": ([*spelt.values()], lambda each: spelt.get(centre_key(each.centre))),
    }
    return ProgrammeReport(
        period,
        totals_of(there, offers, period),
        {grouping: _grouped(there, offers, period, *how) for grouping, how in groupings.items()},
        {name: flow_of(there, step) for name, step in _steps(period, earliest).items()},
        _balances(rounds, everyone, period, spelt),
        [_price(each) for each in rounds if period.has(each.decisions[0].when.date())],
        NotRecorded(
            sum(bool(each.joined) and not _patient(each).listed_on for each in there),
            sum(not each.joined for each in there),
            sum(each.is_day_of_entry and period.has(each.left) for each in there),
            len(theirs) - len(dated),
            sum(not (each.leg.goes_ahead or each.leg.ended_on) for each in offers),
            sum((each.joined or date.min) > max(period.last, today()) for each in theirs),
        ),
    )


def _patient(spell: Spell) -> Patient:
    assert isinstance(spell.person, Patient)
    return spell.person


def _offers(shown: Round, patients: Mapping[str, Patient]) -> Iterator[Offered]:
    """A match that a repair moved to another exchange is one offer, made when it was first planned."""
    last = {leg.match_id: leg for leg in shown.legs}
    moved: dict[tuple[str, str], date] = {}
    for exchange in shown.exchanges:
        for leg in exchange.legs:
            day = moved.pop(leg.match_id, None) or shown.planned_on(exchange)
            if leg.stage is Stage.WITHDRAWN and last[leg.match_id] is not leg:
                moved[leg.match_id] = day
            else:
                yield Offered(leg, patients.get(leg.patient) or Patient(leg.patient), day)


def _grouped(
    there: Sequence[Spell],
    offers: Sequence[Offered],
    period: Period,
    order: Sequence[str],
    group_of: Callable[[Patient], GroupName],
) -> dict[GroupName, Totals]:
    members: dict[GroupName, tuple[list[Spell], list[Offered]]] = defaultdict(lambda: ([], []))
    for spell in there:
        members[group_of(_patient(spell))][0].append(spell)
    for offer in offers:
        members[group_of(offer.patient)][1].append(offer)
    return {name: totals_of(*members[name], period) for name in (*order, None) if name in members}


def _steps(period: Period, earliest: date) -> dict[str, Period]:
    first, last = max(period.first, earliest), min(period.last, today())
    start, end = (day.year * 12 + day.month - 1 for day in (first, last))
    size = next((size for size in (1, 3) if end // size - start // size < _MOST_STEPS), 12)
    steps = {}
    for month in range(start - start % size, end + 1, size) if first <= last else ():
        opens, next_opens = (date(each // 12, each % 12 + 1, 1) for each in (month, month + size))
        name = {1: f"{opens:%Y-%m}", 3: f"{opens.year} Q{month % 12 // 3 + 1}", 12: str(opens.year)}[size]
        steps[name] = Period(max(opens, first), min(next_opens - timedelta(days=1), last))
    return steps


def _balances(
    rounds: Sequence[Round], everyone: Sequence[Spell], period: Period, spelt: Mapping[str, str]
) -> list[CentreBalance]:
    """A kidney is given by its donor's centre, wherever the operation is."""

    def named(centre: str) -> GroupName:
        return spelt.get(centre_key(centre), centre.strip() or None)

    donors = {each.person.id: named(each.person.centre) for each in everyone if isinstance(each.person, Donor)}
    giver = {leg.patient: leg.donor for each in rounds for leg in each.legs if leg.stage is Stage.DONE}
    gone = [each for each in everyone if period.has(each.left)]
    kidneys = [
        (donors.get(giver.get(each.person.id, "")), named(each.person.centre))
        for each in gone
        if each.why is Leaving.TRANSPLANTED
    ]
    answers = (offer for each in rounds for exchange in each.exchanges for offer in exchange.offers)
    refusals = [each for each in answers if each.answer is OfferAnswer.REFUSED and period.has(each.answered_on)]
    counts: tuple[Counter[GroupName], ...] = (
        Counter(source for source, _ in kidneys),
        Counter(target for _, target in kidneys),
        Counter(source for source, target in kidneys if source and source == target),
        Counter(named(each.person.centre) for each in gone if each.why is Leaving.GAVE_TO_LIST),
        Counter(named(each.centre) for each in refusals),
    )
    names = {named(each.person.centre) for each in everyone if is_in(each, period)}.difference([None]).union(*counts)
    ordered = sorted(names, key=lambda name: (name is None, centre_key(name or "")))
    return [CentreBalance(name, *(each[name] for each in counts)) for name in ordered]


def _price(shown: Round) -> RoundPrice:
    decision = shown.decisions[0]
    return RoundPrice(shown.number, decision.when.date(), decision.figures, shown.stage_counts[Stage.DONE])
