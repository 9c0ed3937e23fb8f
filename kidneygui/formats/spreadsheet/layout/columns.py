"""Names a table's columns by their headers and, where those are vague, by their cells and their neighbours."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from kidneygui.formats.spreadsheet.antigens import antigen_in_header, holds_antigens, is_antigen
from kidneygui.formats.spreadsheet.cells import CellError, as_flag, as_unpaired_type, as_verdict, parse_blood_group
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import (
    ID_TOPICS,
    AnyTopic,
    Name,
    SharedField,
    Topic,
    name_header,
    owners_named,
    squash,
)
from kidneygui.formats.spreadsheet.meanings import CONTENTS_BY_LOCUS, REPEATABLE_CONTENTS, Content, Known, Meaning
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner

_ROW_NUMBER_RANK = 4
_FEW_ROWS = 20


@dataclass(frozen=True)
class Heading:
    index: int
    parts: tuple[str, ...]
    """The groups above the column, and then its own header."""

    @cached_property
    def word(self) -> str:
        return squash("".join(self.parts))

    @cached_property
    def group_owner(self) -> Owner | None:
        return next((owners[0] for part in self.parts[::-1] if len(owners := owners_named(part)) == 1), None)

    @cached_property
    def name(self) -> Name | None:
        names = [name_header(" ".join(self.parts[start:])) for start in range(len(self.parts))]
        if names and names[-1] and names[-1].owner:
            return names[-1]
        name = next(filter(None, names), None)
        if name is None and self.group_owner and squash(self.parts[-1]) == "no":
            name = Name(Topic.ID, rank=_ROW_NUMBER_RANK)
        if name and name.owner is None and name.topic is not Topic.PARTNER and len(self.parts) > 1:
            return name._replace(owner=self.group_owner)
        return name


def names_in_context(table: Table, headings: list[Heading]) -> dict[int, Name]:
    """By column, for those that are understood."""
    samples = {heading: table.sample(heading.index, _FEW_ROWS) for heading in headings}
    has_antigens = any(heading.name and heading.name.topic is Topic.ANTIGEN for heading in headings)
    has_antigens |= any(heading.word in ("antibody", "specificity") for heading in headings)
    names = {h: name for h, cells in samples.items() if (name := _checked(h, cells, has_antigens=has_antigens))}
    if any(heading.word == "o" for heading in headings):
        # Beside O, the headers A and B are blood groups and not loci.
        names = {heading: name for heading, name in names.items() if not name.locus}
    if not _links_two_people(list(names.values())):
        names = {heading: name for heading, name in names.items() if name.topic is not Topic.END}
    sure = set(names.values())
    about = owners_named(table.grid.name) or owners_named(table.title)
    vague = {h: name for h, cells in samples.items() if h not in names and (name := _needed(h, cells, sure, about))}
    return {heading.index: name for heading in headings if (name := names.get(heading) or vague.get(heading))}


def _checked(heading: Heading, cells: list[Cell], *, has_antigens: bool) -> Name | None:
    """The header's name, unless the cells show that it means something else."""
    if (name := heading.name) is None:
        return None
    are_doctors = all(cell.kind is Kind.TEXT and not re.search(r"\d", cell.text) for cell in cells)
    if heading.word == "dr" and cells and are_doctors:
        return None
    if name.topic in (Known.CENTRE, Known.NOTES) and name.owner is Owner.PATIENT:
        return None  # It is named among the particulars.
    if name.topic is Topic.TYPE or (name.topic is Topic.BLOOD_GROUP and name.rank):
        if _are_blood_groups(cells):
            return name._replace(topic=Topic.BLOOD_GROUP)
        return name if name.topic is Topic.TYPE else None
    if name.topic is Topic.STATUS and any(squash(cell.text).endswith("compatible") for cell in cells):
        return Name(Known.CROSSMATCH) if all(as_verdict(cell.text) for cell in cells) else name
    is_assay = name.topic is Known.ANTIBODIES and re.search("luminex|sab|singleantigen|result", heading.word)
    if is_assay and not any(holds_antigens(cell.text) or is_antigen(cell.text) for cell in cells):
        if has_antigens and cells and all(re.search(r"\d\d|^0$", cell.text) for cell in cells):
            return Name(Known.MFI)
        if has_antigens or any(cell.kind is Kind.DATE for cell in cells):
            return None
    if name.topic is Known.ANTIBODIES and has_antigens and cells and None not in map(as_flag, cells):
        return Name(Known.UNACCEPTABLE)
    return name


