"""Each row of the table of conditions, as the pool, the reasons and the audit see it."""

import csv
import random
from dataclasses import replace
from datetime import date

import pytest

import kidneygui
from kidneygui.analysis.explain import explain
from kidneygui.clearing.audit import AuditError
from kidneygui.clearing.audit_conditions import condition_fault
from kidneygui.clearing.engine import clear
from kidneygui.formats.conditions import programme_from_json
from kidneygui.pool.assess import assess, assess_own, effect_of_conditions, own_donor_sentence, review_reasons
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility import conditions
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.limits import LIMITS
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.fields import Bound, Infection, Side, Unreadable, YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.project.storage.criteria import pack_criteria, unpack_criteria
from tests.pool.cases import donor, judged, patient
from tests.shared_data import shared_file

YES, NO, POS, NEG, ODD = YesNo.YES, YesNo.NO, Infection.POSITIVE, Infection.NEGATIVE, Unreadable("pending")
DAY = date(2026, 6, 15)
OWN = [
    {"name": "Arteries", "kind": "at-most", "donor": "Arteries", "patient": "Max arteries"},
    {"name": "Length", "kind": "at-least", "donor": "Length", "patient": "Min length"},
    {"name": "Town", "kind": "one-of", "donor": "Town", "patient": "Towns"},
    {"name": "Smoking", "kind": "refuses", "donor": "Smoker", "patient": "Accepts smoker"},
]
CRITERIA = Criteria(as_of=DAY, programme=programme_from_json({"conditions": OWN}))
VERDICTS = {"c": "clear", "r": "review", "b": "blocked"}


def grid(asks, limits, has, facts, verdicts, of_patient=None, of_donor=None):
    """A word of verdicts for each limit, with a letter for each fact."""

    def entry(key, value):
        return {key: value} if key.islower() else {"other_columns": ((key, value),) if value else ()}

    return [
        (entry(asks, limit) | (of_patient or {}), entry(has, fact) | (of_donor or {}), VERDICTS[letter])
        for limit, word in zip(limits, verdicts.split(), strict=True)
        for fact, letter in zip(facts, word, strict=True)
    ]


def infection(key, verdicts):
    return grid(f"accepts_{key}", [None, YES, NO, ODD], key, [NEG, POS, None, ODD], verdicts)


def travel(here, there, verdicts):
    answers = [None, YES, NO, ODD]
    return grid("accepts_shipped", answers, "will_travel", answers, verdicts, {"centre": here}, {"centre": there})


