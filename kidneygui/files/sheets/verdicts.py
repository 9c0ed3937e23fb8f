"""The words in which a list or matrix of matches says that a match is clear, doubtful or ruled out."""

import re
from itertools import pairwise

from kidneygui.files.sheets.cells import as_flag, is_nothing, refuse
from kidneygui.files.sheets.grid import Cell
from kidneygui.files.sheets.headers import CROSSMATCH_WORDS, squash, words_of
from kidneygui.pool.matches import Verdict

_WORDS = {
    Verdict.CLEAR: re.compile(
        f"compatible|match|ok|clear|suitable|acceptable|neg(?:ative)?{CROSSMATCH_WORDS}|{CROSSMATCH_WORDS}neg(?:ative)?"
    ),
    Verdict.REVIEW: re.compile(
        "(?:needs?|for|to|under)?review(?:needed|required)?|borderline|equivocal|indeterminate|inconclusive|uncertain"
        "|maybe|pending"
    ),
    Verdict.BLOCKED: re.compile(
        "(?:in|not|non)compatible|no(?:ta)?match|blocked|refused|declined|rejected|(?:un|not)(?:suitable|acceptable)"
        f"|excluded|forbidden|failed|pos(?:itive)?{CROSSMATCH_WORDS}|{CROSSMATCH_WORDS}pos(?:itive)?"
    ),
}
_RESULTS = {"neg": Verdict.CLEAR, "negative": Verdict.CLEAR, "pos": Verdict.BLOCKED, "positive": Verdict.BLOCKED}
_ANOTHER_TEST = re.compile(r"cmv|ebv|hbv|hcv|hiv|hep\w*|rhd?|rhesus|abo|blood")


def as_verdict(text: str, *, is_crossmatch: bool = False) -> Verdict | None:
    """Negative is good news only where it is known to be the result of a crossmatch."""
    word = squash(text)
    named = next((verdict for verdict, words in _WORDS.items() if words.fullmatch(word)), None)
    return named or (_RESULTS.get(word) if is_crossmatch else None)


def parse_verdict(cell: Cell, *, is_crossmatch: bool) -> Verdict:
    """For a column that is there to give one."""
    if verdict := as_verdict(cell.text, is_crossmatch=is_crossmatch):
        return verdict
    if not is_crossmatch and (flag := as_flag(cell)) is not None and squash(cell.text) != "x":
        return Verdict.CLEAR if flag else Verdict.BLOCKED
    raise refuse(cell, "Negative, Positive or Review" if is_crossmatch else "Yes, No or Review")


def verdict_in_passing(header: str, cell: Cell) -> Verdict:
    """For any other column of a list. A bare "Incompatible" rules a match out; in a sentence it only casts doubt."""
    if is_nothing(cell) or any(map(_ANOTHER_TEST.fullmatch, words_of(header))):
        return Verdict.CLEAR
    if as_flag(cell):
        return as_verdict(header, is_crossmatch=True) or Verdict.CLEAR
    if verdict := as_verdict(cell.text, is_crossmatch=True):
        return verdict
    words = words_of(cell.text)
    phrases = (*words, *map("".join, pairwise(words)))
    is_doubted = any(as_verdict(phrase, is_crossmatch=True) not in (None, Verdict.CLEAR) for phrase in phrases)
    return Verdict.REVIEW if is_doubted else Verdict.CLEAR
