"""Reading the values that flags take, on the command line and in a policy's file."""

import argparse
import re
from datetime import date
from decimal import Decimal

from kidneygui.policy.settings import OBJECTIVE_NAMES

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)


def number(text: str) -> float:
    return float(_decimal(text))


def _decimal(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write it with digits and a decimal point.")
    return Decimal(text.strip())


def share(text: str) -> float:
    if text.endswith("%"):
        return float(_decimal(text[:-1]) / 100)
    value = _decimal(text)
    if 1 < value <= 100:
        raise argparse.ArgumentTypeError(f"{text} is more than the whole. Write {text}% or {value / 100}.")
    return float(value)


def whole_number(text: str, wanted: str = "a whole number, 0 or more") -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}.")
    return int(text)


def seed(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,40}", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more, of up to 40 digits.")
    return int(text)


def cap(text: str) -> int | None:
    return None if text.lower() == "none" else whole_number(text, "a whole number, 0 or more, or none")


def thresholds(text: str) -> list[float]:
    values = []
    for word in text.split(","):
        value = _decimal(word.strip().removesuffix("%"))
        if 0 < value < 1 and "%" not in word:
            raise argparse.ArgumentTypeError(
                f"cPRA runs from 0 to 100. Write {float(value * 100):g}, or {word}% if that is really meant."
            )
        values.append(float(value))
    return values


def share_or_amount(text: str) -> tuple[float, str]:
    return (share(text), "share") if text.endswith("%") else (number(text), "utility")


def objectives(text: str) -> list[str]:
    return list(map(_objective, _listed(text)))


def floors(text: str) -> list[tuple[str, float]]:
    halves = (_halves(word, "=", "OBJECTIVE=N, such as group-o=10") for word in text.split(","))
    return [(_objective(name), number(count)) for name, count in halves]


def bands(text: str) -> list[tuple[float, float]]:
    halves = (_halves(word, ":", "CPRA:CHANCE, such as 75:0.5") for word in _listed(text))
    return [(thresholds(start)[0], share(chance)) for start, chance in halves]


def _objective(text: str) -> str:
    if (name := text.strip().lower()) not in OBJECTIVE_NAMES:
        raise argparse.ArgumentTypeError(f"{text!r} is not an objective. Use {', '.join(OBJECTIVE_NAMES)}.")
    return name


def _listed(text: str) -> list[str]:
    return [] if text.strip().lower() == "none" else text.split(",")


def _halves(text: str, between: str, form: str) -> tuple[str, str]:
    before, found, after = text.partition(between)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form {form}.")
    return before, after.strip()


def encoding(name: str) -> str:
    try:
        "A".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(
            f"{name!r} is not the name of an encoding, such as utf-8, windows-1250 or iso-8859-2."
        ) from None
    return name


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2025-03-31.") from None
