"""Cells that hold typing or antibodies."""

import math
import re

from kidneygui.formats.spreadsheet.cells import MFI_SIGN, CellError, as_flag, is_nothing, parse_mfi, typed_text
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import STATED_CUTOFF
from kidneygui.pool.compatibility.hla.names import Allele
from kidneygui.pool.compatibility.hla.words import (
    GAP,
    allele_of,
    gap,
    is_readable,
    read_words,
    split_words,
    word_at_locus,
)
from kidneygui.pool.compatibility.strength import FAILED, POSITIVE, UNSURE, Strength, strength_of
from kidneygui.pool.people import Antibody

_NONE_FOUND = re.compile(
    r"0|no|(no|none|nil|not)( hla)?( antibod(y|ies)| unacceptables?( antigens?)?| uas?)?"
    r"( detected| listed| found| identified| known| reported| present)?\.?",
    re.IGNORECASE,
)
_PRESENT_OR_ABSENT = re.compile(r"bw ?[46]|dr ?5[123]", re.IGNORECASE)
_AMOUNT = r"(?:\d{1,3}(?:[,.'’]\d{3})+|\d+)(?:\.\d+)?k?"
_WITH_STRENGTH = re.compile(
    rf"{GAP.pattern}|(?<![\w*:])(?P<name>[A-Z][\w*:-]{{0,30}}\d[A-Z]?(?:/\d[\d:]*)*)"
    r"(?: ?[(\[](?P<aside>[^()\[\]]{1,200})[)\]]"
    rf"|(?P<link> ?[:=@] ?| ?[-–] ?| |(?=[<>≥≤]))(?P<mfi>(?:MFI[ :=]*)?(?:{MFI_SIGN})? ?-?{_AMOUNT}"
    rf"(?: ?[-–] ?{_AMOUNT})?\+?(?: ?MFI(?![ :=]*\d))?)(?![\w*:]|[./]\d| ?[(\[]| \d{{3}}\b))",
    re.IGNORECASE,
)
_MAY_BE_ALLELE = "may be an allele"
_COMMON_SECOND_FIELDS = 10
_ABOVE_EVERY_FIELD = 1300
_ASSOCIATED_ANTIGENS = frozenset({103, 203, 210, 703, 1403, 1404, 2403, 2708, 3901, 3902, 4005, 5102, 5103})


def parse_antigens(cell: Cell, locus: str | None = None, header: str = "") -> tuple[str, ...] | None:
    """A cell that says "none" gives no words, where an empty one says nothing. Unreadable words are kept."""
    text = typed_text(cell, "antigens or alleles, such as A2, B44 or DQB1*03:01")
    if not text:
        return None
    if says_none(cell):
        return ()
    if locus and cell.kind is Kind.NUMBER and len(text) > 3 and text.isdecimal():
        parted = f"{int(text):,}"
        if cell.is_grouped:
            text = parted
        elif int(text[-3:]) in _ASSOCIATED_ANTIGENS and all(map(is_readable, word_at_locus(locus, parted))):
            return (gap("unclear number", text),)
    if locus and len(named := _PRESENT_OR_ABSENT.findall(header)) == 1:
        if as_flag(cell) or text.casefold() in ("+", "pos", "positive", "present"):
            return split_words(named[0].replace(" ", ""))
        if as_flag(cell) is False or text.casefold() == "absent":
            return ()
    words = word_at_locus(locus, text) if locus else split_words(text)
    return words or (("?",) if "?" in text else ())


def says_none(cell: Cell) -> bool:
    return is_nothing(cell) or bool(_NONE_FOUND.fullmatch(cell.text))


def parse_antibodies(cell: Cell, locus: str | None = None, header: str = "") -> tuple[Antibody, ...] | None:
    """As for antigens, but each may have its strength beside it: A2 (MFI 5000), B7:3000, B8 >1500."""
    text = cell.text
    measured = [(found, strength) for found in _WITH_STRENGTH.finditer(text) if (strength := _strength(found))]
    if not measured:
        words = parse_antigens(cell, locus, header)
        return None if words is None else tuple(map(Antibody, words))
    antibodies, start = list[Antibody](), 0
    for found, strength in measured:
        antibodies += map(Antibody, parse_antigens(Cell(text[start : found.start()].strip()), locus, header) or ())
        antibodies += map(strength.of, split_words(found["name"]))
        start = found.end()
    antibodies += map(Antibody, parse_antigens(Cell(text[start:].strip()), locus, header) or ())
    return tuple(dict.fromkeys(antibodies))


