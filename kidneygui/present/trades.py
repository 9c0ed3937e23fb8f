"""Two plans side by side, and the sentences that say who gains, who loses and what it costs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

from kidneygui.analysis.trades import Difference, Trade, difference
from kidneygui.clearing.result import Exchange, Plan, Result
from kidneygui.clearing.wording import blood_group_sentence, price_sentence, unit_of
from kidneygui.common.phrases import all_of, counted, percent_text, some_of
from kidneygui.policy.class_words import worded
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.figures import sensitized_sentence

WHAT_CHANGED = "What fairness changed"
NOT_PROVEN = "Not proven: a better plan may exist, so who gains and who loses may yet change."

Sign = Literal["+", "−", ""]
Naming = Callable[[Patient | Donor], str]

_MOST_IN_THE_HEAD, _MOST_IN_A_TRADE = 12, 24
_ESTIMATE = "The plan is proven, but not the figures beside it: take this comparison as an estimate."


class TitledPlan(NamedTuple):
    title: str
    plan: Plan


class Sentence(NamedTuple):
    text: str
    sign: Sign = ""


def code_or_id(person: Patient | Donor) -> str:
    return person.code or person.id


def no_change_sentence(result: Result) -> str:
    """Empty unless it is proven that a fairness rule keeps the efficient plan."""
    plan, rule = result.plan, result.settings.rule
    if rule == "efficient" or result.open_level or not plan.exchanges or plan != result.efficient_plan:
        return ""
    return f"The {RULES[rule].title.lower()} rule changes nothing here: nobody gains or loses, and it costs nothing."


@dataclass(frozen=True, eq=False)
class PlanPair:
    before: TitledPlan
    after: TitledPlan
    settings: Settings
    patients: Mapping[str, Patient]
    donors: Mapping[str, Donor]
    """Everybody in either plan, by ID."""
    caution: str = ""
    subject: str = "This plan"
    """What the headline says has made the difference."""
    measure: Unit = Unit.TRANSPLANTS
    """Of both plans' utility. Where they were valued in different ways, only their transplants can be compared."""
    headline: str = ""
    """In place of the usual one. It must give the price."""
    remark: str = ""
    day: date = field(default_factory=date.today)
    """Of the run, on which a class may rest."""
    may_fail: bool = False
    """Some match may, besides what the settings say."""

    @classmethod
    def of(cls, before: Result, after: Result, titles: tuple[str, str], subject: str = "") -> "PlanPair":
        pools, unit = (before.pool, after.pool), unit_of(after)
        valued = [(unit_of(each), each.settings.success, each.settings.success_by_cpra) for each in (before, after)]
        is_alike = valued[0] == valued[1]
        return cls(
            TitledPlan(titles[0], before.plan),
            TitledPlan(titles[1], after.plan),
            after.settings,
            {each.id: each for pool in pools for each in pool.patients},
            {each.id: each for pool in pools for each in pool.donors},
            "" if before.is_plan_proven and after.is_plan_proven else NOT_PROVEN,
            subject or titles[1],
            unit if is_alike else Unit.TRANSPLANTS,
            day=after.pool.criteria.day,
            may_fail=unit.is_expected,
        )

    @classmethod
    def of_fairness(cls, result: Result, most_sensitized: int | None = None) -> "PlanPair":
        titles = "Efficient plan", f"This plan ({RULES[result.settings.rule].title.lower()})"
        pair = cls.of(replace(result, plan=result.efficient_plan), result, titles)
        caution = pair.caution or _ESTIMATE * bool(result.open_level)
        remark = f"{sensitized_sentence(result, most_sensitized)} {blood_group_sentence(result)}".strip()
        return replace(
            pair, caution=caution, headline=no_change_sentence(result) or price_sentence(result), remark=remark
        )

    @cached_property
    def difference(self) -> Difference:
        return difference(self.before.plan, self.after.plan)

    @property
    def unit(self) -> Unit:
        """Only transplants, once scores have changed: the trades' points would not add up to the whole."""
        return Unit.TRANSPLANTS if self.difference.shared_cost else self.measure

    def class_of(self, patient: str) -> int:
        return self.settings.class_of_patient(self.patients[patient], self.day)