def _links_two_people(names: list[Name]) -> bool:
    """From and To, or one of them beside the other person's ID."""
    topics = [name.topic for name in names]
    ends = [name.owner for name in names if name.topic in (*ID_TOPICS, Topic.END)]
    is_bare = Topic.BLOOD_GROUP not in topics and len(ends) == 2 and set(ends) == set(Owner)
    return is_bare or topics.count(Topic.END) == 2


def _needed(heading: Heading, cells: list[Cell], sure: set[Name], about: list[Owner]) -> Name | None:
    """For a header too vague to trust, unless the table lacks just what it seems to be."""
    topics = {name.topic for name in sure}
    ids = {name.owner for name in sure if name.topic in (*ID_TOPICS, Known.PAIR_ID)}
    if heading.word == "no" and len(about) == 1 and Topic.BLOOD_GROUP in topics and ids <= {about[0].other}:
        return Name(Topic.ID, about[0])
    if heading.word in ("donors", "paireddonors", "donorids") and ids and Owner.DONOR not in ids:
        are_counts = all(re.fullmatch(r"\d", cell.text) for cell in cells)
        return None if are_counts else Name(Topic.ID, Owner.DONOR)
    if "luminex" in heading.word and not re.search("donor|typ|sso|neg|(?<!un)accept|notused|othercol", heading.word):
        return Name(Known.ANTIBODIES) if any(holds_antigens(c.text) or is_antigen(c.text) for c in cells) else None
    if Known.MFI in topics and topics.isdisjoint((Known.ANTIBODIES, Topic.ANTIGEN, Topic.HLA, Topic.BLOOD_GROUP)):
        return (
            Name(Known.ANTIBODIES) if 2 * sum(holds_antigens(cell.text) for cell in cells) >= len(cells) > 0 else None
        )
    return None


def _are_blood_groups(cells: list[Cell]) -> bool:
    groups = 0
    for cell in cells:
        with suppress(CellError):
            groups += parse_blood_group(cell) is not None
    return 2 * groups > len(cells)


ANTIBODY_SHEET = re.compile(r"antibod|unaccept|avoid|luminex|anticorps|antikorper|^(uas?|sab|mfi|dsa|abs)$")

_CONTENTS: dict[AnyTopic, tuple[Content | None, Content]] = {
    **dict.fromkeys((*ID_TOPICS, Topic.END), (Known.PATIENT_ID, Known.DONOR_ID)),
    Topic.BLOOD_GROUP: (Known.PATIENT_BLOOD_GROUP, Known.DONOR_BLOOD_GROUP),
    Topic.HLA: (Known.PATIENT_HLA, Known.DONOR_HLA),
    Topic.ANTIGEN: (Known.PATIENT_HLA, Known.DONOR_HLA),
    Topic.STATUS: (Known.PATIENT_STATUS, Known.DONOR_STATUS),
    Topic.ON_HOLD: (Known.PATIENT_ON_HOLD, Known.DONOR_ON_HOLD),
    Topic.TYPE: (None, Known.DONOR_TYPE),
}
CUTOFF_WORDS = re.compile(
    "cutoff|threshold|grenzwert|schwell|seuil|(?:mfi|positiv[a-z]*)(?:limit|above|from|over|if)|^(?:limit|co)$"
    "|min(?:imum)?mfi"
)
_RESULT_WORDS = re.compile(
    "result|assign|interpret|call$|reacti|status|outcome|^pos(?:itive)?(?:neg|yn|$)|ergebnis|^(?:luminex|flags?)$"
)
_UNOWNED_RANK = 10
_WHOSE = "the header does not say whose it is"


