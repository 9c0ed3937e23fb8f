"""The condition on blood groups, with A2 kidneys and transplants across groups."""

from typing import NamedTuple

from kidneygui.common.phrases import quoted
from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle, doubt
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.limits import shown, span
from kidneygui.pool.fields import Amount, Stated, Unreadable, YesNo
from kidneygui.pool.matches import Verdict


class _Blood(NamedTuple):
    group: BloodGroup | None
    accepts_a2: bool
    accepts_aboi: Stated
    anti_a: Amount
    anti_b: Amount


def _judge(patient: _Blood, donor: BloodGroup | None, criteria: Criteria) -> Finding:
    if donor is None or (group := patient.group) is None:
        return Finding(Verdict.REVIEW, f"the {'donor' if donor is None else 'patient'}'s blood group is not given")
    if can_give(donor, group):
        return Finding(Verdict.CLEAR, f"blood group {donor} can give to {group}")
    is_a2 = can_give(donor, group, accepts_a2=True)
    if is_a2 and patient.accepts_a2:
        allowed = f"blood group {donor} can give to {group}, as the patient accepts A2"
        return _a2(allowed, patient.anti_a, criteria.programme.a2_titre)
    if patient.accepts_aboi in (None, YesNo.NO):
        unless = " unless the patient accepts A2" if is_a2 else ""
        return Finding(Verdict.BLOCKED, f"blood group {donor} cannot give to {group}{unless}")
    highest = criteria.programme.max_titre
    titres = {"A": patient.anti_a, "B": patient.anti_b}
    foreign = {letter: titre for letter, titre in titres.items() if letter in donor.abo and letter not in group.abo}
    reason = f"blood group {donor} to {group} needs desensitization"
    if isinstance(patient.accepts_aboi, Unreadable):
        reason += f", the patient's answer to that ({quoted(patient.accepts_aboi.text)}) cannot be read"
    too_high = {
        letter: titre
        for letter, titre in foreign.items()
        if titre is not None and not isinstance(titre, Unreadable) and span(titre)[0] > highest
    }
    said = " and ".join(f"anti-{letter} titre is {shown(titre)}" for letter, titre in (too_high or foreign).items())
    if too_high:
        return Finding(Verdict.BLOCKED, f"{reason}, but the patient's {said}, above the limit of {highest:g}")
    return doubt(f"{reason}, and the patient's {said} (the limit is {highest:g})")


def _a2(allowed: str, titre: Amount, limit: float) -> Finding:
    if titre is None:
        return Finding(Verdict.CLEAR, allowed)
    if isinstance(titre, Unreadable) or span(titre)[1] >= limit:
        return doubt(f"{allowed}, but their anti-A titre is {shown(titre)}, and should be below {limit:g}")
    return Finding(Verdict.CLEAR, f"{allowed} and their anti-A titre of {shown(titre)} is below {limit:g}")


BLOOD_GROUPS = Condition(
    patient_keys=lambda each, _: [
        _Blood(each.blood_group, each.accepts_a2, each.accepts_aboi, each.anti_a_titre, each.anti_b_titre)
    ],
    donor_keys=lambda donor, _: [donor.blood_group],
    judge=_judge,
    obstacle=Obstacle("blood groups", "fails on blood group", "fail on blood group"),
)
