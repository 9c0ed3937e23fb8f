"""What the commands that clear a pool share: the flags for the settings and the decisions, and reading them."""

import argparse
from collections.abc import Collection
from typing import Any, NamedTuple

from kidneygui.cli import console
from kidneygui.cli.reading import add_json_flag, add_reading_flags, open_as_asked
from kidneygui.common.phrases import quoted
from kidneygui.formats.policy_file import policy_changes
from kidneygui.formats.setting_flags import SETTING_FLAGS, changes_of
from kidneygui.policy.layers import Changes, overridden
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.rules import PARAMETERS
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import MatchId, Steering


class Request(NamedTuple):
    pool: Pool
    settings: Settings
    warnings: tuple[Problem, ...]
    """Already told on standard error."""
    stored: Settings | None = None
    """A project's own."""


def add_request_flags(parser: argparse.ArgumentParser) -> None:
    add_json_flag(parser)
    add_setting_flags(parser)
    _add_steering_flags(parser)
    add_reading_flags(parser)


def read_request(arguments: argparse.Namespace, *, day_matters: bool = False) -> Request:
    # Bad settings are refused before a large file is read.
    settings_from(arguments)
    reading = open_as_asked(
        arguments, settings_of=lambda read: settings_from(arguments, read.settings)[0], day_matters=day_matters
    )
    pool = reading.require_pool()
    settings, doubts = settings_from(arguments, reading.settings)
    steering, remarks = steering_from(arguments, pool)
    steered = pool.steered(steering)
    remarks += steered.warnings[len(pool.warnings) :]
    console.tell_problems([*doubts, *remarks])
    return Request(steered, settings, (*doubts, *pool.warnings, *remarks), reading.settings)


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", argument_default=argparse.SUPPRESS)
    group.add_argument(
        "--policy",
        type=named_or_file,
        metavar="NAME|FILE",
        help=f"{', '.join(NAMED_POLICIES)} or a policy's file; the flags below override it",
    )
    for name, flag in SETTING_FLAGS.items():
        how: dict[str, Any] = {"action": "store_true"}
        if flag.read:
            action = "extend" if flag.repeats else "store"
            how = {"action": action, "type": flag.read, "metavar": flag.metavar, "choices": flag.choices}
        group.add_argument(f"--{name}", dest=flag.setting, help=flag.help.replace("%", "%%"), **how)


def named_or_file(name_or_path: str) -> Changes:
    try:
        return policy_changes(name_or_path)
    except SettingsError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def settings_from(arguments: argparse.Namespace, stored: Settings | None = None) -> tuple[Settings, list[Problem]]:
    """Flags override the policy, and that the stored settings. With a warning wherever something else may be meant."""
    policy, given = getattr(arguments, "policy", {}), changes_of(vars(arguments))
    settings = overridden(stored or Settings(), policy, given)
    owners = {name: [rule for rule, each in PARAMETERS.items() if each.setting == name] for name in given}
    doubts = [
        f"--{name.replace('_', '-')} has no effect under the {settings.rule} rule. "
        f"It belongs to --rule {' or '.join(rules)}."
        for name, rules in owners.items()
        if rules and settings.rule not in rules
    ]
    if "delta" in {*given, *policy} and settings.delta_unit == "utility" and 0 < settings.delta < 1:
        delta, place = settings.delta, "--delta" if "delta" in given else "The policy's delta"
        doubts.append(f"{place} {delta:g} is in utility. For a share of the most utility, write {delta * 100:g}%.")
    if policy and stored and "at_least" not in given:
        lost = sorted(dict(stored.at_least).keys() - dict(settings.at_least).keys())
        doubts += [f"The policy lifts the project's floor on {name}. Use --at-least to keep it." for name in lost]
    tests = (test for each in settings.class_tests for test in each if {**policy, **given}.get("classes"))
    for test in tests:
        if test.kind == "cpra>=" and 0 < test.value < 1:
            doubts.append(f"cPRA runs from 0 to 100, so nearly everyone passes {test}. Is {test.value * 100:g} meant?")
    return settings, [Problem(Severity.WARNING, doubt) for doubt in doubts]


def _add_steering_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("decisions (each may be repeated)")
    for flag, value, purpose in (
        ("--hold", "ID", "leave out this patient or, if no patient has the ID, this donor"),
        ("--forbid", "DONOR:PATIENT", "never use this match"),
        ("--lock", "DONOR:PATIENT", "this match must be in the plan"),
        ("--require", "PATIENT", "this patient must be in the plan"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=value, help=purpose)


def steering_from(arguments: argparse.Namespace, pool: Pool) -> tuple[Steering, list[Problem]]:
    """With a warning for each flag that has no effect."""
    anyone = pool.patient_index.keys() | pool.donor_index.keys()
    held = [known_id("--hold", "patient or donor", each, anyone) for each in arguments.hold]
    steering = Steering(
        held_patients={each: "" for each in held if each in pool.patient_index},
        held_donors={each: "" for each in held if each not in pool.patient_index},
        refused={_match_id("--forbid", each, pool): "" for each in arguments.forbid},
        locked=frozenset(_match_id("--lock", each, pool) for each in arguments.lock),
        required=frozenset(known_id("--require", "patient", each, pool.patient_index) for each in arguments.require),
    )
    idle = (
        f"--forbid {':'.join(match_id)} has no effect, since that is not a match."
        for match_id in steering.refused
        if not pool.match(*match_id)
    )
    return steering, [Problem(Severity.WARNING, remark) for remark in idle]


def known_id(place: str, kind: str, text: str, ids: Collection[str]) -> str:
    if text in ids:
        return text
    close = [each for each in ids if each.casefold() == text.strip().casefold()]
    hint = f" Did you mean {min(close)}?" if close else ""
    raise SettingsError(f"{place}: the pool has no {kind} with the ID {quoted(text)}.{hint}")


def _match_id(flag: str, text: str, pool: Pool) -> MatchId:
    """An ID can hold a colon itself, so every colon is tried."""
    splits = [(text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == ":"]
    known = [
        (donor, patient) for donor, patient in splits if donor in pool.donor_index and patient in pool.patient_index
    ]
    if not splits:
        raise SettingsError(f"{flag}: {quoted(text)} is not of the form DONOR:PATIENT.")
    if len(known) > 1:
        raise SettingsError(f"{flag}: {quoted(text)} could mean more than one donor and patient.")
    donor, patient = (known or [split for split in splits if split[0] in pool.donor_index] or splits)[0]
    return known_id(flag, "donor", donor, pool.donor_index), known_id(flag, "patient", patient, pool.patient_index)
