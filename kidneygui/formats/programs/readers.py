"""The reader for each suffix that another program's pool can have."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.programs import documents, graphs
from kidneygui.formats.programs.kep_solver import read_document
from kidneygui.formats.programs.values import ValueReader
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.problems import Problem, Severity

_Read = Callable[[Path, ValueReader], ParsedPool]


def _with_problems(read: _Read, path: Path, encoding: str | None = None) -> ParsedPool:
    findings = ValueReader(encoding)
    try:
        parsed = read(path, findings)
    except UnreadableFileError as fault:
        return ParsedPool(problems=(*findings.problems, Problem(Severity.ERROR, str(fault))))
    return replace(parsed, problems=tuple(findings.problems))


_BY_SUFFIX: dict[str, _Read] = {
    **dict.fromkeys((".json", ".json.xz"), partial(read_document, documents.load_json)),
    ".xml": partial(read_document, documents.load_xml),
    **dict.fromkeys((".yaml", ".yml"), partial(read_document, documents.load_yaml)),
    ".wmd": graphs.read_wmd,
    ".input": graphs.read_input,
}
READERS = {suffix: partial(_with_problems, read) for suffix, read in _BY_SUFFIX.items()}
"""A reader takes a path and perhaps an encoding. What is wrong with a file is in the result's `problems`."""


def suffix_of(path: Path) -> str:
    """In lower case, and with what comes before .xz."""
    return "".join(path.suffixes[-2:] if path.suffix.lower() == ".xz" else path.suffix).lower()
