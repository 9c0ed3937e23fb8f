"""The plain-text sentences about settings, decisions and results that every view, export and command shares."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from kidneygui.clearing.lottery import DRAW, draw_sentence, follows_the_draw, is_drawn, undrawn_sentence
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import all_of, counted, percent_text, setting_percent, setting_text, some_of, utility_text
from kidneygui.policy.catalogue import objective_named
from kidneygui.policy.class_words import class_cautions, class_rows, who_has_priority, worded
from kidneygui.policy.class_words import class_names as class_names
from kidneygui.policy.readout import floors_text, objective_cautions, order_caution, policy_rows
from kidneygui.policy.rule import Tradeoff
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.pool.blood import ABO
from kidneygui.pool.pairs import score_without_benefit
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.steering import MatchId, Steering

_UNFINISHED = "The search is unfinished, so the price of fairness and the efficient plan's figures are estimates."


def unit_of(result: Result) -> Unit:
    return Unit.of(result.settings, result.pool)


def rule_sentence(settings: Settings, pool: Pool) -> str:
    sentence = worded(RULES[settings.rule].sentence(settings, Unit.of(settings, pool)), settings)
    return re.sub("priority patients?", lambda found: found[0] + who_has_priority(settings), sentence, count=1)


def guarantee(settings: Settings, pool: Pool) -> str:
    return worded(RULES[settings.rule].guarantee(settings, Unit.of(settings, pool)), settings)


def price_limit(result: Result) -> float | None:
    return RULES[result.settings.rule].price_limit(result.settings, result.efficient_plan.utility)


def cycle_cap_text(cap: int) -> str:
    return counted(cap, "pair") if cap > 1 else "No cycles"


def chain_cap_text(cap: int | None) -> str:
    return "No limit" if cap is None else counted(cap, "patient") if cap else "No chains"


def setting_rows(settings: Settings, *, with_policy: bool = True) -> list[tuple[str, str]]:
    rule = RULES[settings.rule]
    bands = "; ".join(f"from {setting_text(start)}: {setting_percent(p)}" for start, p in settings.success_by_cpra)
    return [
        *policy_rows(settings) * with_policy,
        ("Fairness rule", rule.title),
        *([(rule.parameter.label, rule.parameter_text(settings))] if rule.parameter else []),
        *[("Seed of the draw", str(settings.lottery))] * (settings.lottery is not None),
        ("Longest cycle", cycle_cap_text(settings.cycle_cap)),
        ("Longest chain", chain_cap_text(settings.chain_cap)),
        *[("Chance by the patient's cPRA", bands)] * bool(bands),
        (f"Chance that {'any other' if bands else 'a'} match goes ahead", setting_percent(settings.success)),
        ("A match is worth", "Its score" if settings.weights == "score" else "1"),
        *class_rows(settings),
        ("Matches that need review", "Left out" if settings.clear_only else "Used, and flagged"),
        ("Time limit", f"{setting_text(settings.time_limit)} s" if settings.time_limit else "None"),
    ]


def headline(result: Result) -> str:
    direct = counted(count := result.plan.direct_transplants, "transplant is", "transplants are")
    directs = f"{direct} direct, from a compatible pair's own donor." * bool(count)
    return " ".join(filter(None, [price_sentence(result), _who_gains(result), blood_group_sentence(result), directs]))


def price_sentence(result: Result) -> str:
    """What the rule gains and what it costs: in patients, and then in the unit if that is another."""
    return worded(_price_sentence(result), result.settings)


def _price_sentence(result: Result) -> str:
    plan, efficient, unit = result.plan, result.efficient_plan, unit_of(result)
    if not plan.exchanges:
        if result.open_level:
            return "The search has not found a plan yet."
        return "No cycle or chain is possible within these limits."
    ours, theirs = len(plan.transplants), len(efficient.transplants)
    if plan == efficient:
        return (
            f"This is the efficient plan{' found so far' * bool(result.open_level)}: it transplants "
            f"{counted(ours, 'patient')}, {plan.class_transplants[0]:,} of them highly sensitized."
        )
    gained = plan.class_transplants[0] - efficient.class_transplants[0]
    who = "as many highly sensitized patients"
    if gained:
        who = counted(abs(gained), f"{'more' if gained > 0 else 'fewer'} highly sensitized patient")
    if ours < theirs:
        cost = f"and costs {(unit.price if unit.is_count else Unit.TRANSPLANTS.given_up)(ours, theirs)}"
    else:
        cost = f"with {counted(ours - theirs, 'more transplant') if ours > theirs else 'as many transplants'} in all"
    subject = "So far, fairness" if result.open_level else "Fairness"
    sentence = f"{subject} {'offers' if unit.is_expected else 'gives'} {who} a kidney, {cost}."
    return sentence if unit.is_count else f"{sentence} Its price is {unit.price(plan.utility, efficient.utility)}."


def _who_gains(result: Result) -> str:
    """Where the count of the highly sensitized does not show what the price is paid for."""
    plan, efficient = result.plan, result.efficient_plan
    if plan.class_transplants[0] > efficient.class_transplants[0]:
        return ""
    settings = result.settings
    names = [f"Patients with {name}" for name in class_names(settings)]
    if settings.classes or len(names) == 2:
        names[1:] = [*(f"Patients of class {rank}" for rank in range(2, len(names))), "The other patients"]
    names[0] = worded("The highly sensitized", settings)
    for name, ours, theirs in zip(names, plan.class_utilities, efficient.class_utilities, strict=True):
        if ours > theirs and not math.isclose(ours, theirs):
            return f"{name} gain {unit_of(result).amount(ours - theirs)}."
    return ""


def blood_group_sentence(result: Result) -> str:
    """Empty unless a blood group's patients get fewer transplants than in the efficient plan."""
    ours, theirs = (
        Counter(group.abo for name in plan.exchange_of if (group := result.pool.patient(name).blood_group))
        for plan in (result.plan, result.efficient_plan)
    )
    fallen = sorted((group for group in ABO if ours[group] < theirs[group]), key=lambda g: ours[g] - theirs[g])
    falls = all_of(f"{group} from {theirs[group]:,} to {ours[group]:,}" for group in fallen)
    return f"Transplants fall in blood group {falls}." if fallen else ""


