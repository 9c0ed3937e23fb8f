"""kidney_solver's pools: pairs in an .input file, and non-directed donors in the .ndds file beside it."""

from pathlib import Path

import numpy as np

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.parsed import ParsedPool
from kidneygui.formats.programs.arcs import Arcs, content_lines, read_arcs, whole_numbers
from kidneygui.formats.programs.text import file_beside, listed_matches, read_text
from kidneygui.formats.programs.values import ValueReader, require_within, shown
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_PATIENTS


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
