"""A policy read out in plain sentences, for every view, export and command. Without one, there are none."""

from collections.abc import Iterable, Iterator

from kidneygui.common.phrases import all_of, counted, setting_percent, setting_text
from kidneygui.policy.catalogue import objective_named
from kidneygui.policy.class_words import class_names, worded
from kidneygui.policy.layers import has_policy, named_changes, policy_title
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import Donor, Patient, age_on
from kidneygui.pool.pool import Pool


def policy_sentences(settings: Settings) -> list[str]:
    return [sentence for _, sentence in _parts(settings) if sentence] if has_policy(settings) else []


def policy_rows(settings: Settings) -> list[tuple[str, str]]:
    """For a list of the settings, which has rows of its own for the rest."""
    return [(label, text) for label, text in _parts(settings) if label and text] if has_policy(settings) else []


def bands_sentence(settings: Settings) -> str:
    bands = all_of(f"{setting_percent(p)} from cPRA {setting_text(start)}" for start, p in settings.success_by_cpra)
    return bands and f"The chance that a match goes ahead is {bands}."


def order_caution(settings: Settings) -> str:
    """Where what the rule would trade has been settled before it."""
    total = "transplants" if settings.weights == "count" else "score"
    if settings.rule == "efficient" or not {total, "transplants"} & set(settings.stages.first):
        return ""
    return (
        "The most transplants or points come before the fairness rule, which leaves it little to trade. "
        "To see what fairness would cost, put them after the rule, among its ties."
    )


def objective_cautions(settings: Settings, pool: Pool) -> Iterator[str]:
    """Of people who lack what an objective goes by. The usual ties are nobody's choice, so they get none."""
    day, patients, donors = pool.criteria.day, pool.patients, pool.donors
    everyone: tuple[Patient | Donor, ...] = (*patients, *donors)
    chosen = {*settings.first, *dict(settings.at_least), *set(settings.ties).difference(Settings.ties)}
    lacking = {
        "uk-score": ("donor", "age", (age_on(each, day) is None for each in donors)),
        "group-o": ("patient", "blood group", (not each.blood_group for each in patients)),
        "children": ("patient", "age", (age_on(each, day) is None for each in patients)),
        "same-blood-group": ("person", "blood group", (not each.blood_group for each in everyone)),
        "same-centre": ("person", "centre", (not each.centre for each in everyone)),
        "waiting-time": ("patient", "date of listing", (not each.listed_on for each in patients)),
    }
    for name, (who, fact, lacks) in lacking.items():
        if name in chosen and (count := sum(lacks)):
            have = counted(count, f"{who} has", "people have" if who == "person" else f"{who}s have")
            yield f"{have} no {fact}, which the objective “{objective_title(name, settings)}” goes by."


def floors_text(settings: Settings) -> str:
    """Such as "at least 8 transplants"."""
    return all_of(f"{floor_side(name)} {setting_text(n)} {_counts(name, settings)}" for name, n in settings.at_least)


def objective_title(name: str, settings: Settings) -> str:
    return worded("Highly sensitized", settings) if name == "highly-sensitized" else objective_named(name).title


def objective_aim(name: str, settings: Settings) -> str:
    """Such as "the most transplants"."""
    return f"the {'fewest' if objective_named(name).fewer_is_better else 'most'} {_counts(name, settings)}"


def floor_side(name: str) -> str:
    return "at most" if objective_named(name).fewer_is_better else "at least"


def _counts(name: str, settings: Settings) -> str:
    if name == "highly-sensitized":
        return worded("transplants for highly sensitized patients", settings)
    return objective_named(name).phrase


def _parts(settings: Settings) -> list[tuple[str, str]]:
    first, ties = settings.stages
    floors = floors_text(settings)
    before, after = (_in_turn(names, settings) for names in (first, [name for name in ties if name not in first]))
    holds = f"A negative crossmatch makes its match certain for {counted(settings.crossmatch_days, 'day')}."
    rule = RULES[settings.rule]
    setting = f" ({rule.parameter.short_label.lower()} {rule.parameter_text(settings)})" if rule.parameter else ""
    return [
        ("Policy", _origin(settings)),
        ("", _limits(settings)),
        ("Floors", floors and f"Every plan must have {floors}."),
        ("Before the rule", before and f"First it seeks {before}."),
        ("", f"The {rule.title} rule{setting} chooses{' among the plans that are left' * bool(first)}."),
        ("After the rule", f"Ties go to {after}." if after else "No objective settles ties."),
        ("", _priority(settings)),
        ("", bands_sentence(settings)),
        ("Crossmatches", holds * (settings.crossmatch_days != Settings.crossmatch_days)),
    ]


def _in_turn(names: Iterable[str], settings: Settings) -> str:
    return ", then ".join(objective_aim(name, settings) for name in names)


def _origin(settings: Settings) -> str:
    name = settings.policy_name
    if name not in NAMED_POLICIES:
        return name and f"The policy is “{name}”."
    is_changed = any(getattr(settings, key) != value for key, value in named_changes(name).items())
    return (
        f"The policy is “{policy_title(name)}”, {NAMED_POLICIES[name].source}{', with your changes' * is_changed}. "
        "It is not the programme's official policy."
    )


def _limits(settings: Settings) -> str:
    cycles = f"cycles of up to {settings.cycle_cap} pairs" if settings.cycle_cap > 1 else "no cycles"
    cap = settings.chain_cap
    chains = "of any length" if cap is None else f"of up to {counted(cap, 'patient')}"
    return f"It allows {cycles} and {'no chains' if cap == 0 else f'chains {chains}'}."


def _priority(settings: Settings) -> str:
    if not settings.classes:
        return ""
    names = [name.partition(": ")[2] or name[0].lower() + name[1:] for name in class_names(settings)[:-1]]
    return f"Patients have priority by these tests: {'; then '.join(names)}."
