"""The flags that hold, forbid, lock and require."""

import argparse
from collections.abc import Collection

from kidneygui.common.phrases import quoted
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import MatchId, Steering


def add_steering_flags(parser: argparse.ArgumentParser) -> None:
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
