"""Every kind of edit in a random order. After each, the promises are checked against a ledger of the surgery done."""

import os
import random
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import NoPlanError
from kidneygui.pool.build import build_pool
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.overview.spells import spells
from kidneygui.project.overview.to_do import to_do
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.round import PENDING, REFUSAL_REASONS, today
from kidneygui.project.rounds import dates, offers, steps, surgery
from kidneygui.project.rounds.repair import needs_repair, propose_repair
from kidneygui.project.state import Arrangements
from tests.clearing import brute_force
from tests.project.clock import Clock, at_centres
from tests.project.programme import SETTINGS, random_sheet, result_facts, state_facts

WALKS = int(os.environ.get("KIDNEYGUI_TEST_WALKS", "5"))


def legs_of(state, *stages):
    return [leg for each in state.rounds for leg in each.legs if leg.stage in stages]


def sheet(rng):
    return at_centres(random_sheet(rng), ("North", "South", "West"))


def some_day(rng):
    return today() + timedelta(rng.randint(-3, 2))


def dating_edit(rng, state):
    shown = rng.choice(state.rounds)
    exchange = rng.choice([each for each in shown.exchanges if each.is_open] or shown.exchanges)
    leg, day, where = rng.choice(exchange.legs), some_day(rng), (shown.number, exchange.name)
    centre = rng.choice(exchange.offers).centre if exchange.offers else "North"
    if leg.stage == "Done":
        return dates.correct(state, *where, leg.donor, {rng.choice(["surgery", "crossmatch", "serum"]): day}, "A slip")
    make, *arguments = rng.choice(
        [
            (offers.accept_offers, *where, [centre], day),
            (offers.refuse_offer, leg.match_id, centre, rng.choice(REFUSAL_REASONS)),
            (offers.set_deadline, *where, day),
            (dates.set_dates, [leg.donor], {rng.choice(["surgery_planned", "crossmatch_planned", "serum"]): day}),
            (steps.set_stage, [leg.donor], PENDING[1], day, some_day(rng)),
            (dates.set_arrangements, Arrangements(operations_a_day={centre: 1})),
        ]
    )
    return make(state, *arguments)


def round_edit(rng, state):
    waiting = [place for place in state.open_places if place.leg.is_pending]
    broken = [each.number for each in state.rounds if needs_repair(state, each.number)]
    if state.rounds and rng.random() < 0.3:
        return dating_edit(rng, state)
    roll = rng.random()
    if broken and roll < 0.5:
        return checked_repair(rng, state, rng.choice(broken))
    if not waiting or roll > 0.9:
        return steps.accept(state, clear(state.pool, SETTINGS))
    place = rng.choice(waiting)
    if (roll := rng.random()) < 0.45:
        donors = {place.leg.donor, *(each.leg.donor for each in waiting if rng.random() < 0.15)}
        choices = surgery.last_donor_choices(state, donors).values()
        last_donors = [surgery.LastDonor(rng.choice(each), roll < 0.3, roll < 0.4) for each in choices]
        return surgery.mark_done(state, donors, last_donors, rng.choice([None, None, some_day(rng)]))
    if roll < 0.75:
        return steps.fail(state, place.leg.donor, "Unwell", hold_donor=roll < 0.5, hold_patient=roll > 0.7)
    if roll < 0.85:
        return steps.withdraw(state, place.round.number, rng.choice([place.exchange.name, None]))
    return steps.set_stage(state, [place.leg.donor], rng.choice(PENDING))


def other_edit(rng, state):
    roster = state.roster
    if len(roster.patients) < 3 or not roster.donors or rng.random() < 0.2:
        return preview_import(state, sheet(rng)).edit
    patient, donor = rng.choice(roster.patients), rng.choice(roster.donors)
    make, *arguments = rng.choice(
        [
            (decisions.hold_patient, patient.id),
            (decisions.hold_donor, donor.id),
            (decisions.release_patient, patient.id),
            (decisions.release_donor, donor.id),
            (decisions.refuse, donor.id, patient.id),
            (decisions.allow, donor.id, patient.id),
            (people.remove_patient, patient.id),
            (people.remove_patient, patient.id, Leaving.TOO_ILL, some_day(rng)),
            (people.remove_donor, donor.id, rng.choice([Leaving.UNKNOWN, Leaving.WITHDREW])),
            (decisions.hold_patient, patient.id, "Away", some_day(rng)),
            (people.edit_patient, patient.id, replace(patient, id=rng.choice([f"P{rng.randrange(10)}", "Q"]))),
            (people.edit_patient, patient.id, replace(patient, cpra=90.0)),
            (people.edit_donor, donor.id, replace(donor, id=rng.choice([f"D{rng.randrange(10)}", "E"]))),
            (people.edit_donor, donor.id, replace(donor, patient=patient.id, is_bridge=False)),
        ]
    )
    return make(state, *arguments)


def best_utility(pool):
    """An owed patient gets a donor who matches nobody, since the brute force knows nothing of decisions."""
    owed = sorted(pool.steering.owed - pool.steering.held_patients.keys())
    donors = (*pool.donors, *(replace(pool.donors[0], id=f"for {name}", patient=name, on_hold=False) for name in owed))
    rows = [row for row, match in enumerate(pool.matches()) if match[:2] not in pool.steering.refused]
    table = pool.match_table
    kept = table.of(table.donor[rows], table.patient[rows], table.score[rows], table.needs_review[rows])
    return max(map(sum, brute_force.outcomes(build_pool(pool.patients, donors, kept), SETTINGS)))


