"""What a patient accepts or refuses: a donor's infections, the kidney's side, and a kidney from another centre."""

from typing import Any

from kidneygui.common.phrases import quoted
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle, doubt
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.limits import shown
from kidneygui.pool.compatibility.programme import plain_header
from kidneygui.pool.fields import Infection, Side, Stated, Tested, Unreadable, YesNo
from kidneygui.pool.matches import Verdict


def _infection(name: str, clear_if_positive: tuple[Stated, ...]) -> Condition[Stated, Tested]:
    """`clear_if_positive` are the patient's answers with which a positive donor needs no review."""
    key = name.lower()

    def judge(answer: Stated, result: Tested, _: Criteria) -> Finding | None:
        fact = (
            f"the donor is {name} {result.lower()}"
            if isinstance(result, Infection)
            else f"the donor's {name} result is {shown(result)}"
        )
        if isinstance(answer, Unreadable):
            return doubt(f"{fact}, and the patient's answer on {name} ({quoted(answer.text)}) cannot be read")
        what = "that" if result == Infection.POSITIVE else "a positive donor"
        blank = "has not refused" if None in clear_if_positive else "has not said that they accept"
        said = {YesNo.YES: "accepts", YesNo.NO: "does not accept", None: blank}[answer]
        reason = f"{fact}, and the patient {said} {what}"
        if result is None and answer != YesNo.NO:
            return None
        if result == Infection.NEGATIVE or answer in clear_if_positive:
            return Finding(Verdict.CLEAR, reason)
        if answer == YesNo.NO and result == Infection.POSITIVE:
            return Finding(Verdict.BLOCKED, reason)
        return doubt(f"{reason}, which always needs review" if answer == YesNo.YES else reason)

    return Condition(
        patient_keys=lambda patient, _: [getattr(patient, f"accepts_{key}")],
        donor_keys=lambda donor, _: [getattr(donor, key)],
        judge=judge,
        obstacle=Obstacle("infections", f"is {name} positive", f"are {name} positive", name),
        idle_without=(f"accepts_{key}", key),
    )


def _side(wanted: Side | Unreadable, offered: Side | Unreadable | None, _: Criteria) -> Finding:
    fact = (
        f"the donor gives {'either' if offered == Side.EITHER else f'the {offered.lower()}'} kidney"
        if isinstance(offered, Side)
        else f"the side of the donor's kidney is {shown(offered)}"
    )
    if isinstance(wanted, Unreadable):
        return doubt(f"{fact}, and the side that the patient accepts ({quoted(wanted.text)}) cannot be read")
    reason = f"{fact}, and the patient accepts only a {wanted.lower()} kidney"
    if not isinstance(offered, Side):
        return doubt(reason)
    return Finding(Verdict.CLEAR if offered in (wanted, Side.EITHER) else Verdict.BLOCKED, reason)


def _travel(patient: tuple[Stated, str], donor: tuple[Stated, str], _: Criteria) -> Finding | None:
    (ships, here), (travels, there) = patient, donor
    if isinstance(ships, Unreadable):
        return doubt(f"{_travels(*donor)}, and the patient's answer on shipping ({quoted(ships.text)}) cannot be read")
    if YesNo.NO not in (ships, travels):
        return None
    said = {YesNo.YES: "accepts", YesNo.NO: "does not accept", None: "has not said whether they accept"}[ships]
    reason = f"{_travels(*donor)}, and the patient ({_place(here)}) {said} a shipped kidney"
    if here and there and plain_header(here, frozenset()) == plain_header(there, frozenset()):
        return Finding(Verdict.CLEAR, f"the donor and the patient are both at {here}, so nobody has to travel")
    if YesNo.YES in (ships, travels):
        return Finding(Verdict.CLEAR, reason)
    return Finding(Verdict.BLOCKED, reason) if ships == travels and here and there else doubt(reason)


def _travels(answer: Stated, centre: str) -> str:
    if isinstance(answer, Unreadable):
        return f"the donor ({_place(centre)}) answers {quoted(answer.text)} on travel"
    said = {YesNo.YES: "will", YesNo.NO: "will not", None: "has not said whether they will"}[answer]
    return f"the donor ({_place(centre)}) {said} travel"


def _place(centre: str) -> str:
    return f"at {centre}" if centre else "centre not given"


ACCEPTANCES: list[Condition[Any, Any]] = [
    _infection("CMV", (YesNo.YES, None)),
    _infection("EBV", (YesNo.YES, None)),
    _infection("HBcAb", (YesNo.YES,)),
    _infection("HCV", (YesNo.YES,)),
    _infection("HBsAg", ()),
    _infection("HIV", ()),
    Condition(
        patient_keys=lambda each, _: [] if each.side_accepted in (None, Side.EITHER) else [each.side_accepted],
        donor_keys=lambda donor, _: [donor.side],
        judge=_side,
        obstacle=Obstacle("kidney sides", "gives the other kidney", "give the other kidney", "kidney side"),
        idle_without=("side_accepted",),
    ),
    Condition(
        patient_keys=lambda patient, _: [(patient.accepts_shipped, patient.centre)],
        donor_keys=lambda donor, _: [(donor.will_travel, donor.centre)],
        judge=_travel,
        obstacle=Obstacle("limits on travel", "will not travel", "will not travel", "travel"),
        idle_without=("accepts_shipped", "will_travel"),
    ),
]