AROUND_60 = [59.0, 60.0, 61.0, None, ODD]
BIRTHDAYS = [date(1965, 6, 16), date(1965, 6, 15), ODD, date(2030, 1, 1)]
TITRES = [None, 4.0, 8.0, 64.0, 65.0, Bound(">", 64), Bound(">", 32), Bound("<", 8), ODD]
ABOI, A2 = {"group": "O", "accepts_aboi": YES}, {"group": "O", "accepts_a2": True}
CASES = [
    *grid("max_donor_age", [None, 60.0, Bound("<", 60), ODD], "age", AROUND_60[:4], "cccc ccbr cbbr rrrr"),
    *grid("max_donor_age", [60.0], "born", BIRTHDAYS, "cbrr"),
    *grid("max_donor_age", [60.0], "born", BIRTHDAYS, "cbcc", of_donor={"age": 30.0}),
    *grid("min_donor_age", [None, 60.0, ODD], "age", AROUND_60[:4], "cccc bccr rrrr"),
    *grid("min_donor_weight", [None, 60.0, ODD], "weight", AROUND_60, "ccccc bccrr rrrrr"),
    *grid("max_donor_weight", [None, 60.0, Bound(">", 60)], "weight", AROUND_60, "ccccc ccbrr rrrrr"),
    *grid("max_donor_bmi", [None, 60.0, ODD], "bmi", AROUND_60, "ccccc ccbrr rrrrr"),
    *grid("max_donor_bmi", [25.0], "weight", [81.0, 81.01, None], "cbr", of_donor={"height": 180.0}),
    *grid("min_donor_egfr", [None, 60.0, ODD], "egfr", AROUND_60, "ccccc bccrr rrrrr"),
    *grid("min_donor_egfr", [80.0, 90.0, 95.0], "egfr", [Bound(">", 90), Bound("<", 90)], "cr cb rb"),
    *(case for key in ("cmv", "ebv") for case in infection(key, "cccc cccc cbrr rrrr")),
    *(case for key in ("hbcab", "hcv") for case in infection(key, "crcr cccc cbrr rrrr")),
    *(case for key in ("hbsag", "hiv") for case in infection(key, "crcr crcr cbrr rrrr")),
    *grid("side_accepted", [None, *Side, ODD], "side", [*Side, None, ODD], "ccccc cbcrr bccrr ccccc rrrrr"),
    *travel("Ayton", "Beeton", "ccrc cccc rcbr rrrr"),
    *travel("St Anne's", "st annes", "cccc cccc cccc rrrr"),
    *travel("", "", "ccrc cccc rcrr rrrr"),
    *grid("accepts_aboi", [None, NO, YES, ODD], "group", ["O", "A", "AB"], "cbb cbb crr crr", {"group": "O"}),
    *grid("anti_a_titre", TITRES, "group", ["A", "B", "AB"], "rrr rrr rrr rrr brb brb rrr rrr rrr", ABOI),
    *grid("anti_b_titre", [128.0], "group", ["A", "B", "AB"], "rbb", ABOI),
    *grid("anti_a_titre", TITRES, "group", ["A2", "A1"], "cb cb rb rb rb rb rb cb rb", A2),
    *grid("anti_a_titre", [4.0, 256.0], "group", ["A2", "A1"], "cr rb", A2 | ABOI),
    *grid("Max arteries", ["", "2", "few"], "Arteries", ["1", "2", "2.5", "", "pending"], "ccccc ccbrr rrrrr"),
    *grid("Min length", ["", "10"], "Length", ["9", "10", ""], "ccc bcr"),
    *grid("Towns", ["", "Ayton, Beeton"], "Town", ["BEETON", "Seaton", "", "pending"], "cccc cbrr"),
    *grid("Accepts smoker", ["", "Y", "No"], "Smoker", ["N", "yes", "", "pending"], "cccc cccc cbrr"),
]


def by_the_audit(pool, donor_id, patient_id):
    if condition_fault(pool, donor_id, patient_id, True):
        return "blocked"
    return "review" if condition_fault(pool, donor_id, patient_id, False) else "clear"


def test_every_case_of_the_table():
    for asked, has, verdict in CASES:
        taker, giver = patient(**asked), donor(**has)
        assert judged(taker, giver, CRITERIA).verdict == verdict, (asked, has)
        assert by_the_audit(build_pool([taker], [giver], criteria=CRITERIA), "D", "P") == verdict, (asked, has)
        listed = build_pool([taker], [giver], MatchTable.of([0], [0]), criteria=CRITERIA)
        in_a_list = "clear" if verdict == "clear" else "review"
        assert listed.match("D", "P").verdict == by_the_audit(listed, "D", "P") == in_a_list, (asked, has)


@pytest.mark.parametrize("seed", range(3))
def test_a_pool_agrees_with_each_match_alone_and_with_the_audit(seed):
    rng = random.Random(seed)

    def drawn(side):
        return {key: value for case in rng.sample(CASES, 4) for key, value in case[side].items()}

    programme = programme_from_json({"conditions": OWN, "max_titre": 32, "defaults": {"Max donor weight": 60}})
    criteria = replace(CRITERIA, programme=programme) if seed else CRITERIA
    patients = [patient(f"P{at}", **drawn(0)) for at in range(25)]
    pool = build_pool(patients, [donor(f"D{at}", **drawn(1)) for at in range(30)], criteria=criteria)
    reasons, seen = review_reasons(pool), set()
    for giver in pool.donor_index:
        for taker in pool.patient_index:
            match, alone = pool.match(giver, taker), assess(pool, giver, taker)
            assert alone.verdict == (match.verdict if match else "blocked") == by_the_audit(pool, giver, taker)
            assert alone.verdict != "review" or reasons(match) == alone.reasons
            seen.add(alone.verdict)
    assert len(seen) == 3


def test_a_blocked_match_keeps_every_reason_with_both_values():
    taker = patient(accepts_cmv=NO, min_donor_weight=60.0, min_donor_egfr=80.0)
    assert judged(taker, donor(cmv=POS, egfr=72.0)).reasons == (
        "the donor's eGFR is 72, below the patient's minimum of 80",
        "the donor is CMV positive, and the patient does not accept that",
        "the donor's weight is not given, and the patient's minimum is 60 kg",
    )


