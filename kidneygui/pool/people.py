"""Patients and donors. Each attribute declares its field, which every reader, writer, form and store follows."""

import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields, replace
from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from kidneygui.pool import fields as kinds
from kidneygui.pool.blood import ABO, BloodGroup
from kidneygui.pool.fields import Amount, Field, FieldGroup, Owner, Privacy, Side, Stated, Tested, Unreadable

OtherColumns = tuple[tuple[str, str], ...]
"""Header and text of each column that was not understood: kept and shown, never guessed at."""


@dataclass(frozen=True, slots=True)
class Antibody:
    antigen: str
    mfi: float | None = None
    """None where the antigen was listed as unacceptable without a strength."""


class AntibodiesKind(kinds.AntigensKind):
    lines = 3

    def stored(self, value: tuple[Antibody, ...]) -> object:
        return [(antibody.antigen, antibody.mfi) for antibody in value]

    def restored(self, stored: Any) -> tuple[Antibody, ...]:
        pairs = (kinds.exactly(list, pair) for pair in kinds.exactly(list, stored))
        return tuple(
            Antibody(kinds.exactly(str, name), mfi if mfi is None else kinds.amount(mfi)) for name, mfi in pairs
        )


MAX_AGE = 120
YEARS = kinds.NumberKind(MAX_AGE, "an age in years", units="y|yrs?|years?")

_ID = Field("ID", kinds.IdKind(), group=FieldGroup.WHO, privacy=Privacy.IDENTIFYING, bears_on_match=True, width=14)
_BLOOD_GROUP = Field(
    "Blood group", kinds.ChoiceKind(BloodGroup), group=FieldGroup.BLOOD, privacy=Privacy.SHAREABLE, bears_on_match=True
)
_HLA = Field(
    "HLA", kinds.AntigensKind(), hint="Such as A1, A2, B8, B*44:02, DR4", group=FieldGroup.TISSUE, bears_on_match=True
)
_AGE = Field("Age", YEARS, spellings="alter|edad|eta|leeftijd")
_STANDING = Field("", kinds.YesNoKind(), privacy=Privacy.SHAREABLE, bears_on_match=True, has_column=False)
_OTHER_COLUMNS = Field("Other columns", kinds.ColumnsKind(), has_column=False)
_NAME = Field("Name", kinds.TextKind(), group=FieldGroup.WHO, privacy=Privacy.IDENTIFYING, has_column=False)
_BORN = replace(_NAME, label="Date of birth", kind=kinds.LenientKind(kinds.DateKind()), bears_on_match=True)
_RECORD_NUMBER = replace(_NAME, label="Record number")
_CODE = Field("Code", kinds.TextKind(), has_column=False)
"""Given only where the ID is itself a name or a record number. It stands in for the ID wherever names are barred."""
_KILOGRAMS = kinds.NumberKind(400, "a weight in kg")
_CENTIMETRES = kinds.NumberKind(250, "a height in cm")
_BMI = kinds.NumberKind(100, "a BMI")
_EGFR = kinds.NumberKind(250, "an eGFR")
_TITRE = kinds.NumberKind(100_000, "a titre")
_YES_NO = kinds.ChoiceKind(kinds.YesNo)
_INFECTION = kinds.ChoiceKind(kinds.Infection)
_SIDE = kinds.ChoiceKind(Side)


def _fact(label: str, kind: kinds.FieldKind) -> Field:
    return Field(label, kinds.LenientKind(kind), bears_on_match=True, has_column=False)


