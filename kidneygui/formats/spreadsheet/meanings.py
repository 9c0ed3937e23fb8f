"""What a column can hold, and what a table can be."""

from enum import StrEnum
from typing import NamedTuple

LOCI = ("A", "B", "C", "Bw", "DR", "DRB3", "DRB4", "DRB5", "DR51/52/53", "DQ", "DQA1", "DP", "DPA1")


class Owner(StrEnum):
    PATIENT = "patient"
    DONOR = "donor"

    @property
    def other(self) -> "Owner":
        return Owner.DONOR if self is Owner.PATIENT else Owner.PATIENT


class Field(StrEnum):
    """The values are shown to the user. The names are stored with her corrections, and so must not change."""

    PATIENT_ID = "Patient ID"
    PATIENT_BLOOD_GROUP = "Patient blood group"
    CPRA = "cPRA"
    ANTIBODIES = "Unacceptable antigens"
    DONOR_ID = "Donor ID"
    DONOR_BLOOD_GROUP = "Donor blood group"
    DONOR_HLA = "Donor HLA"
    DONOR_TYPE = "Donor type"
    NON_DIRECTED = "Non-directed (yes/no)"
    BRIDGE = "Bridge donor (yes/no)"
    DONOR_STATUS = "Donor status"
    DONOR_ON_HOLD = "Donor on hold (yes/no)"
    PATIENT_STATUS = "Patient status"
    PATIENT_ON_HOLD = "Patient on hold (yes/no)"
    ACCEPTS_A2 = "Accepts A2"
    PATIENT_HLA = "Patient HLA"
    PATIENT_AGE = "Patient age"
    DONOR_AGE = "Donor age"
    MAX_DONOR_AGE = "Max donor age"
    CENTRE = "Centre"
    LISTED_ON = "Listed on"
    NOTES = "Notes"
    PAIR_ID = "Pair ID"
    MFI = "MFI"
    UNACCEPTABLE = "Unacceptable whatever its MFI (yes/no)"
    CUTOFF = "MFI cut-off"
    BEAD_RESULT = "Result for the antibody"
    LOCUS = "Locus of the antibody"
    ANTIGEN_MFI = "MFI of the header's antigen"
    SCORE = "Score"
    COMPATIBLE = "Compatible (yes/no)"
    CROSSMATCH = "Crossmatch result"
    GIVES_TO = "Compatible patients"
    RECEIVES_FROM = "Compatible donors"

    @property
    def owner(self) -> Owner | None:
        return Owner.PATIENT if self in _PATIENT_FIELDS else Owner.DONOR if self in _DONOR_FIELDS else None


_PATIENT_FIELDS = {field for field in Field if field.name.startswith("PATIENT")} | {
    Field.CPRA,
    Field.ANTIBODIES,
    Field.ACCEPTS_A2,
    Field.MAX_DONOR_AGE,
    Field.LISTED_ON,
    Field.MFI,
    Field.UNACCEPTABLE,
    Field.CUTOFF,
    Field.BEAD_RESULT,
    Field.LOCUS,
    Field.ANTIGEN_MFI,
    Field.RECEIVES_FROM,
}
_DONOR_FIELDS = {field for field in Field if field.name.startswith("DONOR")} | {
    Field.NON_DIRECTED,
    Field.BRIDGE,
    Field.GIVES_TO,
}
ID_FIELDS = (Field.PATIENT_ID, Field.DONOR_ID, Field.PAIR_ID)
HOLD_FIELDS = (Field.DONOR_STATUS, Field.DONOR_ON_HOLD, Field.PATIENT_STATUS, Field.PATIENT_ON_HOLD)
FIELDS_BY_LOCUS = (Field.DONOR_HLA, Field.PATIENT_HLA, Field.ANTIBODIES)
REPEATABLE_FIELDS = (
    *(*FIELDS_BY_LOCUS, Field.NOTES, Field.GIVES_TO, Field.RECEIVES_FROM),
    *(Field.MFI, Field.ANTIGEN_MFI, Field.CUTOFF, Field.BEAD_RESULT),
)


class Meaning(NamedTuple):
    field: Field
    locus: str | None = None
    """For a column of typing or antibodies at one locus, whose cells may be bare numbers."""

    def __str__(self) -> str:
        return f"{self.field}: {self.locus}" if self.locus else str(self.field)


MEANINGS = (*map(Meaning, Field), *(Meaning(field, locus) for field in FIELDS_BY_LOCUS for locus in LOCI))


class Role(StrEnum):
    """As with Field, the names are stored."""

    PEOPLE = "Patients, donors or antibodies"
    MATCH_LIST = "A list of matches"
    DONOR_ROWS = "A matrix of matches, a row for each donor"
    PATIENT_ROWS = "A matrix of matches, a row for each patient"
    UNUSED = "Not part of the pool"

    @property
    def is_matrix(self) -> bool:
        return self in (Role.DONOR_ROWS, Role.PATIENT_ROWS)
