import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kidneygui.pool.compatibility.hla.words import is_readable, split_words, word_at_locus

LETTERS = "A B C Cw Bw DR DRB1 DRB3 DRw DQ DQA1 DQB1 DP DPB1 HLA- anti- N G P XX NA none and x ß ² ٣"
NUMBERS = "0 1 2 02 4 6 9 24 52 401 0201 2403 02:01 01:01:01 99999"
PIECES = [*LETTERS.split(), *NUMBERS.split(), *" ,;/()*:-.?+\n\u00a0"]
NOT_NAMES = "XQ9 B99 A4 B4 DR19 A*05:01 A*02:00 DP201 DR51-53 DR A2B7 7 ? pending DRB15 A*02:ABCD A*02N"
LISTS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=30)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("A2, B44;DQ7\nDR4/Cw7\u00a0DP4", "A2 B44 DQ7 DR4 Cw7 DP4"),
        ("hla-a02, HLA B7, anti-DR4, Anti-HLA-DQ2, HLA-DRB1*04:01", "A2 B7 DR4 DQ2 DRB1*04:01"),
        ("C7 cw07 CW4 DRw52 Aw68 Bw62 bw4 DPw4", "Cw7 Cw4 DR52 A68 B62 Bw4 DP4"),
        ("DQ3 (DQ7, DQ8, DQ9)", "DQ3 DQ7 DQ8 DQ9"),
        ("DQ3 (7, 8, 9)", "DQ3 DQ7 DQ8 DQ9"),
        ("A24(9) B62(15)", "A24 B62"),
        ("A1, 2; B 7, 8; DR:4, 15; DR51/52/53", "A1 A2 B7 B8 DR4 DR15 DR51 DR52 DR53"),
        ("A: 1 2 B: 7 8.", "A1 A2 B7 B8"),
        ("A1-B8-DR3, A-2, 'B7'. B44*", "A1 B8 DR3 A2 B7 B44"),
        ("A2 and B7 & B8", "A2 B7 B8"),
        ("A2, a2, A02", "A2"),
        ("А2, В7", "A2 B7"),
        ("a*2:1 A*0301 B*1501 DRB1 15:01 DQB1*06", "A*02:01 A*03:01 B*15:01 DRB1*15:01 DQB1*06"),
        ("A * 02 : 01, B* 07:02", "A*02:01 B*07:02"),
        ("A*02:01:01G A*02:01p A*24:09N A*02:XX", "A*02:01:01G A*02:01P A*24:09N A*02"),
        ("A*01:01, 02:01; B*07, 08", "A*01:01 A*02:01 B*07 B*08"),
        ("A*02:01/05/06, A*03:01 / 03:02", "A*02:01/02:05/02:06 A*03:01/03:02"),
        ("A*02:01/24:02", "A*02:01 A*24:02"),
        ("A*01:01+A*02:01^B*07:02", "A*01:01 A*02:01 B*07:02"),
        ("DP401 DP0402 DP04 DP104", "DPB1*04:01 DPB1*04:02 DP4 DP104"),
        ("DQA1*05:01/DQB1*02:01 DQA5 DPA1*02", "DQA1*05:01 DQB1*02:01 DQA1*05 DPA1*02"),
        ("DRB3, DRB4*01:03, DR103, DR0103", "DR52 DRB4*01:03 DR103"),
        ("Class I: negative; Class II: DQ7", "DQ7"),
        ("Class 1 - A2, B7 *08:01", "A2 B7 B*08:01"),
        ("None", ""),
        ("Negative.", ""),
        (" - ", ""),
        ("N/A", ""),
        ("A2, NA, B7", "A2 B7"),
    ],
)
def test_lists_as_people_type_them(typed, words):
    assert split_words(typed) == tuple(words.split())
    assert all(map(is_readable, words.split()))


@pytest.mark.parametrize("word", NOT_NAMES.split())
def test_a_word_that_names_nothing_for_certain_is_kept_as_typed(word):
    assert split_words(f"{word}, A2") == (word, "A2")
    assert not is_readable(word)


@pytest.mark.parametrize(
    "typed", ["A2 (2402)", "DP4 1501", "A*02:01, 03", "DRB3/4", "A2 negative", "Bw4: no", "DR52 (neg)"]
)
def test_what_follows_a_name_is_not_guessed_at(typed):
    name, rest = split_words(typed)
    assert is_readable(name)
    assert not is_readable(rest)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("A1", "2", "A2"),
        ("A2", "24.0", "A24"),
        ("HLA-B", "7, 44", "B7 B44"),
        ("Donor HLA-C (2)", "07:02", "C*07:02"),
        ("Cw1", "7", "Cw7"),
        ("DR2", "15", "DR15"),
        ("DRB1", "*15", "DRB1*15"),
        ("DRB1_2", "0401", "DRB1*04:01"),
        ("DDQ1", "DQ8", "DQ8"),
        ("DQA1", "5", "DQA1*05"),
        ("DPB1", "04:01/02", "DPB1*04:01/04:02"),
        ("DP", "401", "DPB1*04:01"),
        ("Bw", "4/6", "Bw4 Bw6"),
        ("DBW4", "Y", "Bw4"),
        ("Bw6", "6", "Bw6"),
        ("Bw4", "neg", ""),
        ("DR52", "pos", "DR52"),
        ("DR52", "52", "DR52"),
        ("DR53", "0", ""),
        ("DRB3", "01:01", "DRB3*01:01"),
        ("DRB3", "52", "DR52"),
        ("DR51/52/53", "52, 53", "DR52 DR53"),
        ("DRB3/4/5", "4*01:03", "DRB4*01:03"),
        ("DRB345", "01:01", "01:01"),
        ("B1", "NA", ""),
        ("A1", "99", "99"),
        ("Other", "2", "2"),
    ],
)
def test_a_column_for_one_locus(header, cell, words):
    assert word_at_locus(header, cell) == tuple(words.split())


@settings(derandomize=True, max_examples=600, deadline=None, database=None)
@given(LISTS, LISTS)
def test_the_parsers_raise_nothing_and_keep_their_words(header, text):
    for word in (*split_words(text), *word_at_locus(header, text)):
        if is_readable(word):
            assert split_words(word) == (word,)


@pytest.mark.parametrize("text", ["", " ", "-", "none"])
def test_text_that_names_nothing_is_not_readable(text):
    assert not is_readable(text)