def status_sentence(result: Result) -> str:
    level = result.open_level
    if level is None:
        return f"Proven best in {max(result.seconds, 0.01):.{2 if result.seconds < 1 else 1}f} s."
    if level.goal == DRAW:
        return undrawn_sentence(level.cause)
    verdict = (
        "The plan is proven best, but not the figures beside it" if level.only_for_comparison else "Not proven best"
    )
    cause = {
        "searching": "still searching.",
        "cancelled": "the search was cancelled.",
        "time limit": "the time limit was reached.",
        "too large": f"there are too many exchanges to try. Lower {_cap_to_lower(result.settings)}.",
    }[level.cause]
    goal = worded(level.goal.replace("utility", unit_of(result)), result.settings)
    found = f"{verdict}: {cause} {goal[0].upper()}{goal[1:]}: {utility_text(level.value)} so far"
    if level.gap == 0:
        return f"{found}, with ties still to be broken."
    side = "at most" if level.bound > level.value else "at least"
    return f"{found}, of {side} {utility_text(level.bound)} (gap {percent_text(level.gap)})."


def _cap_to_lower(settings: Settings) -> str:
    long_chains = settings.chain_cap is None or settings.chain_cap > 3
    if long_chains == (settings.cycle_cap > 3):
        return "the cycle cap or the chain cap (the longest cycle or chain)"
    return "the chain cap (the longest chain)" if long_chains else "the cycle cap (the longest cycle)"


def notes(result: Result) -> list[str]:
    return [*cautions(result), *filter(None, [rule_remark(result), draw_remark(result)])]


def draw_remark(result: Result) -> str:
    """Anything but a plain draw is among the cautions instead."""
    return draw_sentence(result) if is_drawn(result) and not follows_the_draw(result) else ""


def paper_notes(result: Result) -> list[str]:
    """The notes in the paper's terms, as scripts are promised them."""
    unfinished = "The search is unfinished, so the price of fairness and the fair fraction are estimates."
    found = [unfinished if note == _UNFINISHED else note for note in cautions(result)]
    return [*found, *filter(None, [paper_remark(result), draw_remark(result)])]


def paper_remark(result: Result) -> str:
    remark = rule_remark(result) and RULES[result.settings.rule].paper_remark(_tradeoff(result), result.settings)
    return worded(remark or "", result.settings)


def rule_remark(result: Result) -> str:
    """Why the rule chose this plan, where it has something to say. It is no warning."""
    if not result.plan.exchanges or not result.is_plan_proven:
        return ""
    return worded(RULES[result.settings.rule].remark(_tradeoff(result), result.settings) or "", result.settings)


def _tradeoff(result: Result) -> Tradeoff:
    plan, efficient = result.plan, result.efficient_plan
    return Tradeoff(plan.class_utilities, efficient.class_utilities, plan == efficient, result.fair_fraction)


def cautions(result: Result) -> list[str]:
    """What a reader must know before acting on the plan."""
    pool = result.pool
    found = []
    if result.open_level:
        found.append(_UNFINISHED)
    if result.settings.lottery is not None and not draw_remark(result):
        found.append(draw_sentence(result))
    if pool.basis is MatchBasis.BLOOD_GROUPS:
        found.append("Matches rest on blood groups only: no antibodies or typing were compared.")
    if to_review := sum(transplant.needs_review for transplant in result.plan.transplants):
        found.append(f"{counted(to_review, 'match needs', 'matches need')} the laboratory's review in this plan.")
    found += class_cautions(result.settings, pool)
    found += objective_cautions(result.settings, pool)
    found += _about_chances(result)
    if owed := sorted(pool.steering.owed - pool.steering.due - result.plan.exchange_of.keys(), key=id_order):
        found.append(f"This plan has no transplant for {some_of(owed)}, whose donor has already given.")
    found += _about_pairs(result)
    if (most := result.max_sensitized_before_first) is not None:
        now, unit = utility_text(result.max_sensitized_utility), unit_of(result)
        lowered = f"lowers the most that highly sensitized patients can get from {utility_text(most)} to {now} {unit}"
        found.append(worded(f"What the policy puts first {lowered}.", result.settings))
    if result.plan.exchanges and result.plan == result.efficient_plan and (order := order_caution(result.settings)):
        found.append(order)
    if demands := ", ".join(filter(None, [demands_text(pool.steering), floors_text(result.settings)])):
        found.append(f"The figures compare only the plans that keep to your decisions: {demands}.")
    if caution := RULES[result.settings.rule].caution(_tradeoff(result)):
        found.append(worded(caution, result.settings))
    return found


