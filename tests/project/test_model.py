"""Random edits, undo, redo and reopening, against plain dictionaries that are copied whole at each step."""

import random
from copy import deepcopy
from dataclasses import dataclass, field, replace

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.pool.people import Donor, Patient
from kidneygui.project import decisions, people, rounds, surgery
from kidneygui.project.importing import preview_import
from kidneygui.project.listing import Listed
from kidneygui.project.project import Project
from kidneygui.project.repair import needs_repair, propose_repair
from tests.project.programme import SETTINGS, accept, do, listed_pool, state_facts


def random_sheet(rng):
    numbers = rng.sample(range(10), 8)
    donors = [*(f"D{number}" for number in numbers), f"D{numbers[0]}b", "NA", "NB"]
    words = [f"{donor}>P{to}:{rng.randint(1, 9)}" for donor in donors for to in numbers if donor[1] != str(to)]
    return listed_pool(" ".join(rng.sample(words, 30)))


@dataclass
class Model:
    ages: dict = field(default_factory=dict)
    gives_for: dict = field(default_factory=dict)
    scores: dict = field(default_factory=dict)
    held: set = field(default_factory=set)
    missing: set = field(default_factory=set)
    refused: set = field(default_factory=set)

    def take(self, sheet):
        named = {*sheet.patient_index, *sheet.donor_index}
        self.missing = {*self.ages, *self.gives_for} - named
        self.ages |= dict.fromkeys(sheet.patient_index)
        self.gives_for |= {donor.id: donor.patient for donor in sheet.donors}
        self.scores = {gift: score for gift, score in self.scores.items() if self.missing.intersection(gift)}
        self.scores |= {match[:2]: match.score for match in sheet.matches()}

    def remove(self, patient):
        gone = {patient, *(donor for donor, own in self.gives_for.items() if own == patient)}
        del self.ages[patient]
        self.gives_for = {donor: own for donor, own in self.gives_for.items() if donor not in gone}
        self.scores = {gift: score for gift, score in self.scores.items() if not gone.intersection(gift)}
        self.held -= gone
        self.missing -= gone

    def check(self, pool):
        assert {patient.id: patient.age for patient in pool.patients} == self.ages
        assert {donor.id: donor.patient for donor in pool.donors} == self.gives_for
        assert {match[:2]: match.score for match in pool.matches()} == self.scores
        resting = self.held | self.missing
        assert {each.id for each in pool.donors if each.on_hold} == {
            donor for donor, own in self.gives_for.items() if resting & {donor, own}
        }
        assert set(pool.steering.refused) == {(d, p) for d, p in self.refused if d in self.gives_for and p in self.ages}


def random_edit(rng, state, model):
    """Changes the model, and returns the edit that should do the same."""
    patient, donor = rng.choice(sorted(model.ages)), rng.choice(sorted(model.gives_for))
    match rng.randrange(8):
        case 0:
            model.take(sheet := random_sheet(rng))
            return preview_import(state, sheet).edit
        case 1 if len(model.ages) > 3:
            model.remove(patient)
            return people.remove_patient(state, patient)
        case 2 if (name := f"P{rng.randrange(12)}") not in model.ages:
            model.ages[name], model.gives_for[f"E{name}"] = None, name
            return people.add_patient(state, Patient(name), [Donor(f"E{name}")])
        case 3:
            model.scores[donor, patient] = score = rng.random()
            return people.set_matches(state, {(donor, patient): Listed(score)})
        case 4 if model.scores:
            del model.scores[gift := rng.choice(sorted(model.scores))]
            return people.set_matches(state, {gift: None})
        case 5 if patient not in model.missing:
            model.held ^= {patient}
            return (decisions.hold_patient if patient in model.held else decisions.release_patient)(state, patient)
        case 6:
            model.refused ^= {(donor, patient)}
            return (decisions.refuse if (donor, patient) in model.refused else decisions.allow)(state, donor, patient)
    model.ages[patient] = age = rng.uniform(1, 80)
    return people.edit_patient(state, patient, replace(state.roster.patient(patient), age=age))


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_undo_and_reopening_follow_the_model(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "a.kpd"
    project, models, at = Project.new(sheet := random_sheet(rng)), [Model()], 0
    models[0].take(sheet)
    for step in range(1, 91):
        roll = rng.random()
        if roll < 0.2 and at > 0:
            project.undo()
            at -= 1
        elif roll < 0.5 and at + 1 < len(models):
            project.redo()
            at += 1
        else:
            model = deepcopy(models[at])
            project.apply(random_edit(rng, project.state, model))
            models[at + 1 :], at = [model], at + 1
        if step == 30:
            project.save_as(path)
        elif step > 30 and rng.random() < 0.3:
            project = Project.open(path)
        models[at].check(project.state.pool)
        assert (bool(project.undo_name), bool(project.redo_name)) == (at > 0, at + 1 < len(models))
        assert len(project.history) == step + 1


def random_round_step(rng, project):
    state = project.state
    waiting = [place for place in state.open_places if place.offer.is_pending]
    broken = [each.number for each in state.rounds if needs_repair(state, each.number)]
    roll = rng.random()
    if broken and roll < 0.5:
        repair = propose_repair(state, rng.choice(broken))
        edit = rng.choice([repair.repaired, repair.afresh]).edit
    elif waiting and roll < 0.6:
        donors = [rng.choice(waiting).offer.donor]
        choices = surgery.last_donor_choices(state, donors).values()
        edit = surgery.mark_done(state, donors, [surgery.LastDonor(rng.choice(each), roll < 0.4) for each in choices])
    elif waiting and roll < 0.8:
        edit = rounds.fail(state, rng.choice(waiting).offer.donor, "Positive crossmatch")
    elif waiting and roll < 0.85:
        edit = rounds.withdraw(state, (place := rng.choice(waiting)).round.number, place.exchange.name)
    elif (result := clear(state.pool, SETTINGS)).plan.exchanges:
        edit = rounds.accept(state, result)
    else:
        edit = preview_import(state, random_sheet(rng)).edit
    project.apply(edit)
    return edit


@pytest.mark.parametrize("seed", range(8))
def test_random_rounds_keep_every_promise(seed, tmp_path):
    rng = random.Random(seed)
    project = Project.new(random_sheet(rng), SETTINGS)
    do(project, decisions.pass_over, clear(project.state.pool, SETTINGS).plan)
    accept(project)
    for _ in range(25):
        edit, state = random_round_step(rng, project), project.state
        offers = [offer for each in state.rounds for offer in each.offers]
        done = [offer for offer in offers if offer.stage == "Done"]
        waiting = [offer for offer in offers if offer.is_pending]
        for role in ("donor", "patient"):
            assert len({getattr(offer, role) for offer in done + waiting}) == len(done + waiting)
        paid_for = [offer.gives_for for offer in done + waiting if offer.gives_for]
        assert len(set(paid_for)) == len(paid_for)
        assert not {offer.gift for offer in waiting} & {offer.gift for offer in offers if offer.stage == "Failed"}
        assert not any(
            each.patient in state.pool.patient_index or each.donor in state.pool.donor_index for each in done
        )
        assert not any(
            state.pool.takes_part(each.patient) or not state.pool.donor(each.donor).on_hold for each in waiting
        )
        assert state.owed == {offer.gives_for for offer in done} - {None, *(offer.patient for offer in done)}
        for patient in state.owed - edit.before.owed:
            assert any(f"{patient} has not received" in warning for warning in edit.warnings)
    project.save_as(path := tmp_path / "a.kpd")
    assert state_facts(Project.open(path).state) == state_facts(project.state)
