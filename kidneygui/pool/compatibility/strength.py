"""What a laboratory says of an antibody's strength, and whether the antibody then counts.

Whatever one number cannot say is kept in the antibody's text, as in "A2 (MFI >1500)" or "A2 (MFI 0; result: Failed)",
so that every format holds it. That spelling is stored in users' files.
"""

import math
import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from kidneygui.pool.people import Antibody

POSITIVE = re.compile(
    r"(?i)(?:(?:very |strong|weak|moderate|low)(?:ly)? ?)*(?:pos(?:itive?|itif)?|reactive|present|detected|\+(?:ve)?)"
    r"[.+ ]*(?:weak|strong|moderate)?|strong|moderate|unacceptable"
)
NEGATIVE = re.compile(r"(?i)neg(?:ative?|atif)?\.?|[-−–](?:ve)?|non.?reactive|absent|not detected|none|nil")
FAILED = re.compile(
    r"(?i)fail|invalid|error|\b(?:low|insufficient|no) (?:bead|count|result|data|call)|count (?:too )?low"
    r"|not (?:tested|done|valid|run)|untested|^n[./]?t\.?$"
)
UNSURE = re.compile(r"(?i)equivocal|borderline|indeterminate|inconclusive|gr[ae]y|pending|unknown|^weak$|\+/-|±|^\?+$")

_SPELLED = re.compile(
    r"(.+?) \((?=.)(?:MFI ([<>≥]?)(\d+(?:\.\d+)?)(?:-(\d+(?:\.\d+)?))?(?:; )?)?"
    r"(?:cut-off (\d+(?:\.\d+)?)(?:; )?)?(?:result: ([^()]+))?\)"
)


class Standing(Enum):
    COUNTS = auto()
    MAY_COUNT = auto()
    TOO_WEAK = auto()


class Mfi(NamedTuple):
    value: float
    bound: str = ""
    """One of <, > and ≥, if the value is only a bound."""
    up_to: float | None = None

    def __str__(self) -> str:
        return f"{self.bound}{_digits(self.value)}" + (f"-{_digits(self.up_to)}" if self.up_to else "")

    def standing(self, cutoff: float) -> Standing:
        if self.bound == "<":
            return Standing.MAY_COUNT if self.value > cutoff else Standing.TOO_WEAK
        if not self.value < cutoff:
            return Standing.COUNTS
        return Standing.MAY_COUNT if self.bound or (self.up_to or 0) >= cutoff else Standing.TOO_WEAK


class Strength(NamedTuple):
    mfi: Mfi | None = None
    cutoff: float = math.inf
    """The laboratory's own."""
    result: str = ""

    def __str__(self) -> str:
        parts = (
            self.mfi and f"MFI {self.mfi}",
            self.cutoff < math.inf and f"cut-off {_digits(self.cutoff)}",
            self.result and f"result: {self.result}",
        )
        return "; ".join(part for part in parts if part)

    def standing(self, cutoff: float) -> Standing:
        if self.result and (FAILED.search(self.result) or (self.mfi is None and UNSURE.search(self.result))):
            return Standing.MAY_COUNT
        if self.mfi is None or (self.result and POSITIVE.fullmatch(self.result)):
            return Standing.COUNTS
        by_mfi = self.mfi.standing(min(cutoff, self.cutoff))
        return Standing.MAY_COUNT if self.result and by_mfi is Standing.TOO_WEAK else by_mfi

    def of(self, antigen: str) -> Antibody:
        """Leaves out what could not change the standing under any cut-off."""
        mfi, result = self.mfi, self.result and " ".join(re.sub(r"[()\[\],;]", " ", self.result).split())
        if NEGATIVE.fullmatch(result):
            mfi, result = mfi or Mfi(0), ""
        elif mfi is None and POSITIVE.fullmatch(result):
            result = ""
        is_reached = mfi and mfi.standing(self.cutoff) is not Standing.TOO_WEAK
        kept = Strength(mfi, self.cutoff if is_reached else math.inf, result)
        if kept == Strength(mfi and Mfi(mfi.value)):
            return Antibody(antigen, mfi.value if mfi else None)
        return Antibody(f"{antigen} ({kept})")


def _digits(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def strength_of(antibody: Antibody) -> tuple[str, Strength]:
    """The antigen alone, and what is said of its strength."""
    if antibody.mfi is not None:
        return antibody.antigen, Strength(Mfi(antibody.mfi))
    return _spelled_strength(antibody.antigen)


@lru_cache(maxsize=20_000)
def _spelled_strength(text: str) -> tuple[str, Strength]:
    if not (found := _SPELLED.fullmatch(text)):
        return text, Strength()
    antigen, bound, value, up_to, cutoff, result = found.groups()
    mfi = Mfi(float(value), bound, float(up_to) if up_to else None) if value else None
    return antigen, Strength(mfi, float(cutoff or math.inf), result or "")
