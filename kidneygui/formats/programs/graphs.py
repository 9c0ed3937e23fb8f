"""Pools that are saved as lines of "from, to, weight".

PrefLib has the graph in a .wmd file, and blood groups and cPRA in the .dat file beside it. kidney_solver has the pairs
in an .input file, and non-directed donors in the .ndds file beside it.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.programs.values import (
    ValueReader,
    as_number,
    file_beside,
    listed_matches,
    percentage,
    read_text,
    require_within,
    shown,
)
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.matches import MAX_SCORE
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_MATCHES, MAX_PATIENTS


@dataclass(frozen=True)
class Arcs:
    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[np.float64]
    line: NDArray[np.int64]

    def where(self, keep: NDArray[np.bool_]) -> "Arcs":
        return Arcs(self.source[keep], self.target[keep], self.weight[keep], self.line[keep])

    def within(self, sources: range, targets: range, findings: ValueReader, prefix: str = "Line") -> "Arcs":
        """Reports and drops every arc with an end that does not exist."""
        keep = np.ones(len(self.line), np.bool_)
        for ends, known in ((self.source, sources), (self.target, targets)):
            unknown = (ends < known.start) | (ends >= known.stop)
            wanted = f"a number from {known.start} to {known.stop - 1}" if known else "no matches, as there is nobody"
            for row in np.flatnonzero(unknown):
                findings.refuse(f"{prefix} {self.line[row]}", int(ends[row]), wanted)
            keep &= ~unknown
        return self.where(keep)


def split_fields(line: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', line)


def whole_numbers(line: str) -> list[int] | None:
    numbers = [as_number(field) for field in split_fields(line)]
    return [int(number) for number in numbers] if all(number.is_integer() for number in numbers) else None


def content_lines(lines: Sequence[str]) -> list[int]:
    """The positions of the lines that are neither blank nor comments."""
    return [row for row, line in enumerate(lines) if line.lstrip(' \t\xa0,;"')[:1] not in ("", "#")]


def read_arcs(lines: Sequence[str], rows: Sequence[int], findings: ValueReader, prefix: str = "Line") -> Arcs:
    require_within(len(rows), MAX_MATCHES, "matches")
    table = _read_table([lines[row] for row in rows])
    ends, weight = table[:, :2], table[:, 2]
    good_ends = ((ends == np.floor(ends)) & (np.abs(ends) < 2**31)).all(axis=1)
    good = good_ends & (weight >= 0) & (weight <= MAX_SCORE)
    for bad in np.flatnonzero(~good).tolist():
        wanted = f"two whole numbers and a score from 0 to {MAX_SCORE:,.0f}"
        findings.refuse(f"{prefix} {rows[bad] + 1}", lines[rows[bad]].strip(), wanted)
    source, target = ends[good].astype(np.int64).T
    return Arcs(source, target, weight[good], np.array(rows, np.int64)[good] + 1)


def _read_table(lines: list[str]) -> NDArray[np.float64]:
    """Three numbers for each line, with NaN where it does not hold them."""
    if lines:
        try:
            table = np.loadtxt(lines, delimiter="," if "," in lines[0] else None, comments=None, ndmin=2)
            if table.shape == (len(lines), 3):
                return table
        except ValueError:
            pass  # Line by line is slower, but finds every fault.
    table = np.full((len(lines), 3), np.nan)
    for row, line in enumerate(lines):
        if len(fields := split_fields(line)) == 3:
            table[row] = [as_number(field) for field in fields]
    return table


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


def read_input(path: Path, findings: ValueReader) -> ParsedPool:
    pair_count, arcs = _read_graph(path, findings, "Line", "pairs")
    pairs = range(pair_count)
    arcs = arcs.within(pairs, pairs, findings)
    patients = tuple(Patient(f"P{pair}") for pair in pairs)
    donors = tuple(Donor(f"D{pair}", f"P{pair}") for pair in pairs)
    source, target, weight = arcs.source, arcs.target, arcs.weight

    if ndds := file_beside(path):
        prefix = f"{ndds.name}, line"
        count, arcs = _read_graph(ndds, findings, prefix, "non-directed donors")
        arcs = arcs.within(range(count), pairs, findings, prefix)
        donors += tuple(Donor(f"N{donor}") for donor in range(count))
        source = np.concatenate([source, arcs.source + pair_count])
        target, weight = np.concatenate([target, arcs.target]), np.concatenate([weight, arcs.weight])
    else:
        findings.warn(f"There is no {path.stem}.ndds beside the file, so the pool has no non-directed donors.")
    return ParsedPool(patients, donors, listed_matches(findings, (donors, patients), source, target, weight))


def _read_graph(path: Path, findings: ValueReader, prefix: str, people: str) -> tuple[int, Arcs]:
    lines = read_text(path, findings).split("\n")
    first, *rows = content_lines(lines) or [0]
    counts = whole_numbers(lines[first])
    if counts is None or len(counts) != 2 or min(counts) < 0:
        raise UnreadableFileError(
            f"{prefix} {first + 1}: found {shown(lines[first])}; expected the number of {people} and of matches."
        )
    require_within(counts[0], MAX_PATIENTS, people)
    if rows and whole_numbers(lines[rows[-1]]) == [-1, -1, -1]:
        rows.pop()
    else:
        findings.error(path.name, 'the closing line "-1 -1 -1" is missing, so the file may have been cut short.')
    if len(rows) != counts[1]:
        findings.error(f"{prefix} {first + 1}", f"declares {counts[1]:,} matches, but {len(rows):,} follow.")
    return counts[0], read_arcs(lines, rows, findings, prefix)
