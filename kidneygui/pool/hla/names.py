"""Antigens and alleles."""

from dataclasses import dataclass
from enum import StrEnum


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

_PREFIXES = {
    Locus.BW: "Bw",
    Locus.C: "Cw",
    Locus.DQA1: "DQA1*0",
    Locus.DPA1: "DPA1*0",
    **dict.fromkeys(SECOND_DR_LOCI, "DR"),
}


@dataclass(frozen=True, slots=True, order=True)
class Antigen:
    locus: Locus
    number: int

    def __str__(self) -> str:
        return f"{_PREFIXES.get(self.locus, self.locus)}{self.number}"


@dataclass(frozen=True, slots=True)
class Allele:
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
        """A G or P group, which is named after its lowest-numbered allele."""
        return self.suffix in ("G", "P")

    @property
    def group(self) -> "Allele":
        return Allele(self.gene, self.fields[:1])

    @property
    def protein(self) -> "Allele":
        """The first two fields, which are all that an antibody can tell apart."""
        return Allele(self.gene, self.fields[:2])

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
class Unreadable:
    text: str

    def __str__(self) -> str:
        return self.text


Name = Antigen | Allele
Word = Antigen | Allele | Alternatives | Unreadable
