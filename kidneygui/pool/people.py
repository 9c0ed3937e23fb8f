"""Patients and donors. Each attribute declares its field, which every reader, writer, form and store follows."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import MISSING, dataclass, fields, replace
from datetime import date
from enum import StrEnum
from functools import lru_cache
from itertools import count
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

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
_AGE = Field("Age", YEARS, spellings="alter|edad|eta|leeftijd", hint="If no date of birth", group=FieldGroup.WHO)
_STANDING = Field("", kinds.YesNoKind(), privacy=Privacy.SHAREABLE, bears_on_match=True, has_column=False)
_OTHER_COLUMNS = Field("Other columns", kinds.ColumnsKind(), has_column=False)
_NAME = Field(
    "Name",
    kinds.TextKind(),
    "Shown in the window, and kept out of reports, charts and studies.",
    spellings="(?:full|first|last|given|family|middle|sur|fore|christian|nach|vor|[fl])?names?|initials|(?:pre)?nom"
    "|nombre|apellidos?|(?:cog)?nome|(?:achter|voor)?naam",
    group=FieldGroup.WHO,
    privacy=Privacy.IDENTIFYING,
    width=22,
)
_BORN = replace(
    _NAME,
    label="Date of birth",
    kind=kinds.LenientKind(kinds.PastDateKind()),
    help="The age is worked out from it on the day of the run.",
    spellings="dob|born|birth(?:date|day|dt)?|datebirth|geb(?:urts|oorte)?datum|(?:date(?:de)?)?naissance"
    "|(?:fecha(?:de)?)?nacimiento|data(?:di)?nascita",
    hint="Year-month-day",
    bears_on_match=True,
    width=13,
)
_RECORD_NUMBER = replace(
    _NAME,
    label="Record number",
    help="An MRN, NHS number or hospital number.",
    spellings="(?:mrn|nhs|chi|nhi|urn|ipp|bsn)(?:number|no|nr|num|id)?|(?:hosp(?:ital)?|(?:med(?:ical)?)?rec(?:ord)?"
    "|unos|odt|chart|mr|unit|case|file|ur)(?:number|no|nr|num|id|identifier|ref|reference)|medicalrecord",
    hint="Such as an MRN",
    width=14,
)
_CODE = Field("Stand-in", kinds.TextKind(), "Stands in for the ID wherever names are barred.", has_column=False)
"""Given only where the ID is itself a name or a record number."""
_CENTRE = Field(
    "Centre",
    kinds.TextKind(),
    "The hospital, spelt the same for everyone who is there.",
    spellings="(?:transplant|tx)?(?:cent(?:re|er|ro)|hospital|site|unit|zentrum|klinik)(?:name|code)?",
    group=FieldGroup.WHO,
    bears_on_match=True,
    width=16,
)
_NOTES = Field(
    "Notes",
    kinds.ProseKind(),
    "Any text.",
    spellings="note|comments?|remarks?|bemerkung(?:en)?|commentaires?",
    width=28,
)
_YEARS = kinds.MeasureKind(MAX_AGE, "an age in years", YEARS.units)
_KILOGRAMS = kinds.MeasureKind(400, "a weight in kg", lowest=10, unit="kg")
_CENTIMETRES = kinds.MeasureKind(250, "a height in cm", lowest=100, unit="cm")
_BMI = kinds.MeasureKind(100, "a BMI", "kg/m.?[2²]", lowest=10)
_EGFR = kinds.MeasureKind(250, "an eGFR", "mls?/min.*", lowest=5)
_YES_NO = kinds.ChoiceKind(kinds.YesNo)
_SIDE = kinds.ChoiceKind(Side)


def _fact(label: str, kind: kinds.FieldKind, about: str, group: FieldGroup, **more: Any) -> Field:
    return Field(label, kinds.LenientKind(kind), about, group=group, bears_on_match=True, **more)


def _limit(limit: Literal["min", "max"], noun: str, kind: kinds.MeasureKind, **more: Any) -> Field:
    label, kind = f"{limit.capitalize()} donor {noun}", replace(kind, limit=limit, lowest=0)
    about = f"The {'least' if limit == 'min' else 'most'} that the patient accepts: {kind.described}."
    return _fact(label, kind, about, FieldGroup.CONDITIONS, limits=noun.lower(), hint="No limit", **more)


def _accepts(test: str, if_empty: str) -> Field:
    about = f"No rules out a donor who is {test} positive. {if_empty}"
    return _fact(f"Accepts {test}+ donor", _YES_NO, about, FieldGroup.CONDITIONS, limits=test.lower())


def _titre(group: str) -> Field:
    words = "anti{0}1?|(?:iso)?{0}tit(?:re|er)s?".format(group.lower())
    kind = kinds.TitreKind(100_000, "a titre")
    return _fact(
        f"Anti-{group} titre", kind, "Such as 1:64 or 64.", FieldGroup.BLOOD, spellings=words, hint="Such as 1:64"
    )


def _health(noun: str, kind: kinds.FieldKind, about: str, spellings: str = "", hint: str = "") -> Field:
    label = noun.capitalize() if noun.islower() else noun
    return _fact(label, kind, about, FieldGroup.HEALTH, header=f"Donor {noun}", spellings=spellings, hint=hint)


def _tested(test: str, spellings: str) -> Field:
    return _health(test, kinds.ChoiceKind(kinds.Infection), "Positive or Negative. Empty is not known.", spellings)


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
        replace(_HLA, help="The patient's own typing, used only for priority points.", width=28),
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
        ),
    ] = False
    age: Annotated[float | None, replace(_AGE, help="In years, where there is no date of birth.")] = None
    max_donor_age: Annotated[
        Amount,
        _limit(
            "max",
            "age",
            _YEARS,
            spellings="max(?:imum)?(?:acceptable)?(?:donorage|agedonor)|donorage(?:limit|max(?:imum)?)"
            "|donormax(?:imum)?age|maxage|agelimit",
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
            width=13,
        ),
    ] = None
    other_columns: Annotated[OtherColumns, _OTHER_COLUMNS] = ()
    name: Annotated[str, _NAME] = ""
    born: Annotated[date | Unreadable | None, replace(_BORN, header="Patient DOB")] = None
    record_number: Annotated[str, _RECORD_NUMBER] = ""
    code: Annotated[str, _CODE] = ""
    centre: Annotated[str, _CENTRE] = ""
    notes: Annotated[str, _NOTES] = ""
    dialysis_start: Annotated[
        date | Unreadable | None,
        Field(
            "Dialysis start",
            kinds.LenientKind(kinds.PastDateKind()),
            "A table of priority points may count waiting time from it.",
            spellings="(?:date)?(?:start(?:ed)?|first|on|began)?(?:of)?(?:dialysis|dialyse|rrt)"
            "(?:start(?:ed)?|since|from|began|beginn|commenced|initiation|date)+"
            "|(?:date|start(?:ed)?|first|began|of)+(?:dialysis|rrt)",
            hint="Year-month-day",
            width=13,
        ),
    ] = None
    min_donor_age: Annotated[Amount, _limit("min", "age", _YEARS)] = None
    min_donor_weight: Annotated[Amount, _limit("min", "weight", _KILOGRAMS)] = None
    max_donor_weight: Annotated[Amount, _limit("max", "weight", _KILOGRAMS)] = None
    max_donor_bmi: Annotated[Amount, _limit("max", "BMI", _BMI)] = None
    min_donor_egfr: Annotated[Amount, _limit("min", "eGFR", _EGFR)] = None
    accepts_cmv: Annotated[Stated, _accepts("CMV", "Empty is no objection.")] = None
    accepts_ebv: Annotated[Stated, _accepts("EBV", "Empty is no objection.")] = None
    accepts_hbcab: Annotated[Stated, _accepts("HBcAb", "Without a Yes, such a match needs review.")] = None
    accepts_hcv: Annotated[Stated, _accepts("HCV", "Without a Yes, such a match needs review.")] = None
    accepts_hbsag: Annotated[Stated, _accepts("HBsAg", "Such a match always needs review.")] = None
    accepts_hiv: Annotated[Stated, _accepts("HIV", "Such a match always needs review.")] = None
    side_accepted: Annotated[
        Side | Unreadable | None,
        _fact("Kidney side accepted", _SIDE, "Empty is either.", FieldGroup.CONDITIONS, limits="side"),
    ] = None
    accepts_shipped: Annotated[
        Stated,
        _fact(
            "Accepts shipped kidney",
            _YES_NO,
            "No if the donor must give at the patient's centre.",
            FieldGroup.CONDITIONS,
            spellings="ship(?:ped|ping|ment)?|transport(?:ed)?|import(?:ed)?",
            limits="will_travel",
        ),
    ] = None
    accepts_aboi: Annotated[
        Stated,
        _fact(
            "Accepts ABOi",
            _YES_NO,
            "Yes if the patient may receive across blood groups. Such a match always needs review.",
            FieldGroup.BLOOD,
            spellings="ab[o0]i|(?:ab[o0]|blood(?:group|type))in[ck]ompatib(?:le|ility|el)|acrossbloodgroups?"
            "|incompatible(?:abo|blood(?:group|type))",
        ),
    ] = None
    anti_a_titre: Annotated[Amount, _titre("A")] = None
    anti_b_titre: Annotated[Amount, _titre("B")] = None
    compatible_pair: Annotated[
        Stated,
        _fact(
            "Compatible pair",
            _YES_NO,
            "Yes if the pair could go ahead alone. The patient is then never worse off for joining.",
            FieldGroup.DETAILS,
            spellings="compat(?:ible)?(?:pair|couple)|pair(?:is)?compatible|compatiblewithowndonor"
            "|owndonor(?:is)?compatible|directlycompatible",
        ),
    ] = None
    left_on: Annotated[
        date | Unreadable | None,
        Field(
            "Left on",
            kinds.LenientKind(kinds.DateKind()),
            "The date on which the patient left the programme. From then on they are in no plan.",
            spellings="(?:date)?(?:left|removed|delisted|departed)(?:on|date)|date(?:left|removed|delisted|departed)"
            "|(?:removal|leaving|delisting|departure|exit)date|date(?:of)?(?:removal|leaving|delisting|departure|exit)",
            hint="Year-month-day",
            width=13,
        ),
    ] = None

    def has_left(self, day: date) -> bool:
        """Also where the date cannot be read."""
        return self.left_on is not None and not (isinstance(self.left_on, date) and self.left_on > day)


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
    age: Annotated[float | None, replace(_AGE, help="In years, where there is no date of birth.")] = None
    centre: Annotated[str, _CENTRE] = ""
    notes: Annotated[str, _NOTES] = ""
    other_columns: Annotated[OtherColumns, _OTHER_COLUMNS] = ()
    name: Annotated[str, _NAME] = ""
    born: Annotated[date | Unreadable | None, replace(_BORN, header="Donor DOB")] = None
    record_number: Annotated[str, _RECORD_NUMBER] = ""
    code: Annotated[str, _CODE] = ""
    weight: Annotated[
        Amount,
        _health("weight", _KILOGRAMS, "In kg, or such as 165 lb.", "(?:body)?(?:weight|wt)|gewicht|poids|peso"),
    ] = None
    height: Annotated[
        Amount, _health("height", _CENTIMETRES, "In cm, or such as 5 ft 10.", "ht|gr(?:o|oe)sse|taille|lengte")
    ] = None
    bmi: Annotated[Amount, _health("BMI", _BMI, "Or leave it to the weight and height.", "bodymassindex|imc")] = None
    egfr: Annotated[
        Amount,
        _health("eGFR", _EGFR, "Such as 85 or >90.", "(?:[em]|estimated|measured)?gfr|dfge?", "Such as 85 or >90"),
    ] = None
    cmv: Annotated[Tested, _tested("CMV", "cytomegalovirus")] = None
    ebv: Annotated[Tested, _tested("EBV", "epsteinbarr(?:virus)?|ebvvca")] = None
    hbcab: Annotated[Tested, _tested("HBcAb", "(?:hb|hbv|hep(?:atitis)?b)(?:c|core)(?:ab)?|coreab")] = None
    hcv: Annotated[Tested, _tested("HCV", "hcvab|hep(?:atitis)?c(?:virus)?|vhc")] = None
    hbsag: Annotated[Tested, _tested("HBsAg", "(?:hb|hbv|hep(?:atitis)?b)(?:s|surface)(?:ag|antigen)|aghbs")] = None
    hiv: Annotated[Tested, _tested("HIV", "hiv(?:1|12|iii)?(?:agab|abag|ab)?|vih")] = None
    side: Annotated[
        Side | Unreadable | None,
        _fact(
            "Kidney side",
            _SIDE,
            "The kidney that the donor can give.",
            FieldGroup.HEALTH,
            spellings="sides?|laterality|whichkidney|leftorright|leftright|kidney(?:offered|todonate)|seite",
        ),
    ] = None
    will_travel: Annotated[
        Stated,
        _health("will travel", _YES_NO, "No if the donor gives only at their own centre.", "travel(?:s|l?ing)?"),
    ] = None
    willing_to_bridge: Annotated[
        Stated,
        Field(
            "Willing to bridge",
            kinds.LenientKind(_YES_NO),
            "Yes if the donor would wait to start a later chain, once their patient has received.",
            spellings="(?:willing(?:ness)?|will|would|can|agrees?|consents?|ok)(?:to)?(?:bea?)?bridge(?:donor)?"
            "|bridg(?:e|ing)(?:donor)?(?:willing(?:ness)?|consent|ok)",
        ),
    ] = None

    @property
    def type(self) -> DonorType:
        if self.patient is not None:
            return DonorType.PAIRED
        return DonorType.BRIDGE if self.is_bridge else DonorType.NON_DIRECTED


Who = TypeVar("Who", Patient, Donor)

SHARED_KEYS = frozenset(Patient.__annotations__.keys() & Donor.__annotations__.keys())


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
    (field for owned in FIELDS.values() for field in owned.values() if field.has_column),
    key=lambda field: (field.place, field.owner is Owner.DONOR, field.group, field.privacy is not Privacy.IDENTIFYING),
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


def unused_codes(owner: Owner, taken: Container[str | None]) -> Iterator[str]:
    """They are given out in turn, and so bear no trace of an ID."""
    return (code for number in count(1) if (code := f"{owner[0].upper()}X-{number:03}") not in taken)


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
