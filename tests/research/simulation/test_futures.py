"""What happens in a future, against pools that are built again from its events and cleared afresh."""

import calendar
import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import pytest

import kidneygui
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.steering import Steering
from kidneygui.research.experiment import workers
from kidneygui.research.simulation import future
from kidneygui.research.simulation.scenario import TriedPolicy
from kidneygui.research.simulation.tally import ARRIVED, LEFT, TRANSPLANTED, WAITED_BY_TRANSPLANTED, WAITING
from tests.clearing.pools import drawn, marked
from tests.research.simulation.running import COUNT, DAY, asked, lived, story

POINTS = PointsTable(per_match=10, per_day_waiting=0.1, child=30, no_mismatch=7, own_donor_group=(0, 5, 0, 0))
TYPINGS = (("A1", "B8", "DR4"), ("A2", "B44", "DR7"))


def population(seed, second_donors):
    rng = random.Random(seed)
    patients = [
        Patient(
            f"P#{n}",
            BloodGroup.AB,
            rng.choice([0, 95]),
            hla=rng.choice(TYPINGS),
            born=date(2007, rng.randint(1, 12), 15),
            listed_on=DAY - timedelta(rng.randrange(400)),
            compatible_pair=None if n else YesNo.YES,
        )
        for n in range(10)
    ]
    own = [*(each.id for each in patients), *(each.id for each in patients[1 : 1 + second_donors]), None]
    groups = (BloodGroup.O, BloodGroup.A)
    donors = [
        Donor(f"D{n}", to, rng.choice(groups), rng.choice(TYPINGS), age=rng.randint(20, 70)) for n, to in enumerate(own)
    ]
    matches = {(d, p) for d in range(len(donors)) for p in range(10) if rng.random() < 0.17} | {(0, 0), (1, 1)}
    pool = build_pool(
        patients, donors, MatchTable.of(*zip(*matches, strict=True)), criteria=Criteria(points=POINTS, as_of=DAY)
    )
    return pool.steered(Steering(refused={next(m for m in pool.matches() if m.donor == "D2")[:2]: ""}))


def later(day, months):
    year, month = day.year + (day.month + months - 1) // 12, (day.month + months - 1) % 12 + 1
    return date(year, month, min(day.day, calendar.monthrange(year, month)[1]))


def original(name):
    return name.rpartition("#")[0]