class Narrator:
    def __init__(self, pair: PlanPair, name: Naming = code_or_id) -> None:
        self._pair, self._name = pair, name
        self._before, self._after = pair.before.plan, pair.after.plan
        self._gainers = self._after.patients_not_in(self._before)
        self._losers = self._before.patients_not_in(self._after)

    def headline(self) -> str:
        pair, count = self._pair, len(self._before.transplants)
        if pair.headline:
            return pair.headline
        if not count and not self._after.exchanges:
            return "Neither plan has any transplant."
        if not pair.difference.trades:
            return f"{pair.subject} makes no difference: both have the same {counted(count, 'transplant')}."
        more = len(self._sensitized(self._gainers)) - len(self._sensitized(self._losers))
        who = counted(abs(more), f"{'more' if more > 0 else 'fewer'} highly sensitized patient")
        lost = count - len(self._after.transplants)
        if lost > 0:
            say = Unit.TRANSPLANTS.price if pair.unit.is_count else Unit.TRANSPLANTS.given_up
            total = f"and costs {say(count - lost, count)}"
        else:
            total = f"with {counted(-lost, 'more transplant') if lost else 'as many transplants'} in all"
        verb = "offers" if pair.may_fail or pair.settings.success < 1 or pair.settings.success_by_cpra else "gives"
        who = self._worded(who if more else "as many highly sensitized patients")
        sentence = f"{pair.subject} {verb} {who} a kidney, {total}."
        if pair.unit.is_count:
            return sentence
        now, was = self._after.utility, self._before.utility
        change = f"adds {pair.unit.amount(now - was)}" if now > was else f"costs {pair.unit.price(now, was)}"
        return f"{sentence} It {change}."

    def head(self) -> Iterator[Sentence]:
        """Who gains and who loses, over all the trades."""
        if not self._pair.difference.trades:
            return
        if not self._gainers and not self._losers:
            yield Sentence("The same patients are transplanted in both.")
            return
        changes: tuple[tuple[Sign, str, Sequence[str]], ...] = ("+", "gain", self._gainers), ("−", "lose", self._losers)
        for sign, verb, patients in changes:
            opening = f"{counted(len(patients), f'patient {verb}s', f'patients {verb}')} a transplant"
            sensitized, others = (some_of(names, _MOST_IN_THE_HEAD) for names in self._by_class(patients))
            if sensitized and others:
                yield Sentence(f"{opening}. {self._worded('Highly sensitized')}: {sensitized}. Others: {others}.", sign)
            elif patients:
                which = ("", "not ") if len(patients) == 1 else ("all ", "none ")
                standing = self._worded(f"{which[bool(others)]}highly sensitized")
                yield Sentence(f"{opening}, {standing}: {sensitized or others}.", sign)
            else:
                yield Sentence(f"Nobody {verb}s a transplant.", sign)

    def summary(self) -> str:
        pair, trades = self._pair, self._pair.difference.trades
        if trades:
            apart = "one trade" if len(trades) == 1 else f"{len(trades):,} separate trades, the dearest first"
            return f"{pair.remark} The plans differ in {apart}.".lstrip()
        return pair.remark if pair.difference.shared else ""

    def title(self, number: int, trade: Trade) -> str:
        lost, unit = trade.transplants_lost, self._pair.unit
        parts: list[tuple[float, str]] = [(lost, counted(abs(lost), "transplant"))]
        parts += [] if unit.is_count else [(trade.cost, unit.amount(abs(trade.cost)))]
        costs, adds = (all_of(text for value, text in parts if value * sign > 0) for sign in (1, -1))
        effect = " but ".join(filter(None, [costs and f"costs {costs}", adds and f"adds {adds}"]))
        if effect and not lost:
            effect += ", with as many transplants"
        return f"Trade {number:,}: {effect or 'as many transplants either way'}"

    def share(self, trade: Trade) -> str:
        """Its own part of the price."""
        unit, before = self._pair.unit, self._before
        cost, whole = (
            (trade.transplants_lost, len(before.transplants)) if unit.is_count else (trade.cost, before.utility)
        )
        if not cost or not whole:
            return ""
        return f"{'adds ' * (cost < 0)}{percent_text(abs(cost) / whole)} of the {unit.amount(whole)}"

    def sentences(self, trade: Trade) -> Iterator[Sentence]:
        changes: tuple[tuple[Sign, str, Sequence[str]], ...] = ("+", "gain", trade.gainers), ("−", "lose", trade.losers)
        for sign, verb, patients in changes:
            said = [
                f"{_listed(names)}{which} {verb}{'s' * (len(names) == 1)}."
                for names, which in zip(
                    self._by_class(patients), (self._worded(" (highly sensitized)"), ""), strict=True
                )
                if names
            ]
            if said:
                yield Sentence(" ".join(said), sign)
        if kept := len(trade.either_way):
            count = f"{kept:,} more" if trade.gainers or trade.losers else counted(kept, "patient")
            yield Sentence(f"{count} {'is' if kept == 1 else 'are'} transplanted either way.")
        if not self._pair.unit.is_count:
            # With scores, a trade in which nobody gains a transplant may still be for their sake.
            was, now = (
                sum(t.utility for each in side.values() for t in each.transplants if self._sensitized([t.patient]))
                for side in (trade.before, trade.after)
            )
            if not math.isclose(was, now):
                amount = self._pair.unit.amount(abs(now - was))
                yield Sentence(self._worded(f"The highly sensitized {'gain' if now > was else 'lose'} {amount}."))
        if swaps := list(self._other_donors(trade)):
            yield Sentence(f"{some_of(swaps, _MOST_IN_THE_HEAD)}.")

    def shared(self) -> str:
        shared = self._pair.difference.shared
        transplants = counted(sum(len(each.transplants) for each in shared.values()), "transplant")
        return f"{counted(len(shared), 'exchange is', 'exchanges are')} the same in both plans ({transplants})"

    def _other_donors(self, trade: Trade) -> Iterator[str]:
        """A shape stands for all of a patient's donors, so the drawing cannot show this."""
        donors = self._pair.donors
        earlier = {t.patient: donors[t.donor] for each in trade.before.values() for t in each.transplants}
        for transplant in (t for each in trade.after.values() for t in each.transplants):
            was, now = earlier.get(transplant.patient), donors[transplant.donor]
            if was and was.id != now.id and was.patient and was.patient == now.patient:
                yield f"Donor {self._name(now)} gives in place of {self._name(was)}"

    def _worded(self, text: str) -> str:
        return worded(text, self._pair.settings)

    def _sensitized(self, patients: Sequence[str]) -> list[str]:
        return [each for each in patients if self._pair.class_of(each) == 0]

    def _by_class(self, patients: Sequence[str]) -> tuple[list[str], list[str]]:
        """The highly sensitized, and the others, as they are to be called."""
        named: tuple[list[str], list[str]] = [], []
        for each in patients:
            named[self._pair.class_of(each) > 0].append(self._name(self._pair.patients[each]))
        return named


def side_title(title: str, exchanges: Mapping[str, Exchange]) -> str:
    count = sum(len(each.transplants) for each in exchanges.values())
    return f"{title}: {counted(count, 'transplant') if count else 'no transplant'}"


def _listed(names: Sequence[str]) -> str:
    return all_of(names) if len(names) <= _MOST_IN_A_TRADE else some_of(names, _MOST_IN_A_TRADE)
