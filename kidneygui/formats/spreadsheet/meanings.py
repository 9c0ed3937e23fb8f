"""What a column can hold, and what a table can be."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from kidneygui.pool.fields import ChoiceKind, Field, FieldKind, Infection, LenientKind, Owner, ProseKind, YesNo
from kidneygui.pool.people import COLUMN_FIELDS, FIELDS, MAIN_FIELDS, SHARED_KEYS

LOCI = ("A", "B", "C", "Bw", "DR", "DRB3", "DRB4", "DRB5", "DR51/52/53", "DQ", "DQA1", "DP", "DPA1")


@dataclass(eq=False)
class Content:
    """What a column holds: a person's field, or something else that the reader uses."""

    label: str
    owner: Owner | None = None
    field: Field | None = None
    name: str = ""
    """It is stored with the user's corrections, and so must not change."""

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.label

    @property
    def kind(self) -> FieldKind | None:
        return self.field.kind if self.field else None


def _holding(field: Field) -> Content:
    name = f"{field.owner}_{field.key}" if field.key in SHARED_KEYS else field.key
    return Content(field.header, field.owner, field, name.upper())


FIELD_CONTENTS = {
    (field.owner, field.key): _holding(field) for field in (*COLUMN_FIELDS, *(FIELDS[owner]["code"] for owner in Owner))
}


class Known:
    """The contents that the reader's own rules name. Each one's stored name is its name here."""

    PATIENT_ID = FIELD_CONTENTS[Owner.PATIENT, "id"]
    PATIENT_BLOOD_GROUP = FIELD_CONTENTS[Owner.PATIENT, "blood_group"]
    CPRA = FIELD_CONTENTS[Owner.PATIENT, "cpra"]
    ANTIBODIES = FIELD_CONTENTS[Owner.PATIENT, "antibodies"]
    PATIENT_HLA = FIELD_CONTENTS[Owner.PATIENT, "hla"]
    DONOR_ID = FIELD_CONTENTS[Owner.DONOR, "id"]
    DONOR_BLOOD_GROUP = FIELD_CONTENTS[Owner.DONOR, "blood_group"]
    DONOR_HLA = FIELD_CONTENTS[Owner.DONOR, "hla"]
    DONOR_AGE = FIELD_CONTENTS[Owner.DONOR, "age"]
    MAX_DONOR_AGE = FIELD_CONTENTS[Owner.PATIENT, "max_donor_age"]
    CENTRE = Content("Centre of both", None, FIELDS[Owner.DONOR]["centre"])
    NOTES = Content("Notes on both", None, FIELDS[Owner.DONOR]["notes"])
    AGE_RANGE = Content("Donor ages accepted (a range)", Owner.PATIENT, FIELDS[Owner.PATIENT]["max_donor_age"])
    WEIGHT_RANGE = Content("Donor weights accepted (a range)", Owner.PATIENT, FIELDS[Owner.PATIENT]["max_donor_weight"])
    LEFT_ONLY = Content("Left kidney only", Owner.PATIENT, FIELDS[Owner.PATIENT]["side_accepted"])
    RIGHT_ONLY = Content("Right kidney only", Owner.PATIENT, FIELDS[Owner.PATIENT]["side_accepted"])
    DONOR_TYPE = Content("Donor type", Owner.DONOR)
    NON_DIRECTED = Content("Non-directed (yes/no)", Owner.DONOR)
    BRIDGE = Content("Bridge donor (yes/no)", Owner.DONOR)
    DONOR_STATUS = Content("Donor status", Owner.DONOR)
    DONOR_ON_HOLD = Content("Donor on hold (yes/no)", Owner.DONOR)
    PATIENT_STATUS = Content("Patient status", Owner.PATIENT)
    PATIENT_ON_HOLD = Content("Patient on hold (yes/no)", Owner.PATIENT)
    PAIR_ID = Content("Pair ID")
    MFI = Content("MFI", Owner.PATIENT)
    UNACCEPTABLE = Content("Unacceptable whatever its MFI (yes/no)", Owner.PATIENT)
    CUTOFF = Content("MFI cut-off", Owner.PATIENT)
    BEAD_RESULT = Content("Result for the antibody", Owner.PATIENT)
    LOCUS = Content("Locus of the antibody", Owner.PATIENT)
    ANTIGEN_MFI = Content("MFI of the header's antigen", Owner.PATIENT)
    SCORE = Content("Score")
    CHANCE = Content("Chance of going ahead")
    FAILURE = Content("Chance of failure")
    COMPATIBLE = Content("Compatible (yes/no)")
    CROSSMATCH = Content("Crossmatch result")
    GIVES_TO = Content("Compatible patients", Owner.DONOR)
    RECEIVES_FROM = Content("Compatible donors", Owner.PATIENT)


