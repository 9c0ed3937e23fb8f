"""Encodings, text that is damaged, and text that is compressed."""

import json
import lzma
import random

import pytest

from kidneygui.cli.main import main
from kidneygui.formats import content
from kidneygui.formats.read import open_file, read_pool
from kidneygui.formats.study.pools import gather
from tests.formats.spreadsheet.books import by_place, errors

HEADER = "Patient ID,Patient ABO,Donor ID,Donor ABO,Unacceptable antigens\n"
WESTERN = ["Müller", "Zoë", "Åsa Ødegård", "d’Évry", "€5", "±", "µ", "É", "ÄÖÜ", "“x” – y", "½", "Œ", "Jo", "A*02:01"]
ANY = [*WESTERN, "Łódź", "Тест", "测试", "בדיקה", "✓", "≥"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_short_files_are_decoded_exactly(encoding):
    chance = random.Random(1)
    for _ in range(60):
        words = chance.choices(WESTERN if encoding == "cp1252" else ANY, k=chance.randint(1, 9))
        text = HEADER + chance.choice(",;\t").join(words)
        assert content.decode(text.encode(encoding)).text == text


def test_another_code_page_is_shown_as_read_until_it_is_named(tmp_path, capsys):
    (path := tmp_path / "pool.csv").write_text(f"{HEADER}P1,O,Łódź,O,\n", "cp1250")
    assert "“£ódŸ”" in by_place(read_pool(path).warnings)["C2"]
    named = open_file(path, encoding="cp1250").pool
    assert (named.donors[0].id, by_place(named.warnings).get("C2")) == ("Łódź", None)
    assert main(["check", str(path), "--encoding", "windows-1250"]) == 0
    assert "£" not in capsys.readouterr().err
    for name, cause in (("klingon", "not the name of an encoding"), ("hex", "not the name"), ("utf-8", "is not utf-8")):
        assert main(["check", str(path), "--encoding", name]) != 0
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize("ending", ["", "\n", "\r\n\r\n", '""'])
def test_a_file_that_ends_inside_a_quoted_cell(tmp_path, ending):
    (path := tmp_path / "pool.csv").write_text(f'{HEADER}P1,O,D1,O,"A1\nB7"\nP2,O,D2,O,"A2, B8{ending}', newline="")
    ((place, message),) = errors(path).items()
    assert place == "E3"
    assert "cut short" in message


def test_a_nul_byte(tmp_path):
    (path := tmp_path / "pool.csv").write_text(f"{HEADER}P1,O,D\x001,O,A2\n")
    assert "NUL" in errors(path)["C2"]


def test_compressed_json(tmp_path, monkeypatch):
    pool = {"data": {"1": {"sources": [1], "matches": [{"recipient": 2, "score": 3}]}, "2": {"sources": [2]}}}
    (path := tmp_path / "run.2.JSON.xz").write_bytes(lzma.compress(json.dumps(pool).encode() + b" " * 5000))
    assert [match[:3] for match in read_pool(path).matches()] == [("1", "2", 3)]
    assert next(gather([tmp_path], read_pool)).name == path.name
    monkeypatch.setattr(content, "MAX_FILE_BYTES", 5000)
    assert "when unpacked" in errors(path)[""]
    path.write_bytes(path.read_bytes()[:60])
    assert "cut short" in errors(path)[""]
