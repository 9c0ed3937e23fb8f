"""How a fact about a person is declared. The declarations are on the attributes of Patient and Donor."""

import math
from dataclasses import KW_ONLY, dataclass
from datetime import date
from enum import Enum, IntEnum, StrEnum, auto
from typing import Any, ClassVar, Literal


class Owner(StrEnum):
    PATIENT = "patient"
    DONOR = "donor"

    @property
    def other(self) -> "Owner":
        return Owner.DONOR if self is Owner.PATIENT else Owner.PATIENT


class FieldGroup(IntEnum):
    """A form shows the groups in this order."""

    WHO = auto()
    BLOOD = auto()
    TISSUE = auto()
    CONDITIONS = auto()
    HEALTH = auto()
    DETAILS = auto()

    @property
    def title(self) -> str:
        return ("Who", "Blood", "Tissue", "Conditions on the donor", "Health and travel", "Details")[self - 1]


class Privacy(Enum):
    IDENTIFYING = auto()
    PRIVATE = auto()
    SHAREABLE = auto()
    """It stays in a de-identified copy."""


@dataclass(frozen=True)
class Unreadable:
    """An entry that was not understood. It is kept as it was written, and is never taken for a yes."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Bound:
    """A number that is known on one side only, such as an eGFR of >90."""

    sign: Literal["<", "≤", ">", "≥"]
    number: float

    def __str__(self) -> str:
        return f"{self.sign}{self.number:g}"


class YesNo(StrEnum):
    YES = "Yes"
    NO = "No"


class Infection(StrEnum):
    POSITIVE = "Positive"
    NEGATIVE = "Negative"


class Side(StrEnum):
    LEFT = "Left"
    RIGHT = "Right"
    EITHER = "Either"


Amount = float | Bound | Unreadable | None
Stated = YesNo | Unreadable | None
Tested = Infection | Unreadable | None


class FieldKind:
    """What sort of value a field has. Readers, writers and forms have code for each kind, and not for each field."""

    lines: ClassVar[int] = 1

    def stored(self, value: Any) -> object:
        """For JSON, in a project or an exported pool."""
        return value

    def restored(self, stored: Any) -> Any:
        """Raises TypeError or ValueError for what `stored` would not give."""
        return exactly(str, stored)


class IdKind(FieldKind):
    pass


class TextKind(FieldKind):
    """Where rows disagree, all their texts are kept."""


class ProseKind(TextKind):
    """It may come from several columns, and keeps the line breaks that are typed in a form."""

    lines = 2


class YesNoKind(FieldKind):
    def restored(self, stored: Any) -> Any:
        return exactly(bool, stored)


@dataclass(frozen=True)
class NumberKind(FieldKind):
    highest: int
    described: str = ""
    units: str = ""
    """A pattern for what may follow the number in a cell."""

    def restored(self, stored: Any) -> float:
        return amount(stored)


class PercentKind(NumberKind):
    pass


@dataclass(frozen=True)
class MeasureKind(NumberKind):
    """It may be written as a Bound, or in other units."""

    lowest: int = 0
    unit: str = ""
    limit: Literal["", "min", "max"] = ""
    """Set where the number is a patient's limit. Its only Bound is then a strict one: <60 for a maximum."""


class TitreKind(NumberKind):
    pass


class DateKind(FieldKind):
    def stored(self, value: date) -> str:
        return value.isoformat()[:10]

    def restored(self, stored: Any) -> date:
        return date.fromisoformat(stored)


class PastDateKind(DateKind):
    """A year of two digits is the latest such year that has begun."""


@dataclass(frozen=True)
class ChoiceKind(FieldKind):
    choices: type[StrEnum]
    usual: tuple[str, ...] = ()
    """What a workbook's drop-down offers, if not all."""

    def restored(self, stored: Any) -> StrEnum:
        return self.choices(stored)


@dataclass(frozen=True)
class LenientKind(FieldKind):
    """Another kind, of which a cell may also be Unreadable, and a number a Bound."""

    usual: FieldKind

    def stored(self, value: Any) -> object:
        return dict(vars(value)) if isinstance(value, Bound | Unreadable) else self.usual.stored(value)

    def restored(self, stored: Any) -> Any:
        if not isinstance(stored, dict):
            return self.usual.restored(stored)
        if "text" in stored:
            return Unreadable(exactly(str, stored["text"]))
        if stored.get("sign") not in ("<", "≤", ">", "≥"):
            raise ValueError
        return Bound(stored["sign"], amount(stored.get("number")))


class AntigensKind(FieldKind):
    lines = 2

    def restored(self, stored: Any) -> tuple[Any, ...]:
        return tuple([exactly(str, word) for word in exactly(list, stored)])


class ColumnsKind(FieldKind):
    def restored(self, stored: Any) -> tuple[tuple[str, str], ...]:
        return tuple((header, text) for header, text in map(AntigensKind().restored, exactly(list, stored)))


@dataclass(frozen=True, eq=False)
class Field:
    label: str
    kind: FieldKind
    help: str = ""
    """For the template."""
    _: KW_ONLY
    header: str = ""
    """In a sheet. By default it is the label, after Patient or Donor where both have the field."""
    spellings: str = ""
    """A pattern for its other headers, in lower case with only letters and digits. It has no capturing groups.

    A limit needs none: its headers are those of what it `limits`, with a word such as Max or Accepts.
    """
    hint: str = ""
    """In the form's empty box, or beside its tick."""
    group: FieldGroup = FieldGroup.DETAILS
    privacy: Privacy = Privacy.PRIVATE
    bears_on_match: bool = False
    limits: str = ""
    """The key of the donor's field that this one of the patient's is compared with."""
    has_column: bool = True
    place: int = 99
    """Among the template's columns. The rest follow by owner and group."""
    width: int = 0

    # These are taken from the attribute that it is declared on.
    key: str = ""
    owner: Owner = Owner.PATIENT
    default: Any = None

    @property
    def noun(self) -> str:
        """The label within a sentence."""
        return self.label[0].lower() + self.label[1:] if self.label[1].islower() else self.label

    @property
    def usual_kind(self) -> FieldKind:
        """That of a value which could be read."""
        return self.kind.usual if isinstance(self.kind, LenientKind) else self.kind

    def of(self, person: object) -> Any:
        return getattr(person, self.key)


def exactly(kind: type, stored: Any) -> Any:
    if type(stored) is not kind:
        raise TypeError
    return stored


def amount(stored: Any) -> float:
    if type(stored) not in (int, float) or not 0 <= stored < math.inf:
        raise ValueError
    return float(stored)
