"""A pool whose plans can be checked by eye, for the tests of the writers and the command line.

P1, P2 and P3 form a cycle. H, who is highly sensitized, can only swap with P1. N starts a chain to P4, against the
blood groups. Nobody can give to P5.
"""

import json

PATIENTS = {"P1": ("AB", 0), "P2": ("AB", 10), "P3": ("AB", 50.5), "H": ("AB", 95), "P4": ("O", 0), "P5": ("O", 99)}
DONORS = {
    "D1": (["P1"], "O", {"P2": 1, "H": 1}),
    "D2": (["P2"], "O", {"P3": 1}),
    "D3": (["P3"], "O", {"P1": 1}),
    "DH": (["H"], "O", {"P1": 1}),
    "D4": (["P4"], "A", {}),
    "D5": (["P5"], "A", {}),
    "N": ([], "B", {"P4": 2}),
}


def write_small_pool(path, **renamed):
    """As kep_solver JSON, which can hold any ID."""
    name = {person: person for person in PATIENTS | DONORS} | renamed
    donors = {
        name[donor]: {
            "paired_recipients": [name[patient] for patient in own],
            "bloodtype": group,
            "outgoing_transplants": [{"recipient": name[to], "score": score} for to, score in matches.items()],
        }
        for donor, (own, group, matches) in DONORS.items()
    }
    patients = {name[patient]: {"bloodtype": group, "cPRA": cpra} for patient, (group, cpra) in PATIENTS.items()}
    path.write_text(json.dumps({"schema": 3, "donors": donors, "recipients": patients}))
    return path