def _strength(found: re.Match[str]) -> Strength | None:
    """None where what stands beside the name is, or may be, more names."""
    name, link, text = found["name"], found["link"], (found["aside"] or found["mfi"] or "").strip()
    if not name or (link is not None and not is_readable(name)):
        return None
    antigen, stored = strength_of(Antibody(found[0]))
    if antigen == name and stored.of(name) == Antibody(found[0]):
        return stored
    strength = _read_aside(text)
    if not (strength and strength.mfi and re.fullmatch(r"[\d,]+", text)):
        return strength
    number, word = strength.mfi.value, next(iter(read_words(name)), None)
    if text.startswith("0") or (number < 100 and "=" not in (link or "")):
        return strength if text == "0" else None
    if link == ":" and "," not in text and (isinstance(word, Allele) or re.search(r"\D0", name)):
        return strength if number >= _ABOVE_EVERY_FIELD else None
    if re.search("[:=@]", link or ""):
        # B44:138 is how an allele looks without its star.
        may_be_allele = allele_of(word, text) or (link == ":" and name[-2:].isdigit() and number < 500)
        return strength._replace(result=_MAY_BE_ALLELE) if may_be_allele else strength
    # B44 (12) names a broad antigen, A2 (203) an associated one and DR4 1,103 two more.
    if number in _ASSOCIATED_ANTIGENS or ("," in text and is_readable(f"{name} {text}")):
        return None
    is_common = number % 100 <= _COMMON_SECOND_FIELDS
    if link == " " and (is_common or number < 2000) and is_readable(re.sub(r"\*.*|\d+$", "", name) + " " + text):
        return None
    if allele_of(word, text):
        return None if is_common else strength._replace(result=_MAY_BE_ALLELE)
    return strength


def _read_aside(text: str) -> Strength | None:
    strength = Strength()
    for part in re.split("; ?|, (?=[A-Za-z])", text):
        said = part.removeprefix("result: ")
        if STATED_CUTOFF.fullmatch(part) and not re.match("(?i)mfi ?[>≥]|[>≥]", part):
            strength = strength._replace(cutoff=stated_cutoff(part))
        elif said != part or POSITIVE.fullmatch(part) or _is_only(FAILED, part) or UNSURE.fullmatch(part):
            strength = strength._replace(result=said)
        else:
            try:
                mfi = parse_mfi(Cell(part))
            except CellError:
                return None
            if strength.mfi or not re.search(r"\d", part):
                return None
            strength = strength._replace(mfi=mfi)
    # Listed as unacceptable, an antigen that is only called weak still counts.
    return Strength() if text.casefold() == "weak" else strength


def _is_only(words: re.Pattern[str], text: str) -> bool:
    return bool(words.search(text)) and len(text.split()) <= 3 and not re.search(r"\d", text)


def stated_cutoff(text: str) -> float:
    """The lowest that a header or a title gives, and otherwise infinity."""
    amounts = (re.sub(r"\D", "", found[1]) + "000" * bool(found[2]) for found in STATED_CUTOFF.finditer(text))
    return min((float(amount) for amount in amounts if 100 <= float(amount) < 1e7), default=math.inf)


def antigen_in_header(header: str) -> str | None:
    """Of a column for one antigen, such as "A2", "A2 MFI" or "A2 (cut-off 1000)"."""
    text = re.sub(r"(?i)\b(mfi|cut.?off|threshold|result)\b", " ", STATED_CUTOFF.sub(" ", header))
    return split_words(text)[0] if is_antigen(text) else None


def is_antigen(text: str) -> bool:
    words = split_words(text)
    return len(words) == 1 and is_readable(words[0])


def holds_antigens(text: str) -> bool:
    """More than A1 or A2 alone, which could be a blood group."""
    words = split_words(text) if len(text) < 2000 and any(map(str.isdigit, text)) else ()
    return 2 * sum(map(is_readable, words)) > len(words) and text.upper() not in ("A1", "A2")
