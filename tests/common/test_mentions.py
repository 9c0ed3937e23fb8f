import pytest

from kidneygui.common.mentions import Mentions

KNOWN = {"Søren de Démo": "N", "Best": "B", "0012345": "R", "2012-10-26": "D", "#12": "C", "1234": "S"}


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("DE DEMO, SOREN and soren_de_demo.xlsx", "N and N.xlsx"),
        ("Best has the best plan", "B has the best plan"),
        ("12345, 001 2345, 123456", "R, R, 123456"),
        ("26/10/2012, Oct 26, 2012, but not 2026-10-12", "D, D, but not 2026-10-12"),
        ("#12 has 12 matches. Age: 12", "C has 12 matches. Age: 12"),
        ("1234 scores 12.34 in 1,234 ways", "S scores 12.34 in 1,234 ways"),
    ],
)
def test_any_spelling_is_found_and_words_counts_and_other_days_stay(text, left):
    assert Mentions(KNOWN).replaced(text) == left
