"""A coordinator's decisions in words."""

from collections.abc import Iterable, Mapping

from kidneygui.common.phrases import counted
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId, Steering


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
