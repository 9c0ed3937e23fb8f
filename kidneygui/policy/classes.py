"""Who has priority: the tests that put a patient in a class."""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from kidneygui.pool.people import Patient


class ClassTest(NamedTuple):
    """Such as `cpra>=` and 80. An unknown value passes none."""

    kind: str
    value: Any

    def passes(self, patient: "Patient", day: date) -> bool:
        return _KINDS[self.kind].passes(patient, day, self.value)

    def __str__(self) -> str:
        return f"{self.kind}{self.value if isinstance(self.value, str) else format(self.value, '.12g')}"


class _TestKind(NamedTuple):
    most: float | None
    """None where the value is a blood group."""
    passes: Callable[["Patient", date, Any], bool]


def _is_younger(patient: "Patient", day: date, years: float) -> bool:
    from kidneygui.pool.people import age_on

    return (age := age_on(patient, day)) is not None and age < years


_KINDS = {
    "cpra>=": _TestKind(100, lambda patient, _, least: patient.cpra is not None and patient.cpra >= least),
    "age<": _TestKind(120, _is_younger),
    "group=": _TestKind(None, lambda patient, _, group: bool(patient.blood_group and patient.blood_group.abo == group)),
    "waited>=": _TestKind(
        36_500, lambda patient, day, days: bool(patient.listed_on and (day - patient.listed_on).days >= days)
    ),
}


@lru_cache(maxsize=256)
def tests_of(text: str) -> tuple[ClassTest, ...]:
    """From such as "cpra>=80,age<18". Raises ValueError, naming the test that cannot be read."""
    return tuple(map(_test, text.split(",")))


def _test(text: str) -> ClassTest:
    plain = "".join(text.split()).lower()
    kind = next((kind for kind in _KINDS if plain.startswith(kind)), None)
    if kind is None:
        raise ValueError(f"{text.strip()!r} is not a test of a class. Use cpra>=N, age<N, group=G or waited>=DAYS.")
    value, most = plain.removeprefix(kind), _KINDS[kind].most
    if most is None and value in ("o", "a", "b", "ab"):
        return ClassTest(kind, value.upper())
    if most is not None and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value) and float(value) <= most:
        return ClassTest(kind, float(value))
    wanted = "O, A, B or AB" if most is None else f"a number from 0 to {most:,.0f}"
    raise ValueError(f"The test {text.strip()!r} needs {wanted}.")
