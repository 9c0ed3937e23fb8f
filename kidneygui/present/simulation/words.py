"""A simulation's question, its answer and its assumptions, for the window, the console and every file."""

import math
from collections.abc import Callable

from kidneygui.common.phrases import all_of, counted, percent_text, setting_percent, setting_text
from kidneygui.policy.class_words import class_names, class_rows, worded
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.rules import RULES
from kidneygui.research.experiment.grid import cap_text
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.scenario import BASELINE, TriedPolicy
from kidneygui.research.simulation.summary import EVERYONE, SHARE_TRANSPLANTED, Interval, SimulationSummary
from kidneygui.research.simulation.tally import ARRIVED, BLOOD_GROUPS, TRANSPLANTED

SIMULATION_TITLE = "The years ahead"
MODEL_NOTE = "This is a model, and no prediction for any one person."
NO_CLEAR_DIFFERENCE = "no clear difference"
FIRST_CLASS = EVERYONE + 1
FIGURE_NAMES = (
    "Arrived",
    "Transplanted",
    "Left",
    "Still waiting",
    "Months waited by the transplanted",
    "Months waited by all",
)
"""In the order of a summary's columns."""
TERMS = (
    ("Baseline", "The chosen policy with the efficient rule. Every policy meets the same futures."),
    ("In brackets", "Where the true average very likely lies (its 95% interval). Any one future varies far more."),
    ("Long-run price", "The share of the baseline's transplants that a policy gives up. Below zero it is a gain."),
    ("No clear difference", "These futures cannot tell it from chance. There may still be one."),
    ("Single-run price", "The transplants given up against each run's own efficient plan, added up, as a share."),
    ("Months waited", "From arrival, or from the start, to the transplant, to leaving, or to the last month."),
    ("Classes", "Those of the chosen policy, on the day that the patient arrives."),
)


def number_text(number: float) -> str:
    return "–" if math.isnan(number) else f"{round(number, 1) + 0:,.1f}".replace("-", "−")


def share_text(share: float) -> str:
    return f"{round(share * 100, 1) + 0:,.1f}%".replace("-", "−")


def interval_text(interval: Interval, text: Callable[[float], str] = number_text) -> str:
    mean, low, high = interval
    if math.isnan(mean):
        return "–"
    return text(mean) if low is None or high is None or low == high else f"{text(mean)} ({text(low)} to {text(high)})"


def price_text(summary: SimulationSummary, policy: int) -> str:
    if policy == BASELINE:
        return "–"
    price = summary.price(policy)
    return interval_text(price, share_text) + ("" if price.is_clear else f": {NO_CLEAR_DIFFERENCE}")


def row_names(simulation: Simulation) -> list[str]:
    """Of a summary's rows."""
    groups = (f"Blood group {each}" for each in BLOOD_GROUPS)
    return ["Everyone", *class_names(simulation.policies[0].settings), *groups]


def featured(simulation: Simulation) -> int:
    """The first policy that is not the baseline over again, or else the chosen one."""
    alike = simulation.firsts_alike
    return next((place for place, first in enumerate(alike) if first != alike[BASELINE]), 0)


def question_sentence(simulation: Simulation) -> str:
    names = [f"“{each.name}”" for place, each in enumerate(simulation.policies) if place != BASELINE]
    which = all_of(names) if len(names) < 4 else f"each of {len(names)} policies"
    months = counted(simulation.scenario.months, "month")
    return f"What happens in {months} under {which}, beside the efficient rule, and to whom?"


def answer_sentence(summary: SimulationSummary, policy: int) -> str:
    simulation = summary.simulation
    mean = number_text(summary.figures.at(policy, EVERYONE, TRANSPLANTED).mean)
    months = counted(simulation.scenario.months, "month")
    start = f"In {months}, “{simulation.policies[policy].name}” gives {mean} transplants"
    if simulation.firsts_alike[policy] == simulation.firsts_alike[BASELINE]:
        return f"{start} on average, and is the same as the baseline."
    if summary.futures == 1:
        return f"{start} in one future, which is too few to tell a difference from chance."
    overall, first = (_difference(summary.gains.at(policy, row, TRANSPLANTED)) for row in (EVERYONE, FIRST_CLASS))
    who = worded("the highly sensitized", simulation.policies[0].settings)
    if overall == first == NO_CLEAR_DIFFERENCE:
        return f"{start} on average. There is {NO_CLEAR_DIFFERENCE} from the baseline, in all or for {who}."
    return f"{start} on average. Beside the baseline, that is {overall} in all, and {first} for {who}."