class Bookkeeper:
    """Follows the events one person at a time, with none of the simulation's code."""

    def __init__(self, pool):
        self.pool, self.patients, self.donors, self.came = pool, {}, {}, {}
        self.failed, self.passed = set(), set()

    def arrive(self, name, month):
        pool, copy = self.pool, name.rpartition("#")[2]
        if is_patient := original(name) in pool.patient_index:
            was = pool.patient(original(name))
            dates = {"listed_on": later(DAY, month), "born": later(was.born, month)} if month else {}
            self.patients[name] = replace(was, id=name, **dates)
        for donor in pool.donors_of(original(name)) if is_patient else [pool.donor(original(name))]:
            self.donors[f"{donor.id}#{copy}"] = replace(donor, id=f"{donor.id}#{copy}", patient=donor.patient and name)
            self.came[f"{donor.id}#{copy}"] = month

    def remove(self, name):
        assert name in self.patients or name in self.donors
        self.patients.pop(name, None)
        self.donors = {key: each for key, each in self.donors.items() if name not in (key, each.patient)}

    def pool_in(self, month):
        def is_match(donor, patient):
            ids = original(donor.id), original(patient.id)
            is_kin = self.pool.donor(ids[0]).patient == ids[1] and donor.patient != patient.id
            return self.pool.match(*ids) and ids not in self.pool.steering.refused and not is_kin

        patients = list(self.patients.values())
        donors = [replace(each, age=each.age + (month - self.came[each.id]) // 12) for each in self.donors.values()]
        rows = [(d, p) for d, giver in enumerate(donors) for p, taker in enumerate(patients) if is_match(giver, taker)]
        table = MatchTable.of([d for d, _ in rows], [p for _, p in rows])
        pool = build_pool(patients, donors, table, criteria=Criteria(points=POINTS, as_of=later(DAY, month)))
        refused = {each: "" for each in self.failed if each[0] in self.donors and each[1] in self.patients}
        return pool.steered(Steering(refused=refused, crossmatched=dict.fromkeys(self.passed, later(DAY, month))))

    def carry_out(self, plan, failing, bridges):
        """The events that it gives."""
        for exchange in plan.exchanges:
            legs = [(each.donor, each.patient) for each in exchange.transplants]
            bad = [each for each in legs if each in failing]
            done = legs if not bad else legs[: legs.index(bad[0])] * (exchange.kind == "chain")
            self.failed.update(bad)
            self.passed.update(set(legs) - set(bad))
            if done and exchange.kind == "chain":
                self.remove(done[0][0])
                last = next(each for each in self.donors.values() if each.patient == done[-1][1])
                self.donors |= {last.id: replace(last, patient=None, is_bridge=True)} if bridges else {}
            for donor, patient in done:
                self.remove(patient)
                yield "transplant", patient, donor
            yield from (("fail", patient, donor) for donor, patient in bad)


@pytest.mark.parametrize(
    ("seed", "settings", "assumptions"),
    [
        (1, Settings(rule="lexicographic", classes=("age<18",)), {"real_success": 0.7, "retries": 1}),
        (2, Settings(rule="hybrid", success=0.8), {"chain_end": "bridge"}),
        (3, kidneygui.read_policy("uk"), {"real_success": 0.8}),
    ],
)
def test_every_runs_plan_is_the_one_that_clear_gives_and_patients_are_conserved(seed, settings, assumptions):
    bridges = "chain_end" in assumptions
    pool = population(seed, second_donors=0 if bridges else 3)
    rates = {"pairs_per_month": 1.5, "non_directed_per_month": 0.3, "leave": 0.05}
    summary, ((events, _),) = lived(asked(pool, settings, months=15, every=5, seed=seed, **rates, **assumptions))
    books, planned, efficient = Bookkeeper(pool), 0, 0
    failing = {(each.donor, each.id) for each in events if each.event == "fail"}
    for month in range(16):
        now = [each[1:] for each in events if each.month == month]
        expected = [each for each in now if each[0] == "arrive"]
        for _, name, _ in expected:
            books.arrive(name, month)
        for _ in range(1 + assumptions.get("retries", 0) if month in (5, 10, 15) else 0):
            result = clear(books.pool_in(month), settings)
            planned += len(result.plan.transplants)
            efficient += len(result.efficient_plan.transplants)
            expected += books.carry_out(result.plan, failing, bridges)
            if failing.isdisjoint(result.plan.match_ids):
                break
        for event in (each for each in now if each[0] == "leave"):
            books.remove(event[1])
            expected.append(event)
        assert now == expected
    counts = Counter(each.event for each in events if each.id.startswith("P"))
    assert min(counts[each] for each in ("transplant", "fail", "leave")) > 0
    figures = summary.figures.mean[0]
    assert list(figures[0, [ARRIVED, TRANSPLANTED, LEFT]]) == [counts["arrive"], counts["transplant"], counts["leave"]]
    assert figures[0, WAITING] == len(books.patients) == summary.waiting_by_month.mean[0, 0, -1]
    assert (figures[:, ARRIVED] == figures[:, TRANSPLANTED : WAITING + 1].sum(axis=1)).all()
    came = {each.id: each.month for each in events if each.event == "arrive"}
    waits = [each.month - came[each.id] for each in events if each.event == "transplant"]
    assert figures[0, WAITED_BY_TRANSPLANTED] == pytest.approx(sum(waits) / len(waits))
    assert summary.single_run_price(0) == pytest.approx(1 - planned / efficient)


def test_policies_meet_the_same_futures_on_any_number_of_cores(monkeypatch):
    twin = TriedPolicy("twin", replace(COUNT, alpha=0.5), 2)
    monthly = TriedPolicy("monthly", COUNT, 1)
    assumptions = {"months": 4, "every": 2, "pairs_per_month": 3, "leave": 0.2, "real_success": 0.6, "futures": 4}
    simulation = asked(population(4, 2), COUNT, [twin, monthly], **assumptions)
    summary, events = lived(simulation)
    assert simulation.firsts_alike == [0, 0, 2, 3]
    assert summary.price(2) == (0, 0, 0)
    assert len({tuple(each[0]) for each in events}) == 4
    for ours, _, same, other in events:
        assert ours == same != other
        assert [each for each in ours if each.event == "arrive"] == [each for each in other if each.event == "arrive"]
        left = [{each.id: each.month for each in course if each.event == "leave"} for course in (ours, other)]
        assert all(left[0][name] == left[1][name] for name in left[0].keys() & left[1].keys())
        gone = [{each[2:] for each in (*ours, *other) if each.event == kind} for kind in ("fail", "transplant")]
        assert gone[0].isdisjoint(gone[1])
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    assert lived(simulation, in_parallel=True)[1] == events


def test_a_copy_of_a_compatible_pair_has_its_own_donor_and_no_other_copy_of_them():
    pool = drawn("V1 V1")
    assert not any("transplant" in each for each in story(pool, pairs_per_month=3))
    done = [each.split() for each in story(marked(pool, "V1"), pairs_per_month=3) if "transplant" in each]
    assert len(done) > 9
    assert all(donor == f"d{patient}" for _, _, patient, donor in done)


def test_holds_and_leaving_dates_are_the_originals_alone_and_the_owed_need_no_donor():
    pool = drawn("V1 V2 V1", "N1 V3 V1")
    pool = replace(pool, patients=(replace(pool.patients[0], left_on=date(2024, 1, 1)), *pool.patients[1:]))
    pool = pool.steered(Steering(held_patients={"V2": ""}, owed=frozenset(["V3"]), required=frozenset(["V1"])))
    told = story(pool, chain_end="bridge")
    assert told == ["0 arrive V3#0", "0 arrive N1#0", "1 transplant V3#0 N1#0"]
    done = {each.split()[2][:2] for each in story(pool, pairs_per_month=4, start="empty") if "transplant" in each}
    assert done == {"V1", "V2"}


@pytest.mark.parametrize(("end", "willing", "count"), [("list", None, 1), ("bridge", None, 3), ("bridge", YesNo.NO, 1)])
def test_a_bridge_donor_carries_a_chain_on(end, willing, count):
    pool = drawn("N1 V1 V2 V3")
    pool = replace(pool, donors=tuple(replace(each, willing_to_bridge=willing) for each in pool.donors))
    told = story(pool, replace(COUNT, chain_cap=1), chain_end=end)
    assert told[4:] == ["1 transplant V1#0 N1#0", "2 transplant V2#0 dV1#0", "3 transplant V3#0 dV2#0"][:count]


def test_a_matchs_own_chance_is_real_unless_a_real_one_is_given():
    pool = drawn("N1 V1 H2 V3")
    pool = replace(pool, match_table=MatchTable.of(*pool.match_table.columns[:4], [1, 0, 1]))
    assert story(pool)[4:] == ["1 transplant V1#0 N1#0", "1 fail H2#0 dV1#0"]
    assert sum("transplant" in each for each in story(pool, real_success=1)) == 3
    assert story(pool, real_success_by_cpra={0: 0, 80: 1})[4:] == ["1 fail V1#0 N1#0", "1 fail V3#0 dH2#0"]


def test_a_donor_who_grows_past_a_limit_still_matches_as_the_original_does():
    rows = [
        {"Patient ID": p, "Patient blood group": own, "Max donor age": 60, "Donor blood group": other} | age
        for p, own, other, age in (("P1", "A", "B", {"Donor age": 60}), ("P2", "B", "A", {"Donor DOB": "1964-06-01"}))
    ]
    assert sum("transplant" in each for each in story(kidneygui.make_pool(rows, as_of=DAY), months=24, every=24)) == 2


def test_a_replay_follows_the_dates_and_names_those_who_have_none():
    dates = {
        "V1": (date(2024, 5, 1), date(2025, 3, 30)),
        "V2": (date(2025, 3, 1), None),
        "V3": (date(2025, 2, 28), date(2025, 4, 30)),
        "V4": (date(2024, 1, 1), DAY),
        "V5": (date(2025, 4, 2), None),
    }
    pool = drawn("V1 V2 V1", "V3 V5 V3 V4 V3")
    dated = (replace(each, listed_on=dates[each.id][0], left_on=dates[each.id][1]) for each in pool.patients)
    assert story(replace(pool, patients=tuple(dated)), replay=True, leave=1) == [
        *("0 arrive V1#0", "1 arrive V3#1", "2 arrive V2#1", "2 leave V1#0", "3 arrive V5#1"),
        *("3 transplant V5#1 dV3#1", "3 transplant V3#1 dV5#1"),
    ]
    with pytest.raises(SettingsError, match="Listed on: V1, V2, V3, V4, V5"):
        asked(pool, replay=True)


def test_a_replay_takes_a_non_directed_donors_dates_from_their_row():
    headers = "Patient ID", "Patient blood group", "Donor ID", "Donor blood group", "Listed on", "Left on"
    rows = ["P1,A,D1,B,25/12/2024,", ",,N1,B,01/03/2025,2025-04-02", ",,N2,O,2025-05-05,", ",,N3,B,,-"]
    pool = kidneygui.make_pool(dict(zip(headers, each.split(","), strict=True)) for each in rows)
    assert story(pool, replay=True) == [
        *("0 arrive N3#0", "0 arrive P1#0", "2 arrive N1#1", "3 leave N1#1"),
        *("4 arrive N2#1", "4 transplant P1#0 N2#1"),
    ]
    assert "are there from the start: N3." in asked(pool, replay=True).warnings[-1]


def test_a_run_that_is_not_proven_or_cannot_meet_a_floor_goes_ahead_and_is_counted(monkeypatch):
    summary, _ = lived(asked(drawn("V1 V2 V1"), replace(COUNT, at_least={"transplants": 3})))
    assert summary.figures.mean[0, 0, TRANSPLANTED] == 2
    assert "In 1 run no plan met every floor" in summary.warnings[-1]

    def never(*_):
        raise Unfinished("time limit")

    monkeypatch.setattr(Clearing, "chosen_plan", never)
    summary, _ = lived(asked(drawn("V1 V2 V1"), replace(COUNT, time_limit=1e-9)))
    assert (summary.figures.mean[0, 0, TRANSPLANTED], summary.unproven_runs) == (2, 1)


def test_each_run_draws_with_a_seed_of_its_own(monkeypatch):
    seeds, plan_of_run = [], future.plan_of_run
    monkeypatch.setattr(future, "plan_of_run", lambda *given: seeds.append(given[1].lottery) or plan_of_run(*given))
    summary, _ = lived(asked(drawn("N1 V1", "N1 V2"), replace(COUNT, lottery=7), futures=12))
    assert len(set(seeds)) == len(seeds) == 12
    assert sum(summary.outlook(0).values()) == pytest.approx(1)
    assert min(summary.outlook(0).values()) > 0


def test_it_says_that_it_starts_without_those_in_an_open_round():
    held = {"V1": "In Cycle 1 of round 1", "V2": "In Cycle 1 of round 1", "V3": "Unwell"}
    steering = Steering(held_patients=held, patients_in_rounds=frozenset({"V1", "V2"}))
    pool = replace(drawn("V1 V2 V1", "V3 V4 V3"), steering=steering)
    assert asked(pool).present_ids == ["V4"]
    assert asked(pool).warnings[0].startswith("It starts without 2 patients in an open round.")
    assert asked(pool, start="empty").warnings == ()
