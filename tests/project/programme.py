"""Small programmes whose rounds can be followed by eye. Donor D1 gives for patient P1, and N for nobody."""

from dataclasses import replace

from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import Settings
from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Source
from kidneygui.project.edits.people import Draft, edit_from
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps, surgery

SETTINGS = Settings(rule="efficient", cycle_cap=3, chain_cap=4)


def listed_pool(matches, also=""):
    """From words such as D1>P2, D1b>P3:5 (a second donor, and a score) and N>P1? (for review)."""
    rows = []
    for word in matches.split():
        match_id, _, score = word.rstrip("?").partition(":")
        rows.append((*match_id.split(">"), float(score or 1), word.endswith("?")))
    names = {name for row in rows for name in row[:2]} | set(also.split())
    numbers = sorted({name[1] for name in names if name[0] in "DP"})
    patients = [f"P{number}" for number in numbers]
    donors = sorted({name for name in names if name[0] != "P"} | {f"D{number}" for number in numbers})
    table = MatchTable.of(
        [donors.index(row[0]) for row in rows],
        [patients.index(row[1]) for row in rows],
        [row[2] for row in rows],
        [row[3] for row in rows],
    )
    return build_pool(
        [Patient(name, cpra=0.0) for name in patients],
        [Donor(name, f"P{name[1]}" if name[0] == "D" else None) for name in donors],
        table,
        source=Source("pool.xlsx", "0" * 64, columns=("Patient ID", "Donor ID")),
    )


def random_sheet(rng):
    numbers = rng.sample(range(10), 8)
    donors = [*(f"D{number}" for number in numbers), f"D{numbers[0]}b", "NA", "NB"]
    words = [f"{donor}>P{to}:{rng.randint(1, 9)}" for donor in donors for to in numbers if donor[1] != str(to)]
    return listed_pool(" ".join(rng.sample(words, 30)))


def new_project(matches, also=""):
    return Project.new(listed_pool(matches, also), SETTINGS)


def started(matches, also=""):
    project = new_project(matches, also)
    accept(project)
    return project


def do(project, make, *arguments, **options):
    edit = make(project.state, *arguments, **options)
    project.apply(edit)
    return edit


def accept(project):
    result = clear(project.state.pool, project.settings)
    do(project, steps.accept, result)
    return result


def transplant(project, donors, *last_donors):
    do(project, steps.set_stage, donors.split(), Stage.NEGATIVE)
    return do(project, surgery.mark_done, donors.split(), last_donors)


def match_ids(items):
    return {f"{each.donor}>{each.patient}" for each in items}


def planned(project):
    return match_ids(clear(project.state.pool, project.settings).plan.transplants)


def pending(project):
    return match_ids(place.leg for place in project.state.open_places if place.leg.is_pending)


def people(project):
    roster = project.state.roster
    return set(roster.patient_by_id) | set(roster.donor_by_id)


def pool_facts(pool):
    """Everything about a pool, in a form that can be compared."""
    listed = pool.listed and [column.tobytes() for column in pool.listed.columns]
    about = pool.basis, pool.source, pool.warnings, pool.criteria, pool.steering
    return pool.patients, pool.donors, list(pool.matches()), listed or None, *about


def result_facts(result):
    return {**vars(result), "pool": pool_facts(result.pool), "left_out": dict(result.left_out)}


def state_facts(state):
    past = [
        (each.number, each.exchanges, [(d.when, d.who, d.version, result_facts(d.result)) for d in each.decisions])
        for each in state.rounds
    ]
    roster = state.roster.patients, state.roster.donors
    records = state.register.added, state.register.hold_ends, state.register.departures, state.arrangements
    return pool_facts(state.pool), roster, state.decisions, vars(state.outcomes), past, records


def add_pair(state, patient, donor):
    """In one step, as the form does."""
    return edit_from(state, Draft(None, patient, {}, {}), [Draft(None, replace(donor, patient=patient.id), {}, {})], ())