def _difference(gain: Interval) -> str:
    if not gain.is_clear:
        return NO_CLEAR_DIFFERENCE
    least, most = sorted(abs(end or 0) for end in gain[1:])
    return f"{interval_text(Interval(abs(gain.mean), least, most))} {'more' if gain.mean > 0 else 'fewer'}"


def policy_description(policy: TriedPolicy) -> str:
    settings, rule = policy.settings, RULES[policy.settings.rule]
    setting = ""
    if rule.parameter:
        setting = f" ({rule.parameter.label.lower()} {rule.parameter_text(settings)}; {rule.paper_setting(settings)})"
    caps = f"cycles of up to {settings.cycle_cap}, chain cap {cap_text(settings.chain_cap)}"
    said = policy_sentences(settings) or [f"{rule.title} rule{setting}, {caps}."]
    worth = "its match's score" if settings.weights == "score" else "1"
    every = "month" if policy.every == 1 else f"{policy.every} months"
    extras = [
        f"It assumes that {setting_percent(settings.success)} of matches go ahead." * (settings.success < 1),
        "It leaves out the matches that need review." * settings.clear_only,
        "A draw settles the ties that are left." * (settings.lottery is not None),
    ]
    return " ".join([*said, f"A transplant is worth {worth}. There is a run every {every}.", *filter(None, extras)])


def assumption_rows(summary: SimulationSummary) -> list[tuple[str, str]]:
    simulation = summary.simulation
    scenario, originals, chosen = simulation.scenario, simulation.originals, simulation.policies[0].settings
    people = (
        f"{counted(len(originals.pairs), 'patient')} and {counted(len(originals.non_directed), 'non-directed donor')}"
    )
    pairs, donors = (
        setting_text(round(each or 0, 2)) for each in (scenario.pairs_per_month, scenario.non_directed_per_month)
    )
    flow = (
        f"{pairs} pair{'s' * (pairs != '1')} and {donors} non-directed donor{'s' * (donors != '1')} arrive in a month "
        "on average, as copies of the population. "
        f"Of those who wait, {setting_percent(scenario.leave)} leave in a month."
    )
    retries = f"up to {counted(scenario.retries, 'further clearing')}" if scenario.retries else "no further clearing"
    ending = (
        "stays as a bridge donor"
        if scenario.chain_end == "bridge"
        else "gives to the waiting list, which is not counted"
    )
    start = f"{counted(len(simulation.present_ids), 'patient')} waiting on {simulation.population.day}"
    return [
        ("Population", f"{people}. It starts with {start}."),
        (
            "Arrivals and leaving",
            "As they really were, by the dates Listed on and Left on." if scenario.replay else flow,
        ),
        ("Failures", f"{_real_chances(simulation)} After a failure there is {retries} in that month."),
        ("Chains", f"The last donor {ending}."),
        *class_rows(chosen),
        ("Futures", f"{summary.futures:,}, from the seed {scenario.seed}. Brackets hold the 95% interval of the mean."),
    ]


def _real_chances(simulation: Simulation) -> str:
    scenario, chosen = simulation.scenario, simulation.policies[0].settings
    bands = scenario.real_success_by_cpra if scenario.sets_real_chances else chosen.success_by_cpra
    parts = [f"{percent_text(chance)} from cPRA {setting_text(start)}" for start, chance in bands]
    parts.append("otherwise " * bool(bands) + percent_text(scenario.real_chance(None, chosen)))
    own = ", unless the file gives its own" * (simulation.originals.has_chances and not scenario.sets_real_chances)
    return f"The chance that a match goes ahead is {all_of(parts)}{own}."


def policy_table(summary: SimulationSummary) -> list[list[str]]:
    """With its headers first."""
    first = worded("Highly sensitized transplanted", summary.simulation.policies[0].settings)
    return [["Policy", "Transplants", first, "Long-run price", "Single-run price"]] + [
        [
            each.name,
            interval_text(summary.figures.at(place, EVERYONE, TRANSPLANTED).clipped()),
            interval_text(summary.figures.at(place, FIRST_CLASS, SHARE_TRANSPLANTED).clipped(1), share_text),
            price_text(summary, place),
            share_text(summary.single_run_price(place)),
        ]
        for place, each in enumerate(summary.simulation.policies)
    ]


def rows_in_use(summary: SimulationSummary) -> list[tuple[int, str]]:
    """Everyone, each class, and the blood groups that anybody has."""
    classes = summary.simulation.policies[0].settings.class_count
    named = enumerate(row_names(summary.simulation))
    return [(row, name) for row, name in named if row <= classes or summary.figures.at(0, row, ARRIVED).mean]