def name_columns(table: Table, headings: list[Heading]) -> tuple[Column, ...]:
    names = _Namer(table, headings)
    columns, ranks = list[Column](), list[int]()
    for heading in headings:
        column, rank = names.column(heading)
        if columns and not heading.parts and _continues(table, columns[-1], heading.index):
            column = replace(columns[-1], index=heading.index, header="", doubt="only because it follows that column")
        columns.append(replace(column, parts=heading.parts))
        ranks.append(rank)
    columns = _with_strength_columns(table, columns)
    best: dict[tuple[Content | None, int], int] = {}
    for column, rank in zip(columns, ranks, strict=True):
        key = column.content, column.donor_number
        best[key] = min(rank, best.get(key, rank))
    return tuple(
        column
        if column.content in (*REPEATABLE_CONTENTS, Known.DONOR_STATUS, Known.DONOR_ON_HOLD)
        or rank == best[column.content, column.donor_number]
        else replace(column, meaning=None, doubt="")
        for column, rank in zip(columns, ranks, strict=True)
    )


def _with_strength_columns(table: Table, columns: list[Column]) -> list[Column]:
    """Beside antibodies, Threshold is an MFI cut-off, and Result or Status is about the bead."""
    table = replace(table, columns=tuple(columns))
    is_of_patients = table.has(Known.PATIENT_ID) and not table.has(Known.DONOR_ID)
    if not (is_of_patients or table.has(Known.ANTIBODIES, Known.ANTIGEN_MFI, Known.MFI, Known.PATIENT_BLOOD_GROUP)):
        return columns

    def named(column: Column) -> Column:
        word = squash(column.header)
        if column.content not in (None, Known.CROSSMATCH, Known.PATIENT_STATUS) or re.search(
            r"(?i)\b(date|age|c?pra|donor)\b", column.header
        ):
            return column
        cells = table.sample(column.index)
        is_cutoff = CUTOFF_WORDS.search(word)
        if is_cutoff and any(re.search(r"\d", cell.text) and as_flag(cell) is None for cell in cells):
            return replace(column, meaning=Meaning(Known.CUTOFF), owner=Owner.PATIENT, doubt="")
        if table.is_antibody_list and (is_cutoff or _RESULT_WORDS.search(word)) and not owners_named(column.header):
            return replace(column, meaning=Meaning(Known.BEAD_RESULT), owner=Owner.PATIENT, doubt="")
        return column

    return list(map(named, columns))


def _continues(table: Table, before: Column, index: int) -> bool:
    """Typing and antibodies often run on into columns with no header of their own."""
    if before.index != index - 1 or not before.meaning or before.content not in CONTENTS_BY_LOCUS:
        return False
    texts = [cell.text for cell in table.sample(index)]
    fitting = sum(holds_antigens(text) or is_antigen(f"{before.meaning.locus or ''}{text}") for text in texts)
    return 2 * fitting > len(texts)


