"""Clears one pool with kep_solver under our efficient rule or the UK hierarchy, and prints its time and values as JSON.

It runs as a separate program: kep_solver is AGPL, and its solvers must not share a process with OR-Tools.

    python peer.py POOL.json count|score CHAIN_CAP plain|rcvf
    python peer.py POOL.json uk 2 plain|rcvf
"""

import json
import sys
import time

from kep_solver.fileio import read_json
from kep_solver.model import PICEF, BackArcs, EffectiveTwoWay, Objective, Sense, ThreeWay, TransplantCount, UKScore
from kep_solver.programme import Programme
from kep_solver.solving import SolvingOptions


class Utility(Objective):
    def __init__(self, by_score, from_cpra):
        self.by_score = by_score
        self.from_cpra = from_cpra
        self._scores = {}

    def _worth(self, donor, patient):
        if patient.cPRA < self.from_cpra:
            return 0
        if not self.by_score:
            return 1
        if donor.id not in self._scores:
            self._scores[donor.id] = {match.recipient.id: match.weight for match in donor.transplants()}
        return self._scores[donor.id][patient.id]

    def edgeValue(self, graph, edge, position=None):
        if edge.end.donor is None or edge.end.isNdd():
            return 0
        return self._worth(edge.start.donor, edge.end.donor.recipient)

    def value(self, graph, exchange):
        donors = [vertex.donor for vertex in exchange.vertices]
        receivers = donors[1:] if exchange.chain else [*donors[1:], donors[0]]
        return sum(self._worth(donor, receiver.recipient) for donor, receiver in zip(donors, receivers, strict=False))

    def describe(self):
        return f"Utility from cPRA {self.from_cpra}"

    @property
    def sense(self):
        return Sense.MAX


def main(path, weights, chain_cap, mode):
    instance = read_json(path)
    levels = [Utility(weights == "score", 0), Utility(weights == "score", 0.8)]
    model = {"model": PICEF}
    if weights == "uk":
        # Its PICEF model cannot value whole chains.
        levels, model = (
            [EffectiveTwoWay(), TransplantCount(), ThreeWay(), BackArcs(), UKScore()],
            {"build_alt_embed": 1},
        )
    # Its chain length counts donors, where ours counts transplants.
    programme = Programme(levels, 3, int(chain_cap) + 1, "efficient", full_details=False, **model)
    started = time.perf_counter()
    solution, _ = programme.solve_single(instance, solvingOptions=SolvingOptions(useRCVF=mode == "rcvf"))
    print(json.dumps({"seconds": time.perf_counter() - started, "values": solution.values}))


if __name__ == "__main__":
    main(*sys.argv[1:])
