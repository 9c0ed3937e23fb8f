"""Reading a file made from a test's own text."""

import json

from kidneygui.formats.programs.readers import READERS, suffix_of
from kidneygui.pool.problems import Severity


def read(path, content):
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return READERS[suffix_of(path)](path)


def errors(parsed):
    return [problem.message for problem in parsed.problems if problem.severity is Severity.ERROR]


def warnings(parsed):
    return [problem.message for problem in parsed.problems if problem.severity is Severity.WARNING]


def matches(parsed):
    assert errors(parsed) == []
    table = parsed.listed
    return {
        (parsed.donors[donor].id, parsed.patients[patient].id): score
        for donor, patient, score in zip(table.donor, table.patient, table.score, strict=True)
    }
