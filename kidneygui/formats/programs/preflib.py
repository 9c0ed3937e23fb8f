"""PrefLib's pools: a graph in a .wmd file, and blood groups and cPRA in the .dat file beside it."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.parsed import ParsedPool
from kidneygui.formats.programs.arcs import Arcs, content_lines, read_arcs, whole_numbers
from kidneygui.formats.programs.text import file_beside, listed_matches, read_text
from kidneygui.formats.programs.values import ValueReader, as_number, percentage, require_within
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_PATIENTS

_HEADER = re.compile(r'[\s"]*#\s*(NUMBER ALTERNATIVES|NUMBER EDGES|ALTERNATIVE NAME)\s*(\d{0,9})\s*:(.*)', re.I)
_OLD_NAME = re.compile(r'[\s"]*(\d{1,9})[\s",;]+([^\W\d].*)')
# "Alturist" is how most of PrefLib's own files spell it.
_NON_DIRECTED = re.compile(r"altruist|alturist|non.?directed|\bndd", re.I)


@dataclass
class _Header:
    count: int | None = None
    arc_count: int | None = None
    names: list[tuple[int, str]] = field(default_factory=list)
    usual_first_number: int = 1


@dataclass(frozen=True)
class _Details:
    patient_group: BloodGroup | None = None
    donor_group: BloodGroup | None = None
    cpra: float | None = None
    non_directed: bool | None = None


def read_wmd(path: Path, findings: ValueReader) -> ParsedPool:
    lines = read_text(path, findings).split("\n")
    header, rows = _read_header(lines)
    if header.count is None or header.count < 1:
        raise UnreadableFileError(
            'This is not a PrefLib pool, which gives its size in a line "# NUMBER ALTERNATIVES: 17".'
        )
    count = header.count
    require_within(count, 2 * MAX_PATIENTS, "pairs and non-directed donors")
    if header.arc_count not in (None, len(rows)):
        findings.error("The header", f"declares {header.arc_count:,} edges, but {len(rows):,} follow.")
    arcs = read_arcs(lines, rows, findings)

    dat = file_beside(path)
    details = _read_dat(dat, count, findings) if dat else [_Details()] * count
    if not dat:
        findings.warn(f"There is no {path.stem}.dat beside the file, so blood groups and cPRA are unknown.")
    non_directed = _find_non_directed(header, details, findings)

    patients, donors = [], []
    for number, person in enumerate(details, 1):
        if non_directed[number - 1]:
            donors.append(Donor(f"N{number}", None, person.donor_group))
        else:
            patients.append(Patient(f"P{number}", person.patient_group, person.cpra))
            donors.append(Donor(f"D{number}", f"P{number}", person.donor_group))
    require_within(len(patients), MAX_PATIENTS, "patients")

    first = _first_number(arcs, non_directed, header, findings)
    arcs = arcs.within(range(first, first + count), range(first, first + count), findings)
    is_padding = np.array(non_directed)[arcs.target - first]
    for line in arcs.line[is_padding & (arcs.weight != 0)]:
        findings.error(f"Line {line}", "leads to a non-directed donor, who has no patient; expected a weight of 0.")
    arcs = arcs.where(~is_padding)
    patient_at = np.cumsum(np.logical_not(non_directed)) - 1
    listed = listed_matches(
        findings, (donors, patients), arcs.source - first, patient_at[arcs.target - first], arcs.weight
    )
    return ParsedPool(tuple(patients), tuple(donors), listed)


def _read_header(lines: list[str]) -> tuple[_Header, list[int]]:
    """The header, and the positions of the lines that hold arcs."""
    rows = content_lines(lines)
    header = _Header()
    for line in lines[: rows[0] if rows else None]:
        if found := _HEADER.match(line):
            key, number, value = found[1].upper(), found[2], found[3]
            if key == "ALTERNATIVE NAME" and number:
                header.names.append((int(number), value))
            elif (size := whole_numbers(value)) and len(size) == 1:
                header.count = size[0] if key == "NUMBER ALTERNATIVES" else header.count
                header.arc_count = size[0] if key == "NUMBER EDGES" else header.arc_count
    if header.count is None and rows and (sizes := whole_numbers(lines[rows[0]])) and len(sizes) == 2:
        # The older spelling: both sizes, then a line for each name, then arcs numbered from 0.
        header = _Header(sizes[0], sizes[1], usual_first_number=0)
        for row in rows[1:]:
            if not (found := _OLD_NAME.match(lines[row])):
                break
            header.names.append((int(found[1]), found[2]))
        rows = rows[1 + len(header.names) :]
    return header, rows


def _read_dat(path: Path, count: int, findings: ValueReader) -> list[_Details]:
    lines = read_text(path, findings).split("\n")
    rows = content_lines(lines) or [0]
    separator = max(",;\t", key=lines[rows[0]].count)
    try:
        headers, *table = [next(csv.reader([lines[row]], delimiter=separator), []) for row in rows]
    except csv.Error as error:
        raise UnreadableFileError(f"{path.name} is not a table: {error}.") from error
    headers = [re.sub(r"[^a-z]", "", header.lower()) for header in headers]
    if not {"pair", "patient", "donor", "pra"} <= set(headers):
        raise UnreadableFileError(
            f"{path.name}, line {rows[0] + 1}: expected the columns Pair, Patient, Donor and %Pra."
        )
    by_number: dict[float, _Details] = {}
    for row, cells in zip(rows[1:], table, strict=True):
        place = f"{path.name}, line {row + 1}"
        if len(cells) < len(headers) or any(cell.strip() for cell in cells[len(headers) :]):
            findings.refuse(place, lines[row], f"{len(headers)} values")
            continue
        cell = {header: text.strip() or None for header, text in zip(headers, cells, strict=False)}
        fraction = findings.number(f"{place}, %Pra", cell["pra"], 1)
        by_number[as_number(cell["pair"])] = _Details(
            findings.blood_group(f"{place}, Patient", cell["patient"]),
            findings.blood_group(f"{place}, Donor", cell["donor"]),
            None if fraction is None else percentage(fraction),
            findings.flag(f"{place}, Altruist", cell.get("altruist")),
        )
    numbers = range(count) if 0 in by_number else range(1, count + 1)
    if len(table) != count or by_number.keys() != set(numbers):
        findings.error(path.name, f"expected one readable row for each of the pairs {numbers[0]} to {numbers[-1]}.")
    return [by_number.get(number, _Details()) for number in numbers]


def _find_non_directed(header: _Header, details: list[_Details], findings: ValueReader) -> list[bool]:
    numbers = sorted(number for number, _ in header.names)
    if numbers not in (list(range(len(details))), list(range(1, len(details) + 1))):
        if numbers or any(person.non_directed is None for person in details):
            raise UnreadableFileError(
                f"The header must name each of its {len(details):,} alternatives once, as a Pair or an Altruist; "
                f"it has {len(numbers):,} names."
            )
        return [bool(person.non_directed) for person in details]
    named = [bool(_NON_DIRECTED.search(name)) for _, name in sorted(header.names)]
    # Some of PrefLib's files call everyone a pair, and leave it to the .dat file.
    if not any(named):
        return [bool(person.non_directed) for person in details]
    for number, by_name, person in zip(numbers, named, details, strict=True):
        if person.non_directed not in (None, by_name):
            findings.error(f"Alternative {number}", "the .wmd and .dat files disagree on whether this is an altruist.")
    return named


def _first_number(arcs: Arcs, non_directed: list[bool], header: _Header, findings: ValueReader) -> int:
    """Arcs count people from 0 in some files and from 1 in others, whatever the header does."""
    count = len(non_directed)
    ends = np.concatenate([arcs.source, arcs.target])
    known_if = [int(((ends >= first) & (ends < first + count)).sum()) for first in (0, 1)]
    if known_if[0] != known_if[1]:
        return int(known_if[1] > known_if[0])
    starters = np.flatnonzero(non_directed)
    padding_if = [int((np.isin(arcs.target - first, starters) == (arcs.weight == 0)).sum()) for first in (0, 1)]
    if padding_if[0] != padding_if[1]:
        return int(padding_if[1] > padding_if[0])
    first = 0 if any(number == 0 for number, _ in header.names) else header.usual_first_number
    if len(ends):
        findings.warn(f"The edges could be numbered from 0 or from 1. They were read as numbered from {first}.")
    return first
