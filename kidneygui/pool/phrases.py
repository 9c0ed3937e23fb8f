"""Counts, lists and quotations, as every message words them."""

from collections.abc import Iterable


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(names: Iterable[object], most: int = 12, *, out_of: int = 0) -> str:
    """`out_of` is how many there are in all, where only the first few are given."""
    listed = list(map(str, names))
    shown = listed[:most]
    more = max(out_of, len(listed)) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def all_of(names: Iterable[str]) -> str:
    *first, last = list(names) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def quoted(text: str) -> str:
    return f"“{text if len(text) <= 60 else text[:57] + '…'}”"
