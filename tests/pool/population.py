"""Synthetic people with plausible typing and antibodies, for the sample pool, the tests and the benchmark.

The frequencies are rough and made up for the purpose. They describe no real population.
"""

import random
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.conditions import Screening, crossmatch
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA
from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.names import Locus
from kidneygui.pool.compatibility.hla.words import read_words
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient

# Antigens that are inherited together, and how common each set is.
A = {"A1": 15, "A2": 27, "A3": 13, "A11": 7, "A23": 3, "A24": 10, "A25": 2, "A26": 3, "A29": 4, "A30": 3}
A |= {"A31": 3, "A32": 3, "A33": 2, "A68": 5}
B_AND_C = {"B7 Cw7": 12, "B8 Cw7": 11, "B13 Cw6": 3, "B18 Cw12": 4, "B27 Cw2": 4, "B35 Cw4": 10, "B38 Cw12": 2}
B_AND_C |= {"B39 Cw7": 2, "B44 Cw5": 8, "B44 Cw16": 5, "B45 Cw6": 1, "B49 Cw7": 2, "B51 Cw15": 6, "B52 Cw12": 2}
B_AND_C |= {"B55 Cw9": 2, "B57 Cw6": 4, "B58 Cw10": 2, "B60 Cw10": 5, "B61 Cw2": 2, "B62 Cw9": 6, "B65 Cw8": 3}
DR_AND_DQ = {"DR1 DQ5": 10, "DR4 DR53 DQ8": 10, "DR4 DR53 DQ7": 5, "DR7 DR53 DQ2": 11, "DR8 DQ4": 4, "DR9 DR53 DQ9": 3}
DR_AND_DQ |= {"DR11 DR52 DQ7": 10, "DR12 DR52 DQ7": 2, "DR13 DR52 DQ6": 11, "DR14 DR52 DQ5": 3, "DR15 DR51 DQ6": 14}
DR_AND_DQ |= {"DR16 DR51 DQ5": 2, "DR17 DR52 DQ2": 12, "DR10 DQ5": 1}

# Antibodies come in families, because one exposure sensitizes against antigens that look alike.
FAMILIES = [
    *("A1 A3 A11", "A2 A68", "A23 A24", "A25 A26 A32", "A29 A30 A31 A33"),
    *("B7 B27 B55 B60 B61", "B35 B51 B52 B18", "B44 B45 B49 B13", "B8 B65 B38 B39", "B57 B58 B62"),
    *("Cw7", "Cw9 Cw10", "Cw4 Cw5 Cw6"),
    *("DR1 DR10", "DR15 DR16 DR51", "DR4 DR7 DR9 DR53", "DR8 DR11 DR12 DR13", "DR14 DR17"),
    *("DQ2", "DQ4 DQ5 DQ6", "DQ7 DQ8 DQ9"),
]
BLOOD_GROUPS = {BloodGroup.O: 45, BloodGroup.A: 39, BloodGroup.B: 12, BloodGroup.AB: 4}
CPRA_RANGES = {(0, 0): 36, (10, 70): 26, (80, 93): 16, (94, 99): 22}
PANEL_SIZE = 5000


def draw(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


def in_order(words):
    antigens = sorted(read_words(" ".join(words)), key=lambda name: (list(Locus).index(name.locus), name.number))
    return tuple(map(str, antigens))


def draw_typing(rng):
    return in_order(draw(rng, part) for part in 2 * (A, B_AND_C, DR_AND_DQ))


@cache
def _panel():
    rng = random.Random(0)
    return Screening([Donor(str(number), hla=draw_typing(rng)) for number in range(PANEL_SIZE)], DEFAULT_CRITERIA)


def cpra_of(antibodies):
    """The share of a fixed panel of donors whom the antibodies rule out."""
    return round(100 * _panel().objections(Patient("", antibodies=antibodies)).blocked.bit_count() / PANEL_SIZE, 1)


def draw_antibodies(rng, own_typing):
    target = rng.uniform(*draw(rng, CPRA_RANGES))
    antibodies = ()
    for family in rng.sample(FAMILIES, len(FAMILIES)):
        if cpra_of(antibodies) >= target:
            break
        added = [word for word in family.split() if word not in own_typing and rng.random() < 0.85]
        antibodies = tuple(map(Antibody, in_order([each.antigen for each in antibodies] + added)))
    return antibodies


def draw_patient(rng, patient_id):
    hla = draw_typing(rng)
    antibodies = draw_antibodies(rng, hla)
    group, cpra = draw(rng, BLOOD_GROUPS), cpra_of(antibodies)
    age = rng.randint(9, 17) if rng.random() < 0.05 else rng.randint(24, 71)
    return Patient(
        patient_id,
        group,
        cpra,
        antibodies,
        hla,
        accepts_a2=group is BloodGroup.B and rng.random() < 0.4,
        age=age,
        max_donor_age=55 if age < 28 else None,
        listed_on=date(2025, 12, 1) - timedelta(days=int(rng.uniform(20, 400 + 10 * cpra))),
    )


def draw_donor(rng, donor_id, patient_id=None):
    group = draw(rng, BLOOD_GROUPS)
    if group is BloodGroup.A and rng.random() < 0.1:
        group = BloodGroup.A2
    return Donor(donor_id, patient_id, group, draw_typing(rng), age=rng.randint(23, 66))


def with_older_typing(rng, donor):
    """As an outside laboratory might have typed them: broad antigens only, or no C."""
    if rng.random() < 0.5:
        return replace(donor, hla=tuple(word for word in donor.hla if not word.startswith("Cw")))
    broads = [built_in_facts().lineage(antigen)[-1] for antigen in read_words(" ".join(donor.hla))]
    return replace(donor, hla=in_order(map(str, broads)))


def draw_people(seed, pairs, non_directed, second_donor_share=0.12, older_typing_share=0.08):
    """Pairs who cannot go ahead on their own, as in a real programme."""
    rng = random.Random(seed)
    patients, donors = [], []
    while len(patients) < pairs:
        number = f"{len(patients) + 1:02}"
        patient = draw_patient(rng, f"P{number}")
        own = [draw_donor(rng, f"D{number}", patient.id)]
        if _all_blocked(own, patient):
            while rng.random() < second_donor_share and len(own) < 2:
                if _all_blocked([second := draw_donor(rng, f"D{number}b", patient.id)], patient):
                    own.append(second)
            older = [with_older_typing(rng, donor) if rng.random() < older_typing_share else donor for donor in own]
            patients.append(patient)
            donors += older if _all_blocked(older, patient) else own
    return patients, donors + [draw_donor(rng, f"N{number + 1}") for number in range(non_directed)]


def _all_blocked(donors, patient):
    """By blood group or antibody; the age limit is for strangers."""
    patient = replace(patient, max_donor_age=None)
    return all(crossmatch(donor, patient, DEFAULT_CRITERIA).verdict is Verdict.BLOCKED for donor in donors)
