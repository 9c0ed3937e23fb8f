"""Small pools whose plans can be checked by eye."""

from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient

# V1, V2 and V3 form a cycle, or V1 swaps with the highly sensitized H1: three transplants against two.
TRADE_OFF = [("V1", "V2"), ("V2", "V3"), ("V3", "V1"), ("V1", "H1"), ("H1", "V1")]


def pool_of(arcs, *, review=(), cpra=None, name=str, also=()):
    """Names that start with N are non-directed donors, and with H highly sensitized. X's donor is dX."""
    names = list(dict.fromkeys([*(end for arc in arcs for end in arc), *also]))
    paired = [each for each in names if not each.startswith("N")]
    patients = [Patient(name(each), cpra=(cpra or {}).get(each, 95 if each[0] == "H" else 10)) for each in paired]
    donors = [Donor("d" + name(each), name(each)) if each in paired else Donor(name(each)) for each in names]
    table = MatchTable.of(
        [names.index(giver) for giver, _ in arcs],
        [paired.index(taker) for _, taker in arcs],
        needs_review=[arc in review for arc in arcs],
    )
    return build_pool(patients, donors, table)


def path(*names):
    return [(names[index], names[index + 1]) for index in range(len(names) - 1)]


def ring(*names):
    return path(*names, names[0])
