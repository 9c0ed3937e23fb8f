"""The words in which a list or matrix of matches says that a match is clear, doubtful or ruled out."""

import re
from itertools import pairwise

from kidneygui.formats.spreadsheet.cells import as_flag, is_nothing, refuse
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import CROSSMATCH_WORDS, squash, words_of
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
_ALL_NEGATIVE = re.compile(
    r"(?i)(?:(?:[tb](?:.?cells?)?|flow|cdc|dsa)[ :]*(?:neg(?:ative)?|[-−–](?:ve)?)[ /,;]*)+"
    r"|neg(?:ati[vf]\w?)?(?:[ /,;]+neg\w*)*"
    r"|[-−–]ve|- ?/ ?-|\(-\)|absent|no dsas?|no(?:t|ne) detected"
)
_ANOTHER_TEST = re.compile(r"cmv|ebv|hbv|hcv|hiv|hep\w*|rhd?|rhesus|abo|blood")


def as_verdict(text: str, *, is_crossmatch: bool = False) -> Verdict | None:
    """Negative is good news only where it is known to be the result of a crossmatch."""
    word = squash(text)
    named = next((verdict for verdict, words in _WORDS.items() if words.fullmatch(word)), None)
    return named or (_RESULTS.get(word) if is_crossmatch else None)


def as_result(text: str) -> Verdict | None:
    """Of a crossmatch, in words or signs and perhaps of two at once: Neg, ++, +/-, T- B+, weak positive."""
    if verdict := as_verdict(text, is_crossmatch=True):
        return verdict
    if re.search(r"(?<![a-zA-Z])\+ ?/ ?-|±|\?", text):
        return Verdict.REVIEW
    if "+" in text or re.search(r"(?i)\b[tb]?pos(iti[vf]\w*)?\b", text):
        return Verdict.BLOCKED
    return Verdict.CLEAR if _ALL_NEGATIVE.fullmatch(text) else None


def is_another_test(header: str) -> bool:
    return any(map(_ANOTHER_TEST.fullmatch, words_of(header)))


def parse_verdict(cell: Cell) -> Verdict:
    """For a column that says whether the two are compatible."""
    if verdict := as_verdict(cell.text):
        return verdict
    if (flag := as_flag(cell)) is not None and squash(cell.text) != "x":
        return Verdict.CLEAR if flag else Verdict.BLOCKED
    raise refuse(cell, "Yes, No or Review")


def verdict_in_passing(header: str, cell: Cell) -> Verdict:
    """For any other column of a list. A bare "Incompatible" rules a match out; in a sentence it only casts doubt."""
    if is_nothing(cell) or is_another_test(header):
        return Verdict.CLEAR
    if as_flag(cell):
        return as_verdict(header, is_crossmatch=True) or Verdict.CLEAR
    if verdict := as_verdict(cell.text, is_crossmatch=True):
        return verdict
    words = words_of(cell.text)
    phrases = (*words, *map("".join, pairwise(words)))
    is_doubted = bool(re.fullmatch(r"[-+/ tbTB]*\+[-+/ tbTB]*(ve)?", cell.text)) or any(
        as_verdict(phrase, is_crossmatch=True) not in (None, Verdict.CLEAR) for phrase in phrases
    )
    return Verdict.REVIEW if is_doubted else Verdict.CLEAR
