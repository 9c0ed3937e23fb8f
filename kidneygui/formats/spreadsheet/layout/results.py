"""Tells crossmatch and DSA results from matches. They look alike, but there a mark usually means the very opposite."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from kidneygui.formats.spreadsheet.cells import as_flag, as_result, is_another_test
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import squash, words_of
from kidneygui.formats.spreadsheet.meanings import CHANCE_CONTENTS, CONTENTS_BY_LOCUS, ID_CONTENTS, Known, Meaning
from kidneygui.formats.spreadsheet.table import Column, Table

_HUMP = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def _words(pattern: str) -> Callable[[str], bool]:
    found = re.compile(rf"\b(?:{pattern})\b").search
    return lambda text: any(found(" ".join(words_of(each))) for each in (text, _HUMP.sub(" ", text)))


_is_crossmatch = _words(
    r"\w*(?:cross ?|x ?)match\w*|(?:[tb]|v|fc?|flow|cdc)*xms?[tb\d]?|[tb]?(?:cdc|flow|facs|ahg)[tb]?"
    r"|[tb] ?(?:cells?|lymph\w*)|kreuzprobe\w*|pruebas? cruzadas?|kruisproef"
)
_is_dsa = _words(r"[ic]?dsas?\d?|(?:dsa|c|max|peak|sum)?mfis?|donor specific|luminex")
_is_antibodies = _words(r"antibod\w+|sab|anti hla")
_is_laboratory = _words("lab|laboratory|results?|reactivity")
_says_positive = _words(r"pos|positives?|incompatib\w+|failed")
_says_compatible = _words(r"neg|negatives?|compatib\w+|ok|free|no|without|acceptable|passed|clear")
_is_about_a_test = _words(
    r"dated?|cut ?off|threshold|control|auto\w*|(?:day|lab\w*|by|id|ref|comments?|notes?|method|tech\w*|serum|sample"
    r"|type|requested|required|needed|done|due|row|number|age|round)$"
)
_is_of_matches = _words("pairs?|couples?|donors?|patients?|recipients?|match|matches|scores?|blanks?|empty|0|no|x")
_is_laboratory_scale = _words("cdc|flow|fcxm|mcs|mfi|[tb] cells?")
_is_score = _words("scores?|points|weight")
_LEGEND = re.compile(r"(?i)(\b(1|yes|y)|\+) ?(=|:|means) ?(pos|incompat)")
_is_measure = _words("mcs|mcf|shift|ratio|channels?")
_NUMBER = re.compile(r"([<>≤≥]?)=? ?(-?\d+(?:[.,]\d+)?)")
_THOUSANDS = re.compile(r"(?<=\d)[.,' ](?=\d{3}(?!\d))")
_MAY_BE_RESULTS = (None, Known.SCORE, Known.DONOR_STATUS, Known.ANTIGEN_MFI, *CONTENTS_BY_LOCUS)
_OWN_CUTOFF = re.compile(r"(?i)(?:cut.?off|threshold|positive)\D{0,12}(\d{3,5})\b")
_CDC_SCALE = {0, 1, 2, 4, 6, 8}
_CAPTION_REACH = 6


def captions(table: Table) -> list[str]:
    """Whatever may say what the table holds: its sheet's name, its titles, and a matrix's corner and legend."""
    grid = table.grid
    if not table.role.is_matrix:
        is_plain = "matches" in words_of(table.title) and "match" in squash(grid.name)
        return [grid.name] if is_plain else [grid.name, table.title]
    near = (*range(table.header_row - _CAPTION_REACH, table.header_row), *table.rows[-_CAPTION_REACH:])
    lines = [grid.rows[row] for row in near if 0 < len(grid.rows.get(row, ())) <= (3 if row < table.header_row else 1)]
    names = [grid.name, table.columns[0].header]
    texts = [*names, *(cell.text for line in lines for cell in line.values())]
    is_adverse = any(_LEGEND.search(text) or (_says_positive(text) and not _is_of_matches(text)) for text in texts)
    is_tested = is_adverse or any(map(_is_laboratory, names))
    implied = ["DSA"] if any(map(_is_antibodies, names)) else ["Crossmatch"] * is_tested
    return texts if any(map(names_a_test, texts)) else texts + implied


def names_a_test(text: str) -> bool:
    return _is_crossmatch(text) or _is_dsa(text)


def may_name_results(sheet: str) -> bool:
    return names_a_test(sheet) or _says_positive(sheet)


def is_named_for_results(table: Table) -> bool:
    return any(map(names_a_test, captions(table)))


def lists_positives(table: Table) -> bool:
    """Its name says that whoever is in it cannot give."""
    names = [text for text in captions(table) if names_a_test(text)]
    return yes_means_positive(names) is True


def is_of_dsa(names: Iterable[str]) -> bool:
    names = [text for text in names if names_a_test(text)]
    return bool(names) and not any(_is_crossmatch(text) or _says_compatible(text) for text in names)


def yes_means_positive(names: list[str]) -> bool | None:
    if any(re.search(r"\b0 ?[=:]" if _is_dsa(text) else r"[=:+]|\b[01]\b", text) for text in names):
        return None
    if is_of_dsa(names):
        return True
    is_positive, is_compatible = any(map(_says_positive, names)), any(map(_says_compatible, names))
    return None if is_positive == is_compatible else is_positive


def may_reverse_signs(text: str) -> bool:
    return bool(
        re.search(r"(?i)- ?= ?(pos|incomp)|\+ ?= ?(neg|comp|ok)", text) if "=" in text else _says_compatible(text)
    )


def are_scores(names: list[str], cells: Iterable[Cell]) -> bool:
    """Called scores, and not on the scale on which a CDC crossmatch is scored."""
    is_called_so = any(map(_is_score, names)) and not any(map(_is_laboratory_scale, names))
    return is_called_so and any((number := number_in(cell)[1]) > 0 and number not in _CDC_SCALE for cell in cells)


def result_columns(table: Table) -> list[Column]:
    """By their headers or, in a table that is named for results, by their cells."""
    has_t_and_b = {"t", "b"} <= {squash(column.header) for column in table.columns}
    found, others = list[Column](), list[Column]()
    for column in table.columns:
        header = column.header
        if column.content in (Known.CROSSMATCH, Known.MFI):
            found.append(column)
        elif (
            column.corrected
            or column.is_set_apart
            or column.content in (*ID_CONTENTS, *CHANCE_CONTENTS)
            or _is_about_a_test(header)
            or is_another_test(header)
        ):
            continue
        elif (names_a_test(header) and not _is_measure(header)) or (has_t_and_b and squash(header) in ("t", "b")):
            found.append(column)
        elif column.content in _MAY_BE_RESULTS:
            others.append(column)
    is_named, is_dsa = is_named_for_results(table), is_of_dsa(captions(table))
    is_silent = not (found or table.has(Known.COMPATIBLE))
    for column in others:
        cells = table.sample(column.index)
        are_marks = any(as_flag(cell) is not None or not math.isnan(number_in(cell)[1]) for cell in cells)
        are_results = any(as_result(cell.text) for cell in cells)
        is_needed = is_silent and (is_named or names_a_test(column.header)) and (are_marks or are_results)
        if not is_dsa and are_scores([column.header, *filter(_is_laboratory_scale, captions(table))], cells):
            continue
        follows_one = not column.header and any(other.index == column.index - 1 for other in found)
        is_t_or_b = squash(column.header) in ("t", "b") and are_results
        is_named_dsa = is_dsa and is_silent and column.content is Known.ANTIBODIES
        if is_needed or is_t_or_b or is_named_dsa or ((is_dsa or follows_one) and are_marks):
            found.append(column)
    return [c for c in found if c.corrected or not any(table.cell(row, c).kind is Kind.DATE for row in table.rows[:20])]


def with_result_columns(table: Table) -> Table:
    found = result_columns(table)
    columns = (
        replace(column, meaning=Meaning(Known.CROSSMATCH), doubt="")
        if column in found and column.content is not Known.MFI
        else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def number_in(cell: Cell) -> tuple[str, float]:
    """With the sign that makes it a bound, if any."""
    if cell.kind is Kind.NUMBER and cell.number is not None:
        return "", cell.number
    found = _NUMBER.fullmatch(_THOUSANDS.sub("", cell.text))
    return (found[1], float(found[2].replace(",", "."))) if found else ("", math.nan)


def own_cutoffs(table: Table, column: Column | None) -> list[float]:
    """Those that the table gives in a title, a header or a column."""
    texts = [*captions(table), column.header if column else ""]
    stated = [float(number) for text in texts for number in _OWN_CUTOFF.findall(_THOUSANDS.sub("", text))]
    columns = [each for each in table.columns if re.search("cutoff|threshold", squash(each.header))]
    return stated + [n for each in columns for row in table.rows if (n := number_in(table.cell(row, each))[1]) > 0]
