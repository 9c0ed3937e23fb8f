"""Pools that are hard to lay out on paper. Each has one best plan, which is found at once."""

from kidneygui import Settings, clear
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool


def plan_of(cycles=(), chains=(), name="{}".format, **settings):
    """Cycles and chains of the given lengths. Every seventh match needs review."""
    patients, donors, matches = [], [], []
    for length, is_chain in [*((length, False) for length in cycles), *((length, True) for length in chains)]:
        places = range(len(patients), len(patients) + length)
        givers = list(range(len(donors), len(donors) + length))
        patients += [Patient(name(f"P{place}"), BloodGroup.AB, place * 37 % 100 + 0.25) for place in places]
        donors += [Donor(name(f"D{place}"), name(f"P{place}"), BloodGroup.A2B) for place in places]
        if is_chain:
            givers[-1] = len(donors)
            donors.append(Donor(name(f"N{places[0]}"), None, BloodGroup.O))
        matches += zip([givers[-1], *givers[:-1]], places, strict=True)
    table = MatchTable.of(
        [donor for donor, _ in matches],
        [patient for _, patient in matches],
        12.5,
        [patient % 7 == 3 for _, patient in matches],
    )
    caps = {"cycle_cap": max(cycles, default=0), "chain_cap": max(chains, default=0)}
    return clear(Pool(tuple(patients), tuple(donors), table), Settings(**caps | settings))
