STUCK = """Patient ID,Patient blood group,cPRA,Unacceptable antigens,Donor ID,Donor blood group,Donor HLA
P1,B,40,A2,D1,A,"A1, A3"
P2,A,0,,D2,B,"A2, A3"
"""


def test_with_no_exchange_the_text_says_what_stands_in_the_way_and_what_would_help(run, tmp_path):
    (tmp_path / "small.csv").write_text(STUCK, encoding="utf-8")
    text = run("clear", tmp_path / "small.csv").out
    assert "D2 to P1 would complete an exchange, but that match is ruled out (anti-A2 against the donor's A2)" in text
    assert "One group O non-directed donor could start a chain of 2 (P1, P2)." in text
    assert "Only the blood group of a made-up donor is assumed" in text