def checked_repair(rng, state, number):
    repair = propose_repair(state, number)
    outcome = rng.choice([repair.repaired, repair.repaired, repair.afresh])
    for was, now in zip(state.round(number).exchanges, outcome.round.exchanges, strict=False):
        if was.name not in needs_repair(state, number) and (outcome is repair.repaired or was.has_begun):
            assert now == was
    after, pool = outcome.edit.after, outcome.result.pool
    assert not needs_repair(after, number)
    if pool.donors:
        assert outcome.result.plan.utility == best_utility(pool)
    elsewhere = {leg.patient for leg in legs_of(after, *PENDING)} - outcome.result.plan.exchange_of.keys()
    elsewhere |= {place.leg.patient for place in after.open_places if place.round.number != number}
    resting = {*elsewhere, *state.decisions.held_patients, *state.missing_patients}
    assert set(pool.steering.held_patients) == resting & pool.patient_index.keys()
    in_round = {each.name: {leg.match_id for leg in each.legs} for each in outcome.round.exchanges}
    for name, exchange in outcome.result.plan.named_exchanges.items():
        assert {(each.donor, each.patient) for each in exchange.transplants} == in_round[name]
    return outcome.edit


def check_state(state):
    done, waiting = legs_of(state, "Done"), legs_of(state, *PENDING)
    for role in ("donor", "patient", "gives_for"):
        names = [name for leg in done + waiting if (name := getattr(leg, role))]
        assert len(set(names)) == len(names)
    received, pool = {leg.patient for leg in done}, state.pool
    assert not received & pool.patient_index.keys() and not {each.donor for each in done} & pool.donor_index.keys()
    for leg in waiting:
        assert leg.patient not in pool.patient_index or not pool.takes_part(leg.patient)
        assert leg.donor not in pool.donor_index or pool.donor(leg.donor).on_hold
    for leg in (each for each in legs_of(state, "Failed") if not each.refused_by):
        assert leg.match_id not in {each.match_id for each in waiting}
        is_present = leg.donor in pool.donor_index and leg.patient in pool.patient_index
        assert not is_present or leg.match_id in pool.steering.refused
    for each in state.rounds:
        for exchange in (one for one in each.exchanges if one.name not in needs_repair(state, each.number)):
            pending = [leg for leg in exchange.legs if leg.is_pending]
            for leg in pending:
                assert pool.donor(leg.donor).patient in (None, *(other.patient for other in pending))
                assert leg.gives_for in (None, *received, *(other.patient for other in pending))
    assert state.owed == ({leg.gives_for for leg in done} - received) & pool.patient_index.keys()


def check_records(project):
    state, found = project.state, spells(project)
    waiting = [each.person for each in found if each.why is None]
    assert waiting == list(state.roster.people)
    assert all(each.joined <= (each.left or today()) for each in found)
    received = [(each.person.id, each.left) for each in found if each.why is Leaving.TRANSPLANTED]
    assert sorted(received) == sorted((leg.patient, leg.dates.surgery) for leg in legs_of(state, "Done"))
    for leg in (leg for each in state.rounds for leg in each.legs):
        days = [day for day in (leg.dates.serum, leg.dates.crossmatch, leg.dates.surgery, today()) if day]
        assert days == sorted(days)
        assert not (leg.stage == "Proposed" and leg.dates.crossmatch)
    for noun, name in state.register.hold_ends:
        assert name in getattr(state.decisions, f"held_{noun}s")
    for chore in to_do(state, today() + timedelta(200)):
        assert chore.place is None or chore.place.exchange.is_open


def check_words(edit):
    before, after = edit.before, edit.after
    if edit.name.startswith("Rename"):
        return
    for patient in after.owed - before.owed:
        assert any(f"{patient} has not received" in warning for warning in edit.warnings)
    for patient in after.owed & after.decisions.held_patients.keys():
        assert not any(f"{patient}, who stays in the pool and can end" in warning for warning in edit.warnings)
    due = {place.leg.donor for place in after.open_places}
    was_paired = {donor.id for donor in before.roster.donors if donor.patient}
    was_due = {place.leg.donor for place in before.open_places if place.leg.gives_for}
    for donor in after.roster.donors:
        if donor.patient is None and (donor.id in was_paired or (donor.is_bridge and donor.id in was_due - due)):
            assert donor.id in " ".join((edit.detail, *edit.warnings))


@pytest.mark.parametrize("seed", range(WALKS))
def test_every_promise_holds_through_random_rounds(seed, tmp_path, monkeypatch):
    clock = Clock(monkeypatch)
    rng, path = random.Random(seed), tmp_path / "a.kpd"
    project, decided = Project.new(sheet(rng), SETTINGS), {}
    for step in range(55):
        clock.turn_to(1 + step // 2)
        if (roll := rng.random()) < 0.07 and project.undo_name:
            project.undo()
        elif roll < 0.12 and step > 30:
            facts = state_facts(project.state)
            project.save_as(path)
            project = Project.open(path)
            assert state_facts(project.state) == facts
        else:
            with suppress(EditError, NoPlanError):
                edit = (round_edit if roll < 0.68 else other_edit)(rng, project.state)
                project.apply(edit)
                check_words(edit)
        check_state(project.state)
        check_records(project)
        now = {
            (each.number, place): (result_facts(decision.result), list(decision.result.plan.named_exchanges))
            for each in project.state.rounds
            for place, decision in enumerate(each.decisions)
        }
        assert all(decided[key] == now[key] for key in decided.keys() & now.keys())
        decided = now
