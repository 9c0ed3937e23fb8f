"""Random edits, undo, redo and reopening, against plain dictionaries that are copied whole at each step."""

import random
from copy import deepcopy
from dataclasses import dataclass, field, replace

import pytest

from kidneygui.pool.people import Donor, Patient
from kidneygui.project.edits import decisions, people
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.listing import Listed
from kidneygui.project.project import Project
from tests.project.programme import add_pair, random_sheet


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
        self.scores = {
            match_id: score for match_id, score in self.scores.items() if self.missing.intersection(match_id)
        }
        self.scores |= {match[:2]: match.score for match in sheet.matches()}

    def remove(self, patient):
        gone = {patient, *(donor for donor, own in self.gives_for.items() if own == patient)}
        del self.ages[patient]
        self.gives_for = {donor: own for donor, own in self.gives_for.items() if donor not in gone}
        self.scores = {match_id: score for match_id, score in self.scores.items() if not gone.intersection(match_id)}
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
            return add_pair(state, Patient(name), Donor(f"E{name}"))
        case 3:
            model.scores[donor, patient] = score = rng.random()
            return people.set_matches(state, {(donor, patient): Listed(score)})
        case 4 if model.scores:
            del model.scores[match_id := rng.choice(sorted(model.scores))]
            return people.set_matches(state, {match_id: None})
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