def _about_chances(result: Result) -> Iterator[str]:
    pool, settings, table = result.pool, result.settings, result.pool.match_table
    usual = setting_percent(settings.success)
    if table.chance is not None and (lacking := int(np.isnan(table.chance).sum())):
        instead = "that of the patient's cPRA" if settings.success_by_cpra else usual
        yield f"The list gives no chance for {lacking:,} of {len(table):,} matches, so {instead} is used."
    if settings.success_by_cpra and (table.chance is None or lacking):
        lowest = settings.success_by_cpra[0][0]
        if outside := sum(patient.cpra is None or patient.cpra < lowest for patient in pool.patients):
            yield f"{counted(outside, 'patient is', 'patients are')} in no band of cPRA, so {usual} is used."


def _about_pairs(result: Result) -> Iterator[str]:
    pool, exchanged = result.pool, (t for each in result.plan.exchanges if not each.direct for t in each.transplants)
    if helpers := [each.patient for each in exchanged if each.score == score_without_benefit(pool, each.patient)]:
        yield (
            f"No benefit is recorded for {_listed(helpers)}, who could receive from their own donor: "
            "the exchange scores the same, and they set no condition."
        )
    has_one_chance = not (result.settings.success_by_cpra or pool.steering.crossmatched)
    has_one_chance &= pool.match_table.chance is None
    if pool.direct_matches and unit_of(result).is_expected:
        yield (
            "A compatible pair receives only directly or first in a chain, since any other place is less likely."
            if has_one_chance
            else "A compatible pair receives only where their transplant is at least as likely as their direct one."
        )
    if lapsed := sorted(pool.lapsed_marks, key=id_order):
        yield f"The mark of a compatible pair does not count for {some_of(lapsed)}: the pool's warnings say why."


def floor_text(name: str, count: float) -> str:
    objective = objective_named(name)
    side = "limit of at most" if objective.fewer_is_better else "floor of at least"
    return f"the {side} {setting_text(count)} on {objective.phrase} ({name})"


def match_text(match_id: MatchId) -> str:
    return f"{match_id[0]} to {match_id[1]}"


def demands_text(steering: Steering) -> str:
    counts = [
        (len(steering.locked), "locked match", "locked matches"),
        (len(steering.required), "required patient", "required patients"),
        (len(steering.passed_over), "plan passed over", "plans passed over"),
    ]
    return ", ".join(counted(*each) for each in counts if each[0])


def decision_rows(pool: Pool) -> list[tuple[str, str]]:
    """A label and text for each kind of decision that was made. Nothing is cut short, since these are a record."""
    steering = pool.steering
    held_patients, busy_patients = _apart(steering.held_patients, steering.patients_in_rounds)
    held_donors, busy_donors = _apart(steering.held_donors, steering.donors_in_rounds)
    rows = [
        ("Patients on hold", _with_reasons(held_patients)),
        ("Donors on hold", _with_reasons(held_donors)),
        ("Patients in a round", _with_reasons(busy_patients)),
        ("Other donors in a round", _with_reasons(busy_donors)),
        ("Refused matches", _with_reasons({match_text(match_id): why for match_id, why in steering.refused.items()})),
        ("Locked matches", _listed(map(match_text, steering.locked))),
        ("Chains locked to end at", _listed(steering.locked_ends)),
        ("Required patients", _listed(steering.required)),
        ("Patients whose donor has given", _listed(steering.owed)),
        ("Plans passed over", str(len(steering.passed_over) or "")),
    ]
    return [(label, text) for label, text in rows if text]


def _apart(reasons: Mapping[str, str], in_rounds: frozenset[str]) -> tuple[dict[str, str], dict[str, str]]:
    on_hold = {name: why for name, why in reasons.items() if name not in in_rounds}
    return on_hold, {name: reasons[name].removeprefix("In ") for name in in_rounds}


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names, key=id_order))


def _with_reasons(reasons: Mapping[str, str]) -> str:
    names_by_reason: dict[str, list[str]] = {}
    for name in sorted(reasons, key=id_order):
        names_by_reason.setdefault(reasons[name], []).append(name)
    return "; ".join(_listed(names) + (f" ({why})" if why else "") for why, names in names_by_reason.items())
