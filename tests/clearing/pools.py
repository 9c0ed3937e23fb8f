"""Small pools for the engine's tests: written out by hand, or drawn from a seed."""

import random
from dataclasses import replace

from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pairs import with_own_matches
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool


def pool_of(patients, donors, matches):
    """Matches are (donor ID, patient ID, score, needs review)."""
    donor_at = {donor.id: i for i, donor in enumerate(donors)}
    patient_at = {patient.id: i for i, patient in enumerate(patients)}
    rows = [(donor_at[donor], patient_at[patient], score, review) for donor, patient, score, review in matches]
    return Pool(tuple(patients), tuple(donors), MatchTable.of(*([row[i] for row in rows] for i in range(4))))


def drawn(*paths, cpra=None):
    """Each path is like "N1 V1 5 H1": N1 gives to V1, whose donor gives to H1 with score 5.

    H is highly sensitized, M has cPRA 50, V has 0, and N is a non-directed donor. A patient's donor is "d" + their ID.
    """
    cpra = {"H": 99, "M": 50, "V": 0} | (cpra or {})
    names, scores = {}, {}
    for path in paths:
        giver, score = None, 1
        for word in path.split():
            if word[0].isdigit():
                score = float(word)
                continue
            names[word] = None
            if giver:
                scores[giver if giver[0] == "N" else f"d{giver}", word] = score
            giver, score = word, 1
    patients = [Patient(name, cpra=cpra[name[0]]) for name in names if name[0] != "N"]
    donors = [Donor(name) if name[0] == "N" else Donor(f"d{name}", name) for name in names]
    return pool_of(patients, donors, [(*pair, score, False) for pair, score in scores.items()])


def marked(pool, *patients):
    """As compatible pairs. The pool's matches stand for a file's list."""
    people = (replace(p, compatible_pair=YesNo.YES) if p.id in patients else p for p in pool.patients)
    return with_own_matches(replace(pool, patients=tuple(people), listed=pool.match_table))


def run_of(letter, count):
    return " ".join(f"{letter}{i}" for i in range(1, count + 1))


SCORES = {
    "unit": lambda rng: 1,
    "few": lambda rng: rng.randint(0, 3),
    "many": lambda rng: rng.randint(1, 91),
    "tenths": lambda rng: rng.randint(0, 30) / 10,
    "thirds": lambda rng: rng.randint(1, 9) / 3,
    "any": lambda rng: rng.random() * 10,
}


def random_pool(seed, size, density, starters=2, scores="many", untidy=True):
    """`untidy` adds holds, missing cPRAs and matches that need review."""
    rng = random.Random(seed)
    cpras = [0, 0, 30, 60, 80, 85, 95, 99, *[None] * untidy]
    patients = [Patient(f"P{i}", cpra=rng.choice(cpras)) for i in range(size)]
    givers = [patient.id for patient in patients for _ in range(rng.choice([1, 1, 1, 2]))] + [None] * starters
    donors = [Donor(f"D{i}", patient, on_hold=untidy and rng.random() < 0.05) for i, patient in enumerate(givers)]
    matches = [
        (donor.id, patient.id, SCORES[scores](rng), untidy and rng.random() < 0.1)
        for donor in donors
        for patient in patients
        if rng.random() < density * (0.55 if (patient.cpra or 0) >= 80 else 1.2)
    ]
    return pool_of(patients, donors, matches)


def shuffled(pool, seed):
    rng = random.Random(seed)
    matches = [(match.donor, match.patient, match.score, match.verdict == "review") for match in pool.matches()]
    return pool_of(*(rng.sample(list(part), len(part)) for part in (pool.patients, pool.donors, matches)))
