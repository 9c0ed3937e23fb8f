"""Lives through the future on standard input with kep_solver, and prints its CPU time and transplants as JSON.

It runs as a separate program: kep_solver is AGPL, and its solvers must not share a process with OR-Tools.

    python peer_simulation.py count|uk < FUTURE.json
"""

import json
import os
import sys
from collections import defaultdict

from kep_solver.entities import Donor, DynamicInstance, Recipient, Transplant
from kep_solver.model import PICEF, BackArcs, EffectiveTwoWay, ThreeWay, TransplantCount, UKScore
from kep_solver.programme import DynamicSimulation, Programme


def instance_of(future):
    """Its people leave before a month's run, and ours after it."""
    instance = DynamicInstance(
        recipient_temporary_departures=defaultdict(list),
        ndd_temporary_departures=defaultdict(list),
        failing_transplants=set(),
    )
    for name, cpra, arrives, leaves, ages in future["members"]:
        patient = Recipient(name) if name else None
        for donor_id, age in ages.items():
            donor = Donor(donor_id)
            donor.age, donor.NDD = age, not patient
            if patient:
                donor.recipient = patient
                patient.addDonor(donor)
            else:
                instance.addDonor(donor)
                instance.ndd_arrivals[donor_id], instance.ndd_departures[donor_id] = arrives, leaves + 1
        if patient:
            patient.cPRA = cpra / 100
            instance.addRecipient(patient)
            instance.recipient_arrivals[name], instance.recipient_departures[name] = arrives, leaves + 1
    for donor, patient, score, fails in future["matches"]:
        instance.addTransplant(match := Transplant(instance.donors[donor], instance.recipients[patient], score))
        if fails:
            instance.failing_transplants.add(match)
    return instance


def programme_of(policy):
    """Its chain length counts donors, where ours counts transplants."""
    if policy == "count":
        return Programme([TransplantCount()], 3, 4, policy, full_details=False, model=PICEF)
    levels = [EffectiveTwoWay(), TransplantCount(), ThreeWay(), BackArcs(), UKScore()]
    return Programme(levels, 3, 3, policy, full_details=False, build_alt_embed=1)


def main(policy):
    future = json.load(sys.stdin)
    simulation = DynamicSimulation(
        lambda *_: programme_of(policy),
        future["months"] + 1,
        instance_of(future),
        lambda month, _: month > 0 and not month % future["every"],
        lambda _: 0,
        recourse="None",
    )
    started = sum(os.times()[:4])
    _, done = simulation.run()
    count = sum(len(each) - each.chain for exchanges in done.values() for each in exchanges)
    print(json.dumps({"seconds": sum(os.times()[:4]) - started, "transplants": count}))


if __name__ == "__main__":
    main(*sys.argv[1:])