@dataclass(frozen=True, slots=True)
class Patient:
    noun: ClassVar[Owner] = Owner.PATIENT

    id: Annotated[str, replace(_ID, help="Any text. Leave it empty for a non-directed or bridge donor.", place=1)]
    blood_group: Annotated[
        BloodGroup | None,
        replace(
            _BLOOD_GROUP,
            kind=kinds.ChoiceKind(BloodGroup, usual=ABO),
            help="O, A, B or AB. Needed unless you list the matches.",
            place=2,
        ),
    ] = None
    cpra: Annotated[
        float | None,
        Field(
            "cPRA",
            kinds.PercentKind(100),
            "0 to 100. A patient with none counts as not highly sensitized.",
            hint="0 to 100",
            group=FieldGroup.TISSUE,
            privacy=Privacy.SHAREABLE,
            bears_on_match=True,
            place=3,
        ),
    ] = None
    antibodies: Annotated[
        tuple[Antibody, ...],
        Field(
            "Unacceptable antigens",
            AntibodiesKind(),
            "A list, such as A2, B44, DQ7.",
            hint="Such as A2, B44 (MFI 5000), DQ7",
            group=FieldGroup.TISSUE,
            bears_on_match=True,
            place=4,
            width=28,
        ),
    ] = ()
    hla: Annotated[
        tuple[str, ...],
        replace(_HLA, help="The patient's own typing, used only for priority points.", place=9, width=28),
    ] = ()
    accepts_a2: Annotated[
        bool,
        Field(
            "Accepts A2",
            kinds.YesNoKind(),
            "Yes if an O or B patient can take an A2 or A2B kidney.",
            spellings="(?:accepts?|willaccept|willingtoaccept|eligiblefor)(?:a2|a2b|nona1)+(?:donors?|kidneys?)?"
            "|(?:a2|a2b|nona1)+(?:ok|eligible|eligibility|accepted|acceptable|consent)",
            hint="Accepts an A2 or A2B kidney",
            group=FieldGroup.BLOOD,
            privacy=Privacy.SHAREABLE,
            bears_on_match=True,
            place=8,
        ),
    ] = False
    age: Annotated[float | None, replace(_AGE, help="In years, used only for priority points.", place=10)] = None
    max_donor_age: Annotated[
        float | None,
        Field(
            "Max donor age",
            YEARS,
            "The oldest donor whom the patient accepts.",
            spellings="max(?:imum)?(?:acceptable)?(?:donorage|agedonor)|donorage(?:limit|max(?:imum)?)"
            "|donormax(?:imum)?age|maxage|agelimit",
            hint="No limit",
            bears_on_match=True,
            limits="age",
            place=12,
        ),
    ] = None
    listed_on: Annotated[
        date | None,
        Field(
            "Listed on",
            kinds.DateKind(),
            "The date from which waiting time counts.",
            spellings="(?:date)?(?:(?:wait)?list(?:ed|ing)|regist(?:ered|ration)|enrol+(?:ed|ment))(?:date|on)?"
            "|listedsince|dateadded|waitstart|waitingsince|waitlistdate",
            hint="Year-month-day",
            place=14,
            width=13,
        ),
    ] = None
    other_columns: Annotated[OtherColumns, _OTHER_COLUMNS] = ()
    name: Annotated[str, _NAME] = ""
    born: Annotated[date | Unreadable | None, _BORN] = None
    record_number: Annotated[str, _RECORD_NUMBER] = ""
    code: Annotated[str, _CODE] = ""
    centre: Annotated[str, Field("Centre", kinds.TextKind(), has_column=False)] = ""
    notes: Annotated[str, Field("Notes", kinds.ProseKind(), has_column=False)] = ""
    dialysis_start: Annotated[date | Unreadable | None, _fact("Dialysis start", kinds.DateKind())] = None
    min_donor_age: Annotated[Amount, _fact("Min donor age", YEARS)] = None
    min_donor_weight: Annotated[Amount, _fact("Min donor weight", _KILOGRAMS)] = None
    max_donor_weight: Annotated[Amount, _fact("Max donor weight", _KILOGRAMS)] = None
    max_donor_bmi: Annotated[Amount, _fact("Max donor BMI", _BMI)] = None
    min_donor_egfr: Annotated[Amount, _fact("Min donor eGFR", _EGFR)] = None
    accepts_cmv: Annotated[Stated, _fact("Accepts CMV+ donor", _YES_NO)] = None
    accepts_ebv: Annotated[Stated, _fact("Accepts EBV+ donor", _YES_NO)] = None
    accepts_hbcab: Annotated[Stated, _fact("Accepts HBcAb+ donor", _YES_NO)] = None
    accepts_hcv: Annotated[Stated, _fact("Accepts HCV+ donor", _YES_NO)] = None
    accepts_hbsag: Annotated[Stated, _fact("Accepts HBsAg+ donor", _YES_NO)] = None
    accepts_hiv: Annotated[Stated, _fact("Accepts HIV+ donor", _YES_NO)] = None
    side_accepted: Annotated[Side | Unreadable | None, _fact("Kidney side accepted", _SIDE)] = None
    accepts_shipped: Annotated[Stated, _fact("Accepts shipped kidney", _YES_NO)] = None
    accepts_aboi: Annotated[Stated, _fact("Accepts ABOi", _YES_NO)] = None
    anti_a_titre: Annotated[Amount, _fact("Anti-A titre", _TITRE)] = None
    anti_b_titre: Annotated[Amount, _fact("Anti-B titre", _TITRE)] = None
    compatible_pair: Annotated[Stated, _fact("Compatible pair", _YES_NO)] = None


class DonorType(StrEnum):
    PAIRED = "Paired"
    NON_DIRECTED = "Non-directed"
    BRIDGE = "Bridge"


