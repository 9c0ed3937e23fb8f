"""The plain-text sentences about settings, decisions and results that every view, export and command shares."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted, percent_text, setting_percent, setting_text, some_of, utility_text
from kidneygui.policy.rule import Tradeoff
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.pairs import score_without_benefit
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.steering import MatchId, Steering


def class_names(settings: Settings) -> tuple[str, ...]:
    starts = [setting_text(threshold) for threshold in settings.thresholds]
    if len(starts) == 1:
        return "Highly sensitized", "Other patients"
    middle = (f"cPRA {lower} to under {upper}" for upper, lower in pairwise(starts))
    return f"cPRA {starts[0]} or more", *middle, f"cPRA under {starts[-1]}"


def rule_sentence(settings: Settings) -> str:
    return RULES[settings.rule].sentence(settings)


def guarantee(settings: Settings) -> str:
    return RULES[settings.rule].guarantee(settings)


def price_limit(result: Result) -> float | None:
    return RULES[result.settings.rule].price_limit(result.settings, result.efficient_plan.utility)


def cycle_cap_text(cap: int) -> str:
    return counted(cap, "pair") if cap > 1 else "No cycles"


def chain_cap_text(cap: int | None) -> str:
    return "No limit" if cap is None else counted(cap, "patient") if cap else "No chains"


def setting_rows(settings: Settings) -> list[tuple[str, str]]:
    rule = RULES[settings.rule]
    first, *later = (f"{setting_text(threshold)}%" for threshold in settings.thresholds)
    return [
        ("Fairness rule", rule.title),
        *([(rule.parameter.label, rule.parameter_text(settings))] if rule.parameter else []),
        ("Longest cycle", cycle_cap_text(settings.cycle_cap)),
        ("Longest chain", chain_cap_text(settings.chain_cap)),
        ("Chance that a match goes ahead", setting_percent(settings.success)),
        ("A match is worth", "Its score" if settings.weights == "score" else "1"),
        ("Highly sensitized from cPRA", first),
        *([("Further classes from cPRA", ", ".join(later))] if later else []),
        ("Matches that need review", "Left out" if settings.clear_only else "Used, and flagged"),
        ("Time limit", f"{setting_text(settings.time_limit)} s" if settings.time_limit else "None"),
    ]


def headline(result: Result) -> str:
    direct = counted(count := result.plan.direct_transplants, "transplant is", "transplants are")
    return _comparison(result) + f" {direct} direct, from a compatible pair's own donor." * bool(count)


def _comparison(result: Result) -> str:
    plan, efficient = result.plan, result.efficient_plan
    if not plan.exchanges:
        if result.open_level:
            return "The search has not found a plan yet."
        return "No cycle or chain is possible within these limits."
    if plan == efficient:
        so_far = " found so far" if result.open_level else ""
        transplanted = counted(len(plan.transplants), "patient")
        return (
            f"This is the efficient plan{so_far}: it transplants {transplanted}, "
            f"{plan.class_transplants[0]:,} of them highly sensitized."
        )
    gained = plan.class_transplants[0] - efficient.class_transplants[0]
    extra = len(plan.transplants) - len(efficient.transplants)
    if gained:
        direction = "more" if gained > 0 else "fewer"
        sensitized = f"{counted(abs(gained), f'{direction} highly sensitized patient')} than"
    else:
        sensitized = "as many highly sensitized patients as"
    total = (
        f"{counted(abs(extra), 'transplant')} {'more' if extra > 0 else 'fewer'}" if extra else "as many transplants"
    )
    sentence = f"This plan transplants {sensitized} the efficient plan, with {total} in total."
    changes = [ours - theirs for ours, theirs in zip(plan.class_utilities, efficient.class_utilities, strict=True)]
    favoured = next((i for i, change in enumerate(changes) if change > 0), None)
    if gained <= 0 and favoured is not None:
        name = class_names(result.settings)[favoured]
        who = (
            f"Patients with {name}"
            if name.startswith("cPRA")
            else "The highly sensitized"
            if favoured == 0
            else "The others"
        )
        return f"{sentence} {who} gain {utility_text(changes[favoured])} in utility."
    return sentence


def status_sentence(result: Result) -> str:
    level = result.open_level
    if level is None:
        return f"Proven best in {max(result.seconds, 0.01):.{2 if result.seconds < 1 else 1}f} s."
    verdict = (
        "The plan is proven best, but not the figures beside it" if level.only_for_comparison else "Not proven best"
    )
    cause = {
        "searching": "still searching.",
        "cancelled": "the search was cancelled.",
        "time limit": "the time limit was reached.",
        "too large": f"there are too many exchanges to try. Lower {_cap_to_lower(result.settings)}.",
    }[level.cause]
    found = f"{verdict}: {cause} {level.goal[0].upper()}{level.goal[1:]}: {utility_text(level.value)} so far"
    if level.gap == 0:
        return f"{found}, with ties still to be broken."
    return f"{found}, of at most {utility_text(level.bound)} (gap {percent_text(level.gap)})."


def _cap_to_lower(settings: Settings) -> str:
    long_chains = settings.chain_cap is None or settings.chain_cap > 3
    if long_chains == (settings.cycle_cap > 3):
        return "the cycle cap or the chain cap (the longest cycle or chain)"
    return "the chain cap (the longest chain)" if long_chains else "the cycle cap (the longest cycle)"


def notes(result: Result) -> list[str]:
    return [*cautions(result), *filter(None, [rule_remark(result)])]


def rule_remark(result: Result) -> str:
    """Why the rule chose this plan, where it has something to say. It is no warning."""
    if not result.plan.exchanges or not result.is_plan_proven:
        return ""
    return RULES[result.settings.rule].remark(_tradeoff(result), result.settings) or ""


def _tradeoff(result: Result) -> Tradeoff:
    plan, efficient = result.plan, result.efficient_plan
    return Tradeoff(plan.class_utilities, efficient.class_utilities, plan == efficient, result.fair_fraction)


def cautions(result: Result) -> list[str]:
    """What a reader must know before acting on the plan."""
    pool = result.pool
    found = []
    if result.open_level:
        found.append("The search is unfinished, so the price of fairness and the fair fraction are estimates.")
    if pool.basis is MatchBasis.BLOOD_GROUPS:
        found.append("Matches rest on blood groups only: no antibodies or typing were compared.")
    if to_review := sum(transplant.needs_review for transplant in result.plan.transplants):
        found.append(f"{counted(to_review, 'match needs', 'matches need')} the laboratory's review in this plan.")
    if unknown := sum(patient.cpra is None for patient in pool.patients):
        found.append(
            f"{counted(unknown, 'patient has', 'patients have')} no cPRA, which counts as not highly sensitized."
        )
    if owed := sorted(pool.steering.owed - pool.steering.due - result.plan.exchange_of.keys(), key=id_order):
        found.append(f"This plan has no transplant for {some_of(owed)}, whose donor has already given.")
    found += _about_pairs(result)
    if demands := demands_text(pool.steering):
        found.append(f"The figures compare only the plans that keep to your decisions: {demands}.")
    if caution := RULES[result.settings.rule].caution(_tradeoff(result)):
        found.append(caution)
    return found


def _about_pairs(result: Result) -> Iterator[str]:
    pool, exchanged = result.pool, (t for each in result.plan.exchanges if not each.direct for t in each.transplants)
    if helpers := [each.patient for each in exchanged if each.score == score_without_benefit(pool, each.patient)]:
        yield (
            f"No benefit is recorded for {_listed(helpers)}, who could receive from their own donor: "
            "the exchange scores the same, and they set no condition."
        )
    if pool.direct_matches and result.settings.success < 1:
        yield "A compatible pair receives only directly or first in a chain, since any other place is less likely."
    if lapsed := sorted(pool.lapsed_marks, key=id_order):
        yield f"The mark of a compatible pair does not count for {some_of(lapsed)}: the pool's warnings say why."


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
