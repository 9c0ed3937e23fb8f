"""The value of one cell, as people type it. Every parser gives None for an empty cell, and raises only CellError."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from itertools import pairwise

from kidneygui.common.phrases import quoted
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import CROSSMATCH_WORDS, NON_DIRECTED_WORDS, squash, words_of
from kidneygui.formats.spreadsheet.number_formats import serial_date
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.strength import Mfi
from kidneygui.pool.fields import NumberKind
from kidneygui.pool.matches import MAX_SCORE, Verdict
from kidneygui.pool.people import DonorType

_NOTHING = re.compile(r"[-‐‑–—−_./ ]*|none|nil|null|nan|n[./]?a\.?|neg\.?|negative|not applicable|\(blank\)", re.I)
NOT_KNOWN = re.compile(
    r"\?+|unknown|unk|pending|awaited|tb[acd]|n[./]?[dkt]\.?|not (done|tested|known|available)", re.I
)
_YES = frozenset(
    {"y", "yes", "true", "t", "1", "1.0", "x", "✓", "✔", "√", "☑", "ja", "j", "oui", "si", "sí", "wahr", "vrai"}
)
_NO = frozenset({"n", "no", "false", "f", "0", "0.0", "✗", "✘", "☐", "nein", "nee", "non", "falsch", "faux"})
_RHESUS = r"(?:rh(?:esus)?d?)?(?:[-+−–](?:ve)?|pos(?:itive?|itif)?|neg(?:ative?|atif)?)?"
_BLOOD_GROUP = re.compile(rf"(?:blood)?(?:group|type)?(a[12]?b?|b|o|0){_RHESUS}")
_GROUP_BEFORE_SUBTYPE = re.compile("^a(?=a[12](?!b))|^ab(?=a[12]b)")
_NO_PATIENT = "no(?:paired|intended)?(?:recipient|patient|candidate)"
_NON_DIRECTED = re.compile(
    rf"(?:none|na|{_NO_PATIENT})?{NON_DIRECTED_WORDS}+(?:living|kidney)*(?:donor|donation)?s?(?:{_NO_PATIENT})?\d*"
    f"|{_NO_PATIENT}"
)
_BRIDGE = re.compile(r"bridg(?:e|ing)(?:donor)?s?\d*")
_PAIRED = re.compile(
    "(?:living)?(?:pair(?:ed)?|p(?=$)|directed|specified|(?:in)?compatible|(?:living)?related|spouse|partner|sibling|parent|child|friend"
    "|relative|wife|husband|mother|father|brother|sister|son|daughter|lrd)+(?:donor|donation)?"
)
_EITHER_TYPE = re.compile("(?:living|live|unrelated|lurd|kpd|donor)+")
_ACTIVE = re.compile(
    "active?|actif|aktiv|activo|available|eligible|included?|ready|ok|(?:wait)?listed|waiting|enrolled"
)
HOLD_WORDS = (
    "(?:temp(?:orar(?:il)?y)?)?(?:(?:on)?hold|inactive?|notactive|suspended|paused|unavailable|notavailable|excluded?"
    "|ineligible|withdrawn|withdrew|removed|deferred|transplanted|donated|deceased|died)"
)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?", re.I | re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?", re.ASCII)
_BOUNDS = {
    **dict.fromkeys((">", "over", "above"), ">"),
    **dict.fromkeys((">=", "=>", "≥", "at least"), "≥"),
    **dict.fromkeys(("<", "under", "below"), "<"),
    **dict.fromkeys(("<=", "=<", "≤", "up to"), "≤"),
}
MFI_SIGN = "|".join(sorted(_BOUNDS, key=len, reverse=True)) + "|~"
_AMOUNT = r"[-−]?\d(?:[\d,. '’]*\d)?(?:e\+?\d+| ?k)?"
_MFI = re.compile(rf"(?:MFI[ :]*)?({MFI_SIGN}|=)? ?({_AMOUNT})(?: ?(?:[-–]|to) ?({_AMOUNT}))? ?(\+)?(?: ?MFI)?", re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TURNED_INTO_DATE = re.compile(rf"\d\d?-({'|'.join(_MONTHS)})(-\d+)?|\d+:\d\d:\d\d [ap]m", re.I)


class CellError(ValueError):
    """Says what was found and what would be accepted."""


def refuse(cell: Cell, accepted: str) -> CellError:
    found = {
        Kind.FORMULA: f"the formula {quoted(cell.text)}, which was saved without its value (open the file in Excel and "
        "save it again)",
        Kind.ERROR: f"Excel's error value {cell.text}",
        Kind.DATE: f"the date {cell.text} (to stop Excel making dates, format the column as Text and type it again)",
        Kind.TIME: f"the time {cell.text} (to stop Excel making times, format the column as Text and type it again)",
    }.get(cell.kind, quoted(cell.text))
    if cell.may_be_empty:
        found = "a formula that gives 0, as it does for an empty cell (fill that cell in, or type the value here)"
    return CellError(f"Found {found}. Expected {accepted}.")


def is_typed(cell: Cell) -> bool:
    """Text or a number, and not what Excel made of something else."""
    return cell.kind in (Kind.TEXT, Kind.NUMBER, Kind.PERCENT)


def is_nothing(cell: Cell) -> bool:
    return cell.kind is Kind.TEXT and bool(_NOTHING.fullmatch(cell.text))


def _is_unstated(cell: Cell) -> bool:
    return is_nothing(cell) or bool(NOT_KNOWN.fullmatch(cell.text))


def typed_text(cell: Cell, accepted: str) -> str:
    if not is_typed(cell) or _TURNED_INTO_DATE.fullmatch(cell.text):
        raise refuse(cell._replace(kind=Kind.DATE) if is_typed(cell) else cell, accepted)
    return cell.text


def parse_id(cell: Cell) -> str | None:
    text = typed_text(cell, "an ID, as text or a number")
    if cell.may_be_empty:
        raise refuse(cell, "an ID, or nothing")
    if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", text):
        raise refuse(cell, "an ID in full: Excel has shortened this long number, so format the column as Text")
    if re.fullmatch(r"'?\d+(\.0)?", text):
        return text.removeprefix("'").removesuffix(".0")
    return None if is_nothing(cell) else text


def parse_blood_group(cell: Cell) -> BloodGroup | None:
    if _is_unstated(cell):
        return None
    text = "0" if cell.text in ("0.0", "0,0", "0.00") else re.sub(r"[\s(),.]|/(?= ?rh)", "", cell.text.casefold())
    text = _GROUP_BEFORE_SUBTYPE.sub("", re.sub("non-?a1", "a2", text))
    if is_typed(cell) and not cell.may_be_empty and (found := _BLOOD_GROUP.fullmatch(text)):
        return BloodGroup(found[1].upper().replace("0", "O"))
    raise refuse(cell, "a blood group: O, A, B or AB, or the subtype A1, A2, A1B or A2B")


def as_flag(cell: Cell) -> bool | None:
    """True for a yes, False for a no, and None for anything else."""
    text = cell.text.casefold().rstrip(".\ufe0f")
    return True if text in _YES else False if text in _NO else None


def parse_flag(cell: Cell) -> bool | None:
    if (flag := as_flag(cell)) is None and not is_nothing(cell):
        raise refuse(cell, "yes or no")
    return flag


def as_unpaired_type(text: str) -> DonorType | None:
    """For a word such as Altruist, NDD or Bridge."""
    word = squash(text)
    return (
        DonorType.NON_DIRECTED
        if _NON_DIRECTED.fullmatch(word)
        else DonorType.BRIDGE
        if _BRIDGE.fullmatch(word)
        else None
    )


def parse_donor_type(cell: Cell) -> DonorType | None:
    """None also for a word such as Living, which is as true of a non-directed donor."""
    if is_nothing(cell) or _EITHER_TYPE.fullmatch(squash(cell.text)):
        return None
    if is_typed(cell) and (unpaired := as_unpaired_type(cell.text)):
        return unpaired
    if is_typed(cell) and _PAIRED.fullmatch(squash(cell.text)):
        return DonorType.PAIRED
    raise refuse(cell, "Paired, Non-directed or Bridge")


def parse_on_hold(cell: Cell, *, yes_means_hold: bool = False) -> bool | None:
    if is_nothing(cell):
        return None
    if (flag := as_flag(cell)) is not None:
        return flag == yes_means_hold
    if is_typed(cell) and re.match(HOLD_WORDS, squash(cell.text)):
        return True
    if is_typed(cell) and _ACTIVE.fullmatch(squash(cell.text)):
        return False
    raise refuse(cell, "yes or no" if yes_means_hold else "Active or On hold")


def _decimal(text: str) -> float:
    """Not a number where the text is none, so that every test of its range fails."""
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def _ungrouped(text: str) -> float:
    if grouped := _GROUPED.fullmatch(text):
        return float(re.sub(r"\D", "", text[: grouped.start(2)] if grouped[2] else text) + "." + (grouped[2] or "0"))
    return _decimal(text)


def plain_number(cell: Cell) -> float:
    """A number with no sign of its unit; otherwise not a number."""
    if cell.kind is Kind.NUMBER and cell.number is not None:
        return cell.number
    return _decimal(cell.text) if cell.kind is Kind.TEXT else math.nan


def parse_cpra(cell: Cell, *, fractions: bool = False) -> float | None:
    if _is_unstated(cell) or cell.may_be_empty:
        return None
    bound, digits, percent_sign = re.fullmatch(r"(>=|<=|[<>≥≤]?)\s*(.*?)\s*(%?)", cell.text, re.S).groups()  # type: ignore[union-attr]
    value = _decimal(digits) if bound or percent_sign else plain_number(cell)
    if fractions and not percent_sign and value <= 1 and (bound != "<" or value < 1):
        value *= 100
    if bound in (">", ">=", "≥"):
        value = math.nan if value < 95 else min(value + 0.5, (value + 100) / 2) if bound == ">" else value
    elif bound:
        value = math.nan if value > 5 else max(value - 0.5, value / 2) if bound == "<" else value
    if not (is_typed(cell) and 0 <= round(value, 10) <= 100):
        raise refuse(cell, "a cPRA from 0 to 100, such as 85, 85.5% or >99")
    return abs(round(value, 10))


def parse_number(cell: Cell, kind: NumberKind) -> float | None:
    if _is_unstated(cell) or cell.may_be_empty or squash(cell.text) in ("any", "nolimit"):
        return None
    number = plain_number(cell._replace(text=re.sub(rf"(?i)^(<=|≤) ?| ?({kind.units})$", "", cell.text)))
    if not 0 <= number <= kind.highest:
        raise refuse(cell, f"{kind.described}, from 0 to {kind.highest}")
    return number


def parse_mfi(cell: Cell) -> Mfi | None:
    """12,345 and 12.345 are both thousands: nobody types an MFI to three decimals. One below 0 is read as 0."""
    if is_nothing(cell):
        return Mfi(0) if cell.text.casefold().startswith("neg") else None
    mfi = Mfi(plain_number(cell))
    if cell.kind is Kind.TEXT and (found := _MFI.fullmatch(cell.text)):
        sign, first, last, plus = found.groups()
        value, bound = _thousands(first), "≥" if plus else _BOUNDS.get((sign or "").casefold(), "")
        up_to = _thousands(last) if last else None
        if up_to is not None and last[-1] in "kK" and value < 100:
            value *= 1000
        if bound == "≤" or (bound in ("", "<") and (up_to or 0) > value >= 0):
            mfi = Mfi(0, "", value) if bound == "≤" else Mfi(value, "", up_to)
        elif up_to is None:
            mfi = Mfi(value, bound)
    if not (abs(mfi.value) < 1e7 and (mfi.up_to or 0) < 1e7):
        raise refuse(cell, "an MFI, such as 5000, >1500 or 1000-3000")
    return mfi._replace(value=max(0.0, mfi.value))


def _thousands(text: str) -> float:
    digits = text.lstrip("-−").rstrip("kK ")
    return (-1 if text[0] in "-−" else 1) * (1000 * _decimal(digits) if text[-1] in "kK" else _ungrouped(digits))


def decimal_comma_in(cells: Iterable[Cell]) -> bool | None:
    """None where the cells do not show how their decimals are written."""
    texts = {cell.text for cell in cells if cell.kind is Kind.TEXT}
    marks = {found[1] for text in texts if (found := re.search(r"([.,])(\d{1,2}|\d{4,})$", text))}
    return marks == {","} if len(marks) == 1 else None


def parse_score(cell: Cell, *, decimal_comma: bool | None = None) -> float | None:
    """`decimal_comma` is what the other scores show of how numbers are written, if they show anything."""
    if is_nothing(cell):
        return None
    score = cell.number if cell.kind in (Kind.NUMBER, Kind.PERCENT) and cell.number is not None else math.nan
    if cell.kind is Kind.TEXT:
        score = _ungrouped(cell.text)
        if either := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell.text, re.ASCII):
            if either[1] == "," and decimal_comma is None:
                raise refuse(cell, "a score with no thousands separator, since this comma could also be a decimal one")
            if (either[1] == ",") == bool(decimal_comma):
                score = _decimal(cell.text)
    if not 0 <= score <= MAX_SCORE:
        raise refuse(cell, f"a score from 0 to {MAX_SCORE:,.0f}")
    return score


def parse_dates(cell: Cell, *, is_past: bool = False) -> dict[str, date] | None:
    """Each date that the cell could be, under the order in which it would then be written: ymd, dmy or mdy."""
    if _is_unstated(cell):
        return None
    text = cell.text
    if (3000 if is_past else 20_000) <= plain_number(cell) <= 80_000:
        text = serial_date(plain_number(cell)) or text
    text = re.sub(r"[ T]\d\d?:\d\d.*|(?<=\d)(st|nd|rd|th)", "", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    parts, dates = re.findall(r"[0-9]+|[a-z]+", text.casefold()), {}
    orders = ("ymd",) if parts and len(parts[0]) == 4 and parts[0].isdecimal() else ("dmy", "mdy")
    for order in orders if len(parts) == 3 else ():
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError, OverflowError):
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            found = date(int(year) + 2000 * (len(year) == 2), number, int(day))
            if is_past and len(year) == 2 and found.year > date.today().year:
                found = found.replace(year=found.year - 100)
            if (1900 if is_past else 1950) <= found.year <= 2100 and not (
                order == "mdy" and "." in text and month.isdecimal()
            ):
                dates[order] = found
    if not dates:
        raise refuse(cell._replace(kind=Kind.TEXT) if cell.kind is Kind.DATE else cell, "a date, such as 2026-01-31")
    return dates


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
