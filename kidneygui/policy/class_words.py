"""What the classes are called. Sentences are written for the usual class, and reworded here for a programme's own."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from kidneygui.common.phrases import counted, setting_text
from kidneygui.policy.classes import ClassTest
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import Patient, age_on
from kidneygui.pool.pool import Pool


class _TestWords(NamedTuple):
    passing: str
    needs: str
    value_of: Callable[[Patient, date], Any]


_TESTS = {
    "cpra>=": _TestWords("cPRA {} or more", "cPRA", lambda patient, _: patient.cpra),
    "age<": _TestWords("under {}", "age", age_on),
    "group=": _TestWords("blood group {}", "blood group", lambda patient, _: patient.blood_group),
    "waited>=": _TestWords("waited {} days or more", "date of listing", lambda patient, _: patient.listed_on),
}
_REWORDINGS = {
    "counted as not highly sensitized": "so they pass no test of cPRA",
    "a more sensitized class": "a higher class",
    "the highly sensitized": "{} patients",
    "highly sensitized patient": "{} patient",
    "highly sensitized transplanted": "{} patients transplanted",
    "not highly sensitized": "without {}",
    "highly sensitized": "with {}",
}
_USUAL = re.compile("|".join(f"{usual}(?! patient)" for usual in _REWORDINGS), re.IGNORECASE)


def worded(text: str, settings: Settings) -> str:
    """One of our own sentences or headings, with "priority patients" for the highly sensitized under own classes."""
    if not settings.classes:
        return text

    def reworded(found: re.Match[str]) -> str:
        new = "{} patients" if found[0] == "Highly sensitized" else _REWORDINGS[found[0].lower()]
        # As an adjective it takes a hyphen.
        rank = "priority" if settings.class_count == 2 else "top-priority" if "{} " in new else "top priority"
        return _capitalized(new.format(rank)) if found[0][0].isupper() else new.format(rank)

    return _USUAL.sub(reworded, text)


def class_names(settings: Settings) -> tuple[str, ...]:
    if settings.classes:
        said = list(map(_described, settings.class_tests))
        named = [_capitalized(said[0])] if len(said) == 1 else [f"Class {n}: {each}" for n, each in enumerate(said, 1)]
        return *named, "Other patients"
    starts = [setting_text(threshold) for threshold in settings.thresholds]
    if len(starts) == 1:
        return "Highly sensitized", "Other patients"
    middle = (f"cPRA {lower} to under {upper}" for upper, lower in pairwise(starts))
    return f"cPRA {starts[0]} or more", *middle, f"cPRA under {starts[-1]}"


def class_rows(settings: Settings) -> list[tuple[str, str]]:
    """For a list of the settings."""
    if settings.classes:
        labels = [worded("Highly sensitized", settings), *(f"Class {n}" for n in range(2, settings.class_count))]
        return [(label, _capitalized(_described(t))) for label, t in zip(labels, settings.class_tests, strict=True)]
    first, *later = (f"{setting_text(threshold)}%" for threshold in settings.thresholds)
    return [("Highly sensitized from cPRA", first), *[("Further classes from cPRA", ", ".join(later))] * bool(later)]


def who_has_priority(settings: Settings) -> str:
    """To follow the first mention of priority, such as " (cPRA 80 or more, or under 18)". Empty for the usual class."""
    return f" ({_described(settings.class_tests[0])})" if settings.classes else ""


def class_cautions(settings: Settings, pool: Pool) -> Iterator[str]:
    """Of patients who lack what a class is decided by, and of own classes that nobody is in."""
    if not settings.classes:
        if unknown := sum(patient.cpra is None for patient in pool.patients):
            yield f"{_patients_have(unknown)} no cPRA, which counts as not highly sensitized."
        return
    day = pool.criteria.day
    ranked = [(patient, settings.class_of_patient(patient, day)) for patient in pool.patients]
    for kind, words in _TESTS.items():
        tested = [rank for rank, tests in enumerate(settings.class_tests) if any(t.kind == kind for t in tests)]
        if tested and (unknown := sum(rank > tested[0] and words.value_of(p, day) is None for p, rank in ranked)):
            yield f"{_patients_have(unknown)} no {words.needs}, and so cannot be given priority for it."
    sizes = Counter(rank for patient, rank in ranked if pool.takes_part(patient.id))
    for rank, name in enumerate(class_names(settings)):
        if not sizes[rank]:
            yield f"Nobody who takes part is in “{name}”."


def _patients_have(count: int) -> str:
    return counted(count, "patient has", "patients have")


def _described(tests: tuple[ClassTest, ...]) -> str:
    values = (test.value if isinstance(test.value, str) else setting_text(test.value) for test in tests)
    said = (_TESTS[test.kind].passing.format(value) for test, value in zip(tests, values, strict=True))
    return ", or ".join(said).replace(" 1 days", " 1 day")


def _capitalized(text: str) -> str:
    return text if text.startswith("cPRA") else text[0].upper() + text[1:]
