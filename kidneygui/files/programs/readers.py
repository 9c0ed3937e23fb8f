"""The reader for each suffix that another program's pool can have."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from kidneygui.files.content import UnreadableFileError
from kidneygui.files.parsed import ParsedPool
from kidneygui.files.programs import kep_solver, kidney_solver, preflib
from kidneygui.files.programs.findings import Findings
from kidneygui.pool.problems import Problem, Severity


def _with_problems(read: Callable[[Path, Findings], ParsedPool], path: Path) -> ParsedPool:
    findings = Findings()
    try:
        parsed = read(path, findings)
    except UnreadableFileError as fault:
        return ParsedPool(problems=(*findings.problems, Problem(Severity.ERROR, str(fault))))
    return replace(parsed, problems=tuple(findings.problems))


READERS: dict[str, Callable[[Path], ParsedPool]] = {
    ".json": partial(_with_problems, kep_solver.read_json),
    ".xml": partial(_with_problems, kep_solver.read_xml),
    ".yaml": partial(_with_problems, kep_solver.read_yaml),
    ".yml": partial(_with_problems, kep_solver.read_yaml),
    ".wmd": partial(_with_problems, preflib.read_wmd),
    ".input": partial(_with_problems, kidney_solver.read_input),
}
"""A reader does not raise for a bad file: what is wrong is in the result's `problems`."""