@dataclass(frozen=True, slots=True)
class Donor:
    noun: ClassVar[Owner] = Owner.DONOR

    id: Annotated[str, replace(_ID, help="Any text, different for each donor.", place=5)]
    patient: Annotated[str | None, replace(_ID, label="Gives for", has_column=False)] = None
    """The patient whom they give for; None for a donor who can start a chain."""
    blood_group: Annotated[
        BloodGroup | None,
        replace(_BLOOD_GROUP, help="O, A, B, AB or a subtype. Needed unless you list the matches.", place=6),
    ] = None
    hla: Annotated[
        tuple[str, ...],
        replace(_HLA, help="Antigens or alleles, such as A1, A*02:01, B8, B44, DR4, DQ7.", place=7, width=36),
    ] = ()
    is_bridge: Annotated[bool, replace(_STANDING, label="Bridge donor")] = False
    on_hold: Annotated[bool, replace(_STANDING, label="On hold")] = False
    age: Annotated[float | None, replace(_AGE, help="In years.", place=11)] = None
    centre: Annotated[
        str,
        Field(
            "Centre",
            kinds.TextKind(),
            "Any text.",
            spellings="(?:transplant|tx)?(?:cent(?:re|er|ro)|hospital|site|unit|zentrum|klinik)(?:name|code)?",
            of_pair=True,
            place=13,
            width=16,
        ),
    ] = ""
    notes: Annotated[
        str,
        Field(
            "Notes",
            kinds.ProseKind(),
            "Any text.",
            spellings="note|comments?|remarks?|bemerkung(?:en)?|commentaires?",
            of_pair=True,
            place=15,
            width=28,
        ),
    ] = ""
    other_columns: Annotated[OtherColumns, _OTHER_COLUMNS] = ()
    name: Annotated[str, _NAME] = ""
    born: Annotated[date | Unreadable | None, _BORN] = None
    record_number: Annotated[str, _RECORD_NUMBER] = ""
    code: Annotated[str, _CODE] = ""
    weight: Annotated[Amount, _fact("Weight", _KILOGRAMS)] = None
    height: Annotated[Amount, _fact("Height", _CENTIMETRES)] = None
    bmi: Annotated[Amount, _fact("BMI", _BMI)] = None
    egfr: Annotated[Amount, _fact("eGFR", _EGFR)] = None
    cmv: Annotated[Tested, _fact("CMV", _INFECTION)] = None
    ebv: Annotated[Tested, _fact("EBV", _INFECTION)] = None
    hbcab: Annotated[Tested, _fact("HBcAb", _INFECTION)] = None
    hcv: Annotated[Tested, _fact("HCV", _INFECTION)] = None
    hbsag: Annotated[Tested, _fact("HBsAg", _INFECTION)] = None
    hiv: Annotated[Tested, _fact("HIV", _INFECTION)] = None
    side: Annotated[Side | Unreadable | None, _fact("Kidney side", _SIDE)] = None
    will_travel: Annotated[Stated, _fact("Will travel", _YES_NO)] = None

    @property
    def type(self) -> DonorType:
        if self.patient is not None:
            return DonorType.PAIRED
        return DonorType.BRIDGE if self.is_bridge else DonorType.NON_DIRECTED


Who = TypeVar("Who", Patient, Donor)

SHARED_KEYS = frozenset(Patient.__annotations__.keys() & Donor.__annotations__.keys()) - {"centre", "notes"}


def _declared(who: type[Patient | Donor]) -> dict[str, Field]:
    declared = {}
    for attribute in fields(who):
        key, field = attribute.name, get_args(attribute.type)[1]
        header = field.header or (f"{who.noun.capitalize()} {field.noun}" if key in SHARED_KEYS else field.label)
        default = "" if attribute.default is MISSING else attribute.default
        declared[key] = replace(field, key=key, owner=who.noun, default=default, header=header)
    return declared


FIELDS = {who.noun: _declared(who) for who in (Patient, Donor)}
"""By owner and key, in the order of the attributes."""
COLUMN_FIELDS = sorted(
    (field for owned in FIELDS.values() for field in owned.values() if field.has_column), key=lambda field: field.place
)
MAIN_FIELDS, FURTHER_FIELDS = COLUMN_FIELDS[:7], COLUMN_FIELDS[7:]
"""In a sheet, a donor's type and status stand between the two."""
DETAIL_FIELDS = [field for field in COLUMN_FIELDS if field.key not in ("id", "blood_group", "cpra")]
"""What the window shows beyond the few by which it names a person."""


def age_on(person: Patient | Donor, day: date) -> float | None:
    """In whole years from the date of birth. A typed age serves where there is no date."""
    if not isinstance(born := person.born, date) or born > day:
        return person.age
    return float(day.year - born.year - ((day.month, day.day) < (born.month, born.day)))


def fields_of(person: Patient | Donor) -> Iterable[Field]:
    return FIELDS[person.noun].values()


def stored_values(person: Patient | Donor, chosen: Iterable[Field]) -> dict[str, object]:
    """By key, and only those that are given."""
    return {field.key: field.kind.stored(value) for field in chosen if (value := field.of(person)) != field.default}


def as_text(value: object, digits: int = 12) -> str:
    """A field's value as it is typed. It is empty where nothing is given, and for a No."""
    match value:
        case None | bool():
            return "Yes" if value else ""
        case float():
            return f"{value:.{digits}g}"
        case Antibody(antigen, mfi):
            return antigen if mfi is None else f"{antigen} (MFI {as_text(mfi, digits)})"
        case tuple():
            return ", ".join(as_text(each, digits) for each in value)
    return str(value)


def other_headers(people: Iterable[Patient | Donor]) -> list[str]:
    return list(dict.fromkeys(header for person in people for header, _ in person.other_columns))


@lru_cache(maxsize=50_000)
def id_order(person_id: str) -> tuple[tuple[str, ...], str]:
    """Sort key that puts P2 before P10, and never ties for different IDs."""
    parts = re.split(r"(\d+)", person_id)
    return tuple(part.zfill(20) if part.isdecimal() else part.casefold() for part in parts), person_id
