from dataclasses import replace
from datetime import date

import pytest

from kidneygui.pool.build import build_pool, with_criteria
from kidneygui.pool.compatibility.criteria import Criteria, criteria_rows
from kidneygui.pool.compatibility.hla.who import parse_who_table
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS, CriteriaError, PointsTable
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Patient
from kidneygui.pool.scoring import score_breakdown
from tests.pool.cases import WHO_ALLELES, donor, patient
from tests.pool.population import draw_people

EXAMPLE = Criteria(points=EXAMPLE_POINTS, as_of=date(2026, 1, 1))


def score(points, the_patient, *own_donors, typing=""):
    criteria = Criteria(points=points, as_of=date(2026, 1, 1))
    pool = build_pool([the_patient], [donor(typing=typing), *own_donors], criteria=criteria)
    assert sum(line.points for line in score_breakdown(pool, "D", "P")) == pytest.approx(pool.match("D", "P").score)
    return pool.match("D", "P").score


def test_the_example_line_by_line():
    child = patient("P", "O", "A3", 96.5, hla=("A1", "A2", "B7", "DR4"), age=12, listed_on=date(2025, 1, 1))
    donors = [donor("D", "O", "A*02:01 B7 DR4 DQ8"), donor("own", "A2B", gives_for="P")]
    pool = build_pool([child], donors, criteria=EXAMPLE)
    assert [(line.label, round(line.points, 2)) for line in score_breakdown(pool, "D", "P")] == [
        ("A match", 100),
        ("Days waiting to 2026-01-01: 365", 25.55),
        ("Patient under 18", 100),
        ("Patient's blood group O", 100),
        ("Own donor's blood group AB", 500),
        ("cPRA 96.5, in the band from 96", 700),
        ("No A, B or DR mismatch", 10),
    ]
    assert pool.match("D", "P").score == 1535.55
    assert score_breakdown(pool, "own", "P") == ()


@pytest.mark.parametrize(("cpra", "points"), [(19.9, 0), (20, 5), (79.9, 75), (80, 125), (99.9, 1500), (100, 2000)])
def test_only_the_highest_cpra_band_counts(cpra, points):
    assert score(PointsTable(per_match=0, cpra_bands=EXAMPLE_POINTS.cpra_bands[::-1]), patient(cpra=cpra)) == points


@pytest.mark.parametrize(
    ("own", "typing", "points"),
    [
        ("A1 A2 B7 B8 DR4", "A1 B7 DR4 Cw7 DR53", 11),
        ("A1 B7 DR4", "A1 A2 B7 DR4", 1),
        ("A1 B7 DR4", "A1 A*24:09N B7 DR4", 11),
        ("A1 B7 DR4", "A1 B7", 1),
        ("A1 B7", "A1 B7 DR4", 1),
        ("A9 B7 DR4", "A24 B7 DR4", 1),
        ("A1 B7 DR4", "A1 B7 DR4 XQ9", 1),
    ],
)
def test_no_mismatch_must_be_shown_by_both_typings(own, typing, points):
    assert score(PointsTable(no_mismatch=10), patient(hla=tuple(own.split())), typing=typing) == points


def test_the_lowest_scoring_active_donor_counts():
    table = PointsTable(per_match=0, own_donor_group=(0, 250, 100, 500))
    own = [donor("a", "A", gives_for="P"), donor("b", "B", gives_for="P"), donor("o", gives_for="P", on_hold=True)]
    assert score(table, patient(), *own) == 100


def test_a_listing_after_the_day_counted_to_earns_nothing():
    assert score(PointsTable(per_day_waiting=1), patient(listed_on=date(2027, 1, 1))) == 1


def test_every_score_is_the_sum_of_its_breakdown():
    patients, donors = draw_people(3, pairs=25, non_directed=3)
    patients[0] = replace(
        patients[0], hla=donors[-1].hla, blood_group=donors[-1].blood_group, antibodies=(), max_donor_age=None
    )
    pool = build_pool(patients, donors, criteria=EXAMPLE)
    breakdowns = {match: score_breakdown(pool, match.donor, match.patient) for match in pool.matches()}
    assert {lines[-1].points for lines in breakdowns.values()} == {0, 10}
    for match, lines in breakdowns.items():
        assert match.score == pytest.approx(sum(line.points for line in lines))


def test_missing_data_earns_nothing_and_is_reported():
    pool = build_pool([Patient("P")], [donor()], criteria=EXAMPLE)
    assert pool.match("D", "P").score == 100
    said = " ".join(warning.message for warning in pool.warnings)
    for lacking in ("date of listing", "patient's age", "patient's blood group", "own donor's", "cPRA", "A, B and DR"):
        assert lacking in said
        assert any(lacking in line.missing for line in score_breakdown(pool, "D", "P"))


def test_a_files_own_scores_are_kept():
    pool = build_pool([patient()], [donor()], MatchTable.of([0], [0], 42), criteria=EXAMPLE)
    assert [line[:2] for line in score_breakdown(pool, "D", "P")] == [("Score given in the file", 42)]
    assert "priority points is not used" in pool.warnings[0].message


def test_a_list_without_scores_takes_points_and_gives_them_back():
    pool = build_pool([patient()], [donor()], MatchTable.of([0], [0]), criteria=EXAMPLE)
    assert pool.match("D", "P").score == 100
    assert with_criteria(pool, Criteria(points=PointsTable(per_match=3))).match("D", "P").score == 3
    assert with_criteria(pool, Criteria()).match("D", "P").score == 1


def test_the_day_is_fixed_when_the_criteria_are_made_and_only_if_it_matters():
    before = date.today()
    assert before <= Criteria(points=EXAMPLE_POINTS).waiting_counted_to <= date.today()
    assert Criteria(as_of=before).for_run([]) == Criteria()


def test_the_criteria_in_words():
    assert [label for label, _ in criteria_rows(Criteria())] == [
        "MFI cut-off",
        "HLA tables",
        "Titres",
        "Priority points",
    ]
    rows = dict(criteria_rows(replace(EXAMPLE, mfi_cutoff=1500, who_tables=(parse_who_table(WHO_ALLELES),))))
    assert "1,500" in rows["MFI cut-off"]
    assert "rel_dna_ser.txt (release 9.1.0)" in rows["HLA tables"]
    assert "An example" in rows["Priority points"]
    assert rows["Points for each day waiting"] == "0.07, counted to 2026-01-01"
    assert rows["Points for patient's blood group"] == "O: 100; A: 25; B: 50; AB: 0"


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), 1e7, "5", True, None])
def test_bad_numbers_are_refused(bad):
    for make in (
        lambda: Criteria(mfi_cutoff=bad),
        lambda: PointsTable(per_match=bad),
        lambda: PointsTable(patient_group=(0, 0, 0, bad)),
        lambda: PointsTable(cpra_bands=((bad, 1),)),
    ):
        with pytest.raises(CriteriaError, match="must be a number from 0"):
            make()


def test_two_bands_cannot_start_together():
    with pytest.raises(CriteriaError, match="Two bands start from cPRA 80"):
        PointsTable(cpra_bands=((80, 1), (80.0, 2)))