class _Namer:
    def __init__(self, table: Table, headings: list[Heading]) -> None:
        self._table = table
        self._names = names_in_context(table, headings)
        self._topics = [name.topic for name in self._names.values()]
        context = [squash(table.grid.name), squash(table.title)]
        self._lists_antibodies = any(map(ANTIBODY_SHEET.search, context)) or Known.MFI in self._topics
        self._lists_typing = any(re.search("hla|typing|tissue", words) for words in context)
        self._subject = self._find_subject()
        self._present = {owner for name in self._names.values() if (owner := _stated_owner(name))}
        self._present |= {self._subject} if self._subject else set()
        self._present |= set(Owner) if self._topics.count(Topic.BLOOD_GROUP) > 1 else set()
        self._is_kpdgui = {"node", "ndd", "hla1", "hla2"} <= {heading.word for heading in headings}
        antigens = [heading for heading in headings if heading.parts and _heads_a_panel(heading.parts[-1])]
        unnamed = sum(heading.name is None for heading in antigens)
        is_panel = unnamed >= 2 or (self._lists_antibodies and 1 in (unnamed, len(antigens)))
        self._panel = (
            {heading.index for heading in antigens} if is_panel and Owner.DONOR not in self._present else set()
        )
        self._left: Owner | None = None
        self._left_donor_number = 0
        self._taken: set[tuple[AnyTopic, Owner]] = set()

    def _find_subject(self) -> Owner | None:
        """Whom the sheet is about, unless its columns say more than an ID about the other as well."""
        for text in (self._table.title, self._table.grid.name):
            owners = [Owner.DONOR] if as_unpaired_type(text) else owners_named(text)
            if len(owners) == 1:
                facts = {_stated_owner(name) for name in self._names.values() if name.topic not in ID_TOPICS}
                if owners[0].other not in facts and self._topics.count(Topic.BLOOD_GROUP) < 2:
                    return owners[0]
        return Owner.PATIENT if self._lists_antibodies and Topic.BLOOD_GROUP not in self._topics else None

    def column(self, heading: Heading) -> tuple[Column, int]:
        """Columns must be asked for from left to right. Of two with one meaning, that of lower rank is used."""
        name, header = self._names.get(heading.index), " ".join(heading.parts)
        if heading.index in self._panel:
            return Column(heading.index, heading.parts[-1], Meaning(Known.ANTIGEN_MFI), Owner.PATIENT), 0
        if name is None:
            return Column(heading.index, header, owner=heading.group_owner or self._subject), 0
        if self._is_kpdgui and squash(header) in ("hla1", "hla2"):
            return Column(heading.index, header, Meaning(Known.ANTIBODIES), Owner.PATIENT), 0
        if self._is_pair_id(name):
            return Column(heading.index, header, Meaning(Known.PAIR_ID)), 0
        owner, doubt = (
            (_stated_owner(name), "") if name.owner or isinstance(name.topic, Content) else self._guess_owner(name)
        )
        content = self._content(name, owner)
        if name.topic is Topic.ANTIGEN and content is Known.ANTIBODIES and not self._lists_antibodies:
            doubt = "the header does not say whether these are antibodies or the patient's own typing"
        if name.owner:
            if name.donor_number > self._left_donor_number:
                self._taken = {taken for taken in self._taken if taken[1] is Owner.PATIENT}
            self._left_donor_number = name.donor_number
        stands_anywhere = name.topic in (Topic.STATUS, Topic.ON_HOLD, Topic.TYPE) and not name.owner
        # A patient's limit on donors may stand among the donor's columns.
        stands_anywhere |= bool(content and content.field and content.field.limits)
        if owner and name.topic is not Topic.PARTNER and not stands_anywhere:
            self._left = owner
            self._taken.add((Topic.ID if name.topic in ID_TOPICS else name.topic, owner))
        is_repeated = owner is Owner.DONOR and name.owner is None and self._topics.count(name.topic) > 1
        donor_number = name.donor_number or (self._left_donor_number if is_repeated else 0)
        meaning = Meaning(content, name.locus) if content else None
        rank = name.rank + (0 if name.owner else _UNOWNED_RANK)
        return Column(heading.index, header, meaning, owner, donor_number, doubt if content else ""), rank

    def _is_pair_id(self, name: Name) -> bool:
        """The only ID in a table of both patients and donors."""
        ids = sum(topic in (Topic.ID, Topic.PERSON, Known.PAIR_ID) for topic in self._topics)
        return name.topic is Topic.ID and not name.owner and ids == 1 and len(self._present) == 2 and not self._subject

    def _content(self, name: Name, owner: Owner | None) -> Content | None:
        if isinstance(name.topic, Content):
            return name.topic
        if name.topic is Topic.PARTNER:
            return Known.PATIENT_ID if owner is Owner.PATIENT else Known.DONOR_ID
        if name.topic is Topic.NAME and Known.PAIR_ID in self._topics:
            return None
        if owner is Owner.PATIENT and Known.ANTIBODIES not in self._topics:
            if name.topic in (Topic.HLA, Topic.ANTIGEN) and self._lists_antibodies and Owner.DONOR not in self._present:
                return Known.ANTIBODIES
            if name.topic is Topic.ANTIGEN and not self._lists_typing:
                return Known.ANTIBODIES
        return (name.topic if isinstance(name.topic, SharedField) else _CONTENTS[name.topic])[owner is Owner.DONOR]

    def _guess_owner(self, name: Name) -> tuple[Owner, str]:
        topic = name.topic
        if topic is Topic.PARTNER:
            return (self._subject or self._left or Owner.DONOR).other, ""
        if topic is Topic.TYPE:
            return Owner.DONOR if Owner.DONOR in self._present else Owner.PATIENT, ""
        same = [other for other in self._names.values() if other.topic is topic and other.locus == name.locus]
        stated = {other.owner for other in same if other.owner}
        is_alone = sum(not other.owner for other in same) == 1
        if is_alone and len(stated) == 1 and not name.locus:
            other = next(iter(stated)).other
            if other in self._present or (topic is Topic.BLOOD_GROUP and not self._subject):
                return other, ""
        if self._subject:
            return self._subject, ""
        if topic is Topic.ID and is_alone and stated == {Owner.PATIENT} and Topic.BLOOD_GROUP in self._topics:
            return Owner.PATIENT if Known.CPRA in self._topics else Owner.DONOR, ""
        if len(self._present) == 1:
            return next(iter(self._present)), ""
        if topic in (Topic.STATUS, Topic.ON_HOLD) and is_alone:
            return Owner.DONOR, ""
        if not self._present and Topic.HLA in self._topics and Topic.BLOOD_GROUP not in self._topics:
            return Owner.DONOR, _WHOSE if topic in ID_TOPICS else ""
        if topic is Topic.HLA and self._left is Owner.PATIENT and self._has_one_typing_among_mixed_columns():
            return Owner.DONOR, _WHOSE
        owner = self._left or Owner.PATIENT
        is_shared = isinstance(topic, SharedField)
        if (is_shared or topic is Topic.BLOOD_GROUP) and (in_turn := self._owner_in_turn(topic)):
            return in_turn, _WHOSE
        if (is_shared or topic in (Topic.ID, Topic.BLOOD_GROUP)) and (topic, owner) in self._taken:
            return owner.other, _WHOSE
        is_plain = is_shared or topic in ID_TOPICS or (owner is Owner.DONOR if topic is Topic.HLA else not is_alone)
        is_plain &= not (topic is Topic.BLOOD_GROUP and self._left is None)
        return owner, "" if is_plain else _WHOSE

    def _has_one_typing_among_mixed_columns(self) -> bool:
        """Where patients' and donors' columns alternate, a column's place says nothing, and typing is the donor's."""
        names = [name for _, name in sorted(self._names.items())]
        owners = [_stated_owner(name) for name in names if name.topic is not Topic.HLA]
        loci = Counter(name.locus for name in names if name.topic is Topic.HLA and name.owner is not Owner.PATIENT)
        is_only_one = all(count <= (2 if locus else 1) for locus, count in loci.items())
        is_stated = any(name.topic is Topic.HLA and name.owner is Owner.DONOR for name in names)
        return is_only_one and not is_stated and len(list(groupby(filter(None, owners)))) > 3

    def _owner_in_turn(self, topic: AnyTopic) -> Owner | None:
        """Patient, Donor, ABO, ABO: where both follow both people, they are taken in the people's order."""
        people = {at: name.owner for at, name in self._names.items() if name.owner and name.topic in ID_TOPICS}
        unowned = [at for at, name in self._names.items() if name.topic is topic and not name.owner]
        if len(unowned) != 2 or len(set(people.values())) != 2 or max(people) > unowned[0]:
            return None
        return next((owner for owner in people.values() if (topic, owner) not in self._taken), None)


def _heads_a_panel(header: str) -> bool:
    return bool(antigen_in_header(header)) and not re.search(r"(?i)(cut.?off|threshold|result)(?!.*\d{3})", header)


def _stated_owner(name: Name) -> Owner | None:
    return name.owner or (name.topic.owner if isinstance(name.topic, Content) else None)
