"""What a column is about, from the headers over it and, where those are vague, from the cells under it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from kidneygui.formats.spreadsheet.antigens import holds_antigens, is_antigen
from kidneygui.formats.spreadsheet.cells import CellError, as_flag, parse_blood_group
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import ID_TOPICS, Name, Topic, name_header, owners_named, squash
from kidneygui.formats.spreadsheet.meanings import Content, Known
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.formats.spreadsheet.verdicts import as_verdict
from kidneygui.pool.fields import Owner

_ROW_NUMBER_RANK = 4
_SAMPLE_ROWS = 20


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
    samples = {
        heading: [cell for row in table.rows[:_SAMPLE_ROWS] if (cell := table.grid.cell(row, heading.index)).text]
        for heading in headings
    }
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
    field = name.topic.field if isinstance(name.topic, Content) else None
    if field and field.of_pair and name.owner is Owner.PATIENT:
        return None  # Only donors have these fields, so it is kept among the patient's other columns.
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
