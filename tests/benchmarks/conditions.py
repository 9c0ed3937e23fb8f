"""What conditions add to importing 3,000 typed pairs. From the top of the checkout:

python -m tests.benchmarks.conditions

Each reading is the first in a process of its own. Exits with 1 if the target is missed.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

PAIRS, TARGET, REPEATS = 3000, 1.5, 7
INFECTIONS = ("CMV", "EBV", "HBcAb", "HCV", "HBsAg", "HIV")
TABLE = Path(__file__).parents[1] / "formats" / "stored" / "conditions-1.json"


def of_patient(rng):
    """Each condition is set by about one patient in five."""
    limits = {
        "Max donor age": rng.randint(50, 75),
        "Min donor age": rng.randint(18, 30),
        "Min donor weight": rng.randint(45, 70),
        "Max donor weight": rng.randint(90, 130),
        "Max donor BMI": rng.randint(28, 38),
        "Min donor eGFR": rng.randint(60, 90),
        **{f"Accepts {name}+ donor": rng.choice("YN") for name in INFECTIONS},
        "Left kidney only": "Y",
        "Accepts shipped kidney": rng.choice("YN"),
        "Accepts ABOi": "Y",
        "Anti-A titre": 2 ** rng.randint(1, 8),
        "Anti-B titre": 2 ** rng.randint(1, 8),
        "Max arteries": rng.randint(1, 2),
        "Accepts smoker": rng.choice("YN"),
    }
    return {"Centre": f"Centre {rng.randint(1, 20)}"} | {
        header: limit if rng.random() < 0.2 else None for header, limit in limits.items()
    }


def of_donor(rng):
    return {
        "Donor DOB": date(1955, 1, 1) + timedelta(rng.randint(0, 17_000)),
        "Donor weight": rng.randint(500, 1100) / 10,
        "Donor height": rng.randint(150, 200),
        "Donor eGFR": rng.choice([">90", rng.randint(60, 120)]),
        **{
            f"Donor {name}": "Pos" if rng.random() < (0.5 if name in INFECTIONS[:2] else 0.01) else "Neg"
            for name in INFECTIONS
        },
        "Kidney side": rng.choice(["Left", "Right", "Either"]),
        "Donor will travel": rng.choice("YYYN"),
        "Renal arteries": rng.choice([1, 1, 1, 2, 3]),
        "Smoker": rng.choice("NNNY"),
    }


def write_sheets(folder):
    """The same people: with no such columns, with them under headers that mean nothing, and with them in use."""
    from openpyxl import Workbook

    from kidneygui.pool.people import as_text
    from tests.pool.population import draw_people

    rng, (patients, donors) = random.Random(0), draw_people(0, pairs=PAIRS, non_directed=0)
    people = {each.id: (each, of_patient(rng)) for each in patients}
    rows = []
    for giver in donors:
        taker, asked = people[giver.patient]
        basics = {"Patient ID": taker.id, "Patient blood group": taker.blood_group, "cPRA": taker.cpra}
        basics |= {"Unacceptable antigens": as_text(taker.antibodies), "Donor ID": giver.id}
        basics |= {"Donor blood group": giver.blood_group, "Donor HLA": as_text(giver.hla)}
        rows.append((basics, of_donor(rng) | asked))
    plain, more = map(list, rows[0])
    for name, headers in (("none", []), ("unused", [f"Extra {at}" for at in range(len(more))]), ("in use", more)):
        book = Workbook(write_only=True)
        (sheet := book.create_sheet("Pairs")).append(plain + headers)
        for basics, cells in rows:
            sheet.append([*basics.values(), *(cells.values() if headers else ())])
        book.save(path := folder / f"{name}.xlsx")
        yield path


def import_once(path):
    from kidneygui.cli.main import main

    flags = ["--conditions", str(TABLE)] if path.stem == "in use" else []
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        assert main(["import", str(path), "--into", f"{folder}/pool.kpd", *flags]) == 0
        return time.process_time() - start


def main():
    print(f"The least of {REPEATS} runs, taken in turns.\n\n| columns of conditions | CPU seconds |\n|---|---|")
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for path in REPEATS * list(write_sheets(Path(folder))):
            run = subprocess.run([sys.executable, "-m", __spec__.name, str(path)], check=True, capture_output=True)
            seconds[path.stem] = min(json.loads(run.stdout.splitlines()[-1]), seconds.get(path.stem, float("inf")))
    print(*(f"| {name} | {least:.2f} |" for name, least in seconds.items()), sep="\n")
    ratios = {name: seconds["in use"] / seconds[name] for name in ("none", "unused")}
    print(
        "",
        *(f"In use against {name}: {ratio:.2f} times. The target is {TARGET}." for name, ratio in ratios.items()),
        sep="\n",
    )
    return max(ratios.values()) > TARGET


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(import_once(Path(sys.argv[1])))
    else:
        sys.exit(main())
