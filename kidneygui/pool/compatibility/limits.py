"""A patient's limits on a donor's age, weight, BMI and eGFR, and how any number is held against a limit."""

import math
from collections.abc import Callable
from typing import Any, Literal

from kidneygui.common.phrases import quoted
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle, doubt
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Amount, Bound, Unreadable
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, age_on

End = Literal["maximum", "minimum"]


def span(amount: float | Bound) -> tuple[float, float]:
    """The least and the most that it can be."""
    if not isinstance(amount, Bound):
        return amount, amount
    if amount.sign in ">≥":
        return (math.nextafter(amount.number, math.inf) if amount.sign == ">" else amount.number), math.inf
    return -math.inf, (math.nextafter(amount.number, -math.inf) if amount.sign == "<" else amount.number)


def shown(amount: Amount, unit: str = "") -> str:
    if amount is None:
        return "not given"
    if isinstance(amount, Unreadable):
        return f"given as {quoted(amount.text)}"
    return f"{amount}{unit}" if isinstance(amount, Bound) else f"{amount:g}{unit}"


def against_limit(limit: float | Bound | Unreadable, value: Amount, end: End, noun: str, unit: str = "") -> Finding:
    is_most, is_age = end == "maximum", noun == "age"
    is_known = isinstance(value, float | int | Bound)
    fact = f"the donor is {shown(value)}" if is_age and is_known else f"the donor's {noun} is {shown(value, unit)}"
    if isinstance(limit, Unreadable) or math.isinf(edge := span(limit)[is_most]):
        return doubt(f"{fact}, and the patient's {end} of {quoted(str(limit))} cannot be read")
    name = "limit" if is_age and is_most else end
    if value is None or isinstance(value, Unreadable):
        return doubt(f"{fact}, and the patient's {name} is {shown(limit, unit)}")
    least, most = span(value)
    wanted = f"the patient's {'age limit' if name == 'limit' else name} of {shown(limit, unit)}"
    if most <= edge if is_most else least >= edge:
        return Finding(Verdict.CLEAR, f"{fact}, {'within' if is_most else 'which meets'} {wanted}")
    beyond = "above" if is_most else "below"
    if least > edge if is_most else most < edge:
        return Finding(Verdict.BLOCKED, f"{fact}, {beyond} {wanted}")
    return doubt(f"{fact}, which may be {beyond} {wanted}")


def donor_age(donor: Donor, criteria: Criteria) -> Amount:
    age = age_on(donor, criteria.day) if donor.born else donor.age
    return donor.born if age is None and isinstance(donor.born, Unreadable) else age


def donor_bmi(donor: Donor, _: Criteria) -> Amount:
    """Rounded up where it is worked out, so that one over a limit is never shown as the limit."""
    weight, height = donor.weight, donor.height
    if donor.bmi is None and isinstance(weight, float | int) and isinstance(height, float | int) and height:
        return math.ceil(round(weight / height**2 * 1e6, 6)) / 100
    return donor.bmi


def _limit(
    key: str, end: End, noun: str, value: Callable[[Donor, Criteria], Amount], unit: str = ""
) -> Condition[Any, Amount]:
    def limits(patient: Patient, _: Criteria) -> list[Amount]:
        return [] if (limit := getattr(patient, key)) is None else [limit]

    name = "age limit" if key == "max_donor_age" else f"{end} {noun}"
    beyond = f"{'over' if end == 'maximum' else 'under'} the patient's {name}"
    return Condition(
        patient_keys=limits,
        donor_keys=lambda donor, criteria: [value(donor, criteria)],
        judge=lambda limit, amount, _: against_limit(limit, amount, end, noun, unit),
        obstacle=Obstacle(
            f"{noun} limits", f"is {beyond}", f"are {beyond}", f"{end} {noun}", is_waived_for_own_donor=True
        ),
        idle_without=(key,),
    )


LIMITS = [
    _limit("max_donor_age", "maximum", "age", donor_age),
    _limit("min_donor_age", "minimum", "age", donor_age),
    _limit("min_donor_weight", "minimum", "weight", lambda donor, _: donor.weight, " kg"),
    _limit("max_donor_weight", "maximum", "weight", lambda donor, _: donor.weight, " kg"),
    _limit("max_donor_bmi", "maximum", "BMI", donor_bmi),
    _limit("min_donor_egfr", "minimum", "eGFR", lambda donor, _: donor.egfr),
]
