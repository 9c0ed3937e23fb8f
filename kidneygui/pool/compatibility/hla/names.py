"""Antigens and alleles. They are tuples, since a crossmatch hashes and compares them by the million."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Locus(StrEnum):
    A = "A"
    B = "B"
    BW = "Bw4/Bw6"
    C = "C"
    DR = "DR"
    DR51 = "DR51"
    DR52 = "DR52"
    DR53 = "DR53"
    DQ = "DQ"
    DQA1 = "DQA1"
    DP = "DP"
    DPA1 = "DPA1"


GENE_LOCUS = {
    "A": Locus.A,
    "B": Locus.B,
    "C": Locus.C,
    "DRB1": Locus.DR,
    "DRB3": Locus.DR52,
    "DRB4": Locus.DR53,
    "DRB5": Locus.DR51,
    "DQB1": Locus.DQ,
    "DQA1": Locus.DQA1,
    "DPB1": Locus.DP,
    "DPA1": Locus.DPA1,
}
SECOND_DR_LOCI = {Locus.DR51: 51, Locus.DR52: 52, Locus.DR53: 53}
"""Each has one antigen, and a person may lack it altogether."""

LETTERED_LOCI = {Locus.DP: "DPB", Locus.DPA1: "DPA", Locus.DQA1: "DQA"}
"""Their antigens of 2026 have a prefix of their own, and belong to no older antigen."""

_PREFIXES = {Locus.BW: "Bw", Locus.C: "Cw", **dict.fromkeys(SECOND_DR_LOCI, "DR")}
_PREFIX_LOCUS = {"CW": Locus.C, "BW": Locus.BW, **{prefix: locus for locus, prefix in LETTERED_LOCI.items()}}
_LOCUS_GENE = {locus: gene for gene, locus in GENE_LOCUS.items()}
_ANTIGEN = re.compile(r"(A|BW?|CW?|DR|DQA?|DP[AB]?)([0-9]{1,5})")
_ASSOCIATED_BEFORE_2026 = {
    Locus.A: (203, 210, 2403),
    Locus.B: (703, 2708, 3901, 3902, 4005, 5102, 5103),
    Locus.DR: (103, 1403, 1404),
}


class Antigen(NamedTuple):
    locus: Locus
    number: int
    of_2026: bool = False
    """One of the WHO's names of 2026, such as A0201 or DPB03, which is not DP3."""

    def __str__(self) -> str:
        prefix = _PREFIXES.get(self.locus, self.locus)
        if self.of_2026:
            return f"{LETTERED_LOCI.get(self.locus, prefix)}{self.number:0{2 if self.number < 100 else 4}}"
        return f"{prefix}{self.number}"

    @property
    def namesake(self) -> "Allele":
        """The allele or group with the same digits."""
        is_allele = self.of_2026 and self.number >= 100
        return Allele(_LOCUS_GENE[self.locus], divmod(self.number, 100) if is_allele else (self.number,))


def antigen_named(text: str) -> Antigen | None:
    """From a prefix and a number, whether or not any table has that antigen."""
    if not (found := _ANTIGEN.fullmatch(text.upper())):
        return None
    prefix, number = found[1], int(found[2])
    locus = _PREFIX_LOCUS.get(prefix) or Locus(prefix)
    if locus is Locus.DR and (second := number // 100 or number) in SECOND_DR_LOCI.values():
        locus = Locus(f"DR{second}")
    if locus in LETTERED_LOCI:
        return Antigen(locus, number, prefix == LETTERED_LOCI[locus])
    return Antigen(locus, number, number >= 100 and number not in _ASSOCIATED_BEFORE_2026.get(locus, ()))


class Allele(NamedTuple):
    """With one field, an allele group such as B*15."""

    gene: str
    fields: tuple[int, ...]
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.gene}*{self.digits}"

    @property
    def digits(self) -> str:
        return ":".join(f"{field:02}" for field in self.fields) + self.suffix

    @property
    def locus(self) -> Locus:
        return GENE_LOCUS[self.gene]

    @property
    def is_group(self) -> bool:
        return len(self.fields) == 1

    @property
    def is_null(self) -> bool:
        return self.suffix == "N"

    @property
    def stands_for_several(self) -> bool:
        """A G or P group."""
        return self.suffix in ("G", "P")

    @property
    def group(self) -> "Allele":
        return Allele(self.gene, self.fields[:1])

    @property
    def protein(self) -> "Allele":
        """The first two fields, which are all that an antibody can tell apart."""
        return Allele(self.gene, self.fields[:2]) if self.suffix or len(self.fields) > 2 else self

    @property
    def namesake(self) -> Antigen:
        """The antigen that its first field is named after."""
        return Antigen(self.locus, SECOND_DR_LOCI.get(self.locus, self.fields[0]))


@dataclass(frozen=True, slots=True)
class Alternatives:
    """A typing that could not tell some alleles of one group apart: A*02:01/05."""

    alleles: tuple[Allele, ...]

    def __str__(self) -> str:
        return f"{self.alleles[0].gene}*" + "/".join(allele.digits for allele in self.alleles)

    @property
    def locus(self) -> Locus:
        return self.alleles[0].locus


@dataclass(frozen=True, slots=True)
class UnreadableWord:
    text: str

    def __str__(self) -> str:
        return self.text


Name = Antigen | Allele
Word = Antigen | Allele | Alternatives | UnreadableWord