def test_only_limits_are_waived_for_an_own_donor():
    own = [donor("D1", gives_for="P", age=70.0), donor("D2", gives_for="P", cmv=POS)]
    pool = build_pool([patient(max_donor_age=50.0, accepts_cmv=NO)], [replace(own[0], cmv=NEG), own[1]])
    assert [assess_own(pool, each).verdict for each in ("D1", "D2")] == ["clear", "blocked"]
    assert [by_the_audit(pool, each, "P") for each in ("D1", "D2")] == ["clear", "blocked"]
    assert own_donor_sentence(pool, "D1", "D1").startswith("Own donor D1 is compatible")
    assert "is incompatible: the donor is CMV positive" in own_donor_sentence(pool, "D2")


def swap(of_patient, of_donor, **more):
    patients = [patient("P1", "A", **of_patient), patient("P2", "B")]
    return build_pool(
        patients, [donor("D1", "B", gives_for="P1"), donor("D2", "A", gives_for="P2", **of_donor)], **more
    )


@pytest.mark.parametrize("age", [70.0, None])
def test_the_audit_catches_a_sabotaged_condition(monkeypatch, age):
    monkeypatch.setattr(conditions, "CONDITIONS", [each for each in conditions.CONDITIONS if each is not LIMITS[0]])
    with pytest.raises(AuditError, match="the condition on age"):
        clear(swap({"max_donor_age": 50.0}, {"age": age}))


def test_a_list_that_an_older_release_stored_still_passes_the_audit():
    listed = MatchTable.of([0, 1], [1, 0])
    older = unpack_criteria({"mfi_cutoff": 2000, "points": None, "notices": []}, (), None)
    today = swap({"max_donor_age": 50.0}, {}, listed=listed, criteria=older)
    stored = replace(today, match_table=listed, criteria=unpack_criteria(pack_criteria(older), (), None))
    assert (by_the_audit(today, "D2", "P1"), by_the_audit(stored, "D2", "P1")) == ("review", "clear")
    assert len(clear(stored).plan.transplants) == 2


@pytest.mark.parametrize(
    ("of_donor", "ending"),
    [
        ({"cmv": POS, "age": 40.0}, "1 is CMV positive. Lifting the condition on CMV would open an exchange."),
        ({"cmv": POS, "age": 70.0}, "age limit. No one condition, if lifted, would open an exchange."),
    ],
)
def test_why_not_names_the_one_condition_to_lift(of_donor, ending):
    assert explain(clear(swap({"max_donor_age": 50.0, "accepts_cmv": NO}, of_donor)), "P1").message.endswith(ending)


def test_lifting_is_no_help_where_no_exchange_would_close():
    result = clear(swap({"accepts_cmv": NO}, {"cmv": POS}), kidneygui.Settings(cycle_cap=0))
    assert "No one condition" in explain(result, "P1").message


def test_what_conditions_rule_out_is_counted_and_is_no_warning():
    pool = swap({"accepts_cmv": NO}, {"cmv": POS})
    assert (pool.warnings, effect_of_conditions(pool)) == ((), ["Conditions rule out 1 match (CMV 1)."])


@pytest.mark.parametrize(
    ("day", "counts", "score"), [(DAY, False, 110), (DAY, True, 114), (date(2026, 6, 16), False, 11)]
)
def test_points_follow_the_birthday_and_may_follow_dialysis(day, counts, score):
    points = PointsTable(per_match=0, per_day_waiting=1, child=100, dialysis_counts=counts)
    child = patient(born=date(2008, 6, 16), listed_on=date(2026, 6, 5), dialysis_start=date(2026, 6, 1))
    assert build_pool([child], [donor()], criteria=Criteria(points=points, as_of=day)).match("D", "P").score == score


def test_a_centres_list_gives_the_expected_verdicts():
    pool = kidneygui.read_pool(shared_file("centre/master-list.xlsx"), as_of=date(2026, 12, 21))
    with shared_file("centre/expected.csv").open(encoding="utf-8") as table:
        expected = {(row["donor"], row["patient"]): row["verdict"] for row in csv.DictReader(table)}
    found = {(match.donor, match.patient): match.verdict for match in pool.matches()}
    assert found == {pair: verdict for pair, verdict in expected.items() if verdict != "blocked"}
    assert {pair: by_the_audit(pool, *pair) for pair in expected} == expected