def contents_of_kind(*kinds: type[FieldKind]) -> list[Content]:
    return [content for content in FIELD_CONTENTS.values() if isinstance(content.kind, kinds)]


ID_CONTENTS = (Known.PATIENT_ID, Known.DONOR_ID, Known.PAIR_ID)
CHANCE_CONTENTS = (Known.CHANCE, Known.FAILURE)
HOLD_CONTENTS = (Known.DONOR_STATUS, Known.DONOR_ON_HOLD, Known.PATIENT_STATUS, Known.PATIENT_ON_HOLD)
CONTENTS_BY_LOCUS = (Known.DONOR_HLA, Known.PATIENT_HLA, Known.ANTIBODIES)
REMARKS = [Known.NOTES, *contents_of_kind(ProseKind)]
IDENTITIES = [FIELD_CONTENTS[owner, key] for owner in Owner for key in ("name", "record_number")]
_SHAPING = ("id", "blood_group", "cpra", "antibodies", "hla", "accepts_a2", "age", "max_donor_age", "listed_on")
LATE_CONTENTS = frozenset(
    [content for (_, key), content in FIELD_CONTENTS.items() if key not in _SHAPING]
    + [Known.AGE_RANGE, Known.WEIGHT_RANGE, Known.LEFT_ONLY, Known.RIGHT_ONLY]
)
"""They are named once the tables and IDs are settled, and have no say in which rows are people."""
PARTICULARS = LATE_CONTENTS | {Known.DONOR_AGE, Known.MAX_DONOR_AGE, Known.CENTRE, Known.NOTES}
"""Nothing in these columns is an error."""
REPEATABLE_CONTENTS = (
    *(*CONTENTS_BY_LOCUS, *REMARKS, *IDENTITIES, Known.GIVES_TO, Known.RECEIVES_FROM),
    *(Known.MFI, Known.ANTIGEN_MFI, Known.CUTOFF, Known.BEAD_RESULT),
)
_AS_OFFERED = dict.fromkeys(
    [FIELD_CONTENTS[field.owner, field.key] for field in MAIN_FIELDS]
    + [Known.DONOR_TYPE, Known.NON_DIRECTED, Known.BRIDGE, *HOLD_CONTENTS, *FIELD_CONTENTS.values()]
    + [content for content in vars(Known).values() if isinstance(content, Content)]
)


class Meaning(NamedTuple):
    content: Content
    locus: str | None = None
    """For a column of typing or antibodies at one locus, whose cells may be bare numbers."""
    is_reversed: bool = False
    """Its Yes is the content's No, as under "Refuses CMV+"."""

    def __str__(self) -> str:
        if self.is_reversed:
            return f"Opposite of: {self.content}"
        return f"{self.content}: {self.locus}" if self.locus else str(self.content)


_REVERSIBLE = [Known.LEFT_ONLY, Known.RIGHT_ONLY] + [
    content
    for content in FIELD_CONTENTS.values()
    if content.kind in (LenientKind(ChoiceKind(YesNo)), LenientKind(ChoiceKind(Infection)))
]
MEANINGS = (
    *map(Meaning, _AS_OFFERED),
    *(Meaning(content, is_reversed=True) for content in _REVERSIBLE),
    *(Meaning(content, locus) for content in CONTENTS_BY_LOCUS for locus in LOCI),
)


class Role(StrEnum):
    """The names are stored with the user's corrections."""

    PEOPLE = "Patients, donors or antibodies"
    MATCH_LIST = "A list of matches"
    DONOR_ROWS = "A matrix of matches, a row for each donor"
    PATIENT_ROWS = "A matrix of matches, a row for each patient"
    UNUSED = "Not part of the pool"

    @property
    def is_matrix(self) -> bool:
        return self in (Role.DONOR_ROWS, Role.PATIENT_ROWS)
