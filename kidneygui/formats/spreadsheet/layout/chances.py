"""Finds the column of chances in a list of matches. A chance of failure looks just like one of success."""

import re
from dataclasses import replace

from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.meanings import CHANCE_CONTENTS, Known, Meaning
from kidneygui.formats.spreadsheet.table import Column, Table

_CHANCE = "chances?|probabilit(?:y|ies|e)|prob|likelihood"
_SUCCESS = "success(?:ful)?|succeed(?:s|ing)?|succes|go(?:es|ing)?ahead|proceed(?:s|ing)?|neg(?:ative)?"
_FAILURE = "fail(?:ure|ing|s)?|pos(?:itive)?"
_MEASURE = f"{_CHANCE}|rate|percent(?:age)?|pct|^p(?!os|ro)"
_FILLER = (
    "of|the|that|this|an?|it|is|will|in|as|to|de|own|match|transplant|edge|arc|crossmatch|xm|estimated|est|expected"
    "|predicted|share|fraction|optional|0|1|risk"
)
_HEADER = re.compile(f"(?:{_MEASURE}|{_SUCCESS}|{_FAILURE}|{_FILLER})+")
_LONGEST_HEADER = 60


def with_chance_column(table: Table) -> Table:
    """The whole header must be understood, so that "Chance (rejection)" is not taken for "Chance"."""
    if table.has(*CHANCE_CONTENTS):
        return table
    found = [named for column in table.columns if (named := _named(table, column))]
    if not found:
        return table
    best = min(found, key=lambda column: (bool(column.doubt), column.content is Known.FAILURE))
    return replace(table, columns=tuple(best if column.index == best.index else column for column in table.columns))


def _named(table: Table, column: Column) -> Column | None:
    word = squash(column.header.replace("%", " percent "))
    if column.content or column.is_set_apart or len(word) > _LONGEST_HEADER or not _HEADER.fullmatch(word):
        return None
    if re.search("pos|neg", word) and not re.search(f"{_CHANCE}|risk", word):
        return None  # "% positive" is the result of a test.
    succeeds, fails = re.search(_SUCCESS, word), re.search(_FAILURE, word)
    if fails and not succeeds and re.search(f"{_MEASURE}|risk", word):
        return replace(column, meaning=Meaning(Known.FAILURE))
    if fails or "risk" in word or not re.search(_MEASURE if succeeds else _CHANCE, word):
        return None
    if not succeeds and re.search("fail|risk|positive", squash(table.grid.name + table.title)):
        return None
    doubt = "" if succeeds or "chance" in word else "the header does not say that it is not the chance of failure"
    return replace(column, meaning=Meaning(Known.CHANCE), doubt=doubt)
