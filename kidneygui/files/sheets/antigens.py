"""Cells that hold typing or antibodies."""

import re

from kidneygui.files.sheets.cells import as_flag, is_nothing, parse_mfi, typed_text
from kidneygui.files.sheets.grid import Cell
from kidneygui.pool.hla.words import is_readable, split_words, word_at_locus
from kidneygui.pool.people import Antibody

_NONE_FOUND = re.compile(
    r"0|no|(no|none|nil|not)( hla)?( antibod(y|ies)| unacceptables?( antigens?)?| uas?)?"
    r"( detected| listed| found| identified| known| reported| present)?\.?",
    re.IGNORECASE,
)
_PRESENT_OR_ABSENT = re.compile(r"bw ?[46]|dr ?5[123]", re.IGNORECASE)
_WITH_MFI = re.compile(
    r"([A-Za-z][\w*:-]*\d[A-Z]?) ?[(\[] ?(MFI[ :=]*)?([<>]?\d{1,3}(?:[,. ]\d{3})+|[<>]?\d+(?:\.\d+)?)( ?MFI)? ?[)\]]",
    re.I,
)
_ASSOCIATED_ANTIGENS = frozenset({103, 203, 210, 703, 1403, 1404, 2403, 2708, 3901, 3902, 4005, 5102, 5103})


def parse_antigens(cell: Cell, locus: str | None = None, header: str = "") -> tuple[str, ...] | None:
    """A cell that says "none" gives no words, where an empty one says nothing. Unreadable words are kept."""
    text = typed_text(cell, "antigens or alleles, such as A2, B44 or DQB1*03:01")
    if not text:
        return None
    if is_nothing(cell) or _NONE_FOUND.fullmatch(text):
        return ()
    if locus and len(named := _PRESENT_OR_ABSENT.findall(header)) == 1:
        if as_flag(cell) or text.casefold() in ("+", "pos", "positive", "present"):
            return split_words(named[0].replace(" ", ""))
        if as_flag(cell) is False or text.casefold() == "absent":
            return ()
    words = word_at_locus(locus, text) if locus else split_words(text)
    return words or (("?",) if "?" in text else ())


def parse_antibodies(cell: Cell, locus: str | None = None, header: str = "") -> tuple[Antibody, ...] | None:
    """As for antigens, but each may have its strength in brackets: A2 (MFI 5000), B7 (3000)."""
    measured: list[Antibody] = []

    def take(found: re.Match[str]) -> str:
        mfi = parse_mfi(Cell(found[3]))
        is_said = found[2] or found[4]
        # B44 (12) names a broad antigen and A2 (203) an associated one.
        if mfi is None or not (is_said or (mfi >= 100 and mfi not in _ASSOCIATED_ANTIGENS)):
            return found[0]
        measured.extend(Antibody(word, mfi) for word in split_words(found[1]))
        return " "

    rest = cell._replace(text=_WITH_MFI.sub(take, cell.text).strip()) if cell.text[-1:] else cell
    words = parse_antigens(rest, locus, header)
    if words is None and not measured:
        return None
    return (*measured, *map(Antibody, words or ()))


def is_antigen(text: str) -> bool:
    words = split_words(text)
    return len(words) == 1 and is_readable(words[0])


def holds_antigens(text: str) -> bool:
    """More than A1 or A2 alone, which could be a blood group."""
    words = split_words(text) if len(text) < 2000 and any(map(str.isdigit, text)) else ()
    return 2 * sum(map(is_readable, words)) > len(words) and text.upper() not in ("A1", "A2")
