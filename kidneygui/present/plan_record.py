"""What every account of a plan puts on record: its figures beside the efficient plan's, its settings and origin."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from kidneygui.clearing.result import Exchange, Plan, Result, Transplant
from kidneygui.clearing.wording import class_names, unit_of
from kidneygui.policy.layers import has_policy
from kidneygui.policy.readout import objective_title
from kidneygui.pool.assess import own_donor_sentence
from kidneygui.pool.compatibility.criteria import Criteria, criteria_rows
from kidneygui.pool.compatibility.programme import plain_header
from kidneygui.pool.fields import YesNo
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.version import VERSION

if TYPE_CHECKING:
    from kidneygui.analysis.explain import Explanation

PLAN_TITLE = "Kidney exchange plan"
MATCHES_FROM = {
    MatchBasis.LISTED: "The list in the source file",
    MatchBasis.CROSSMATCH: "A virtual crossmatch, which helps the laboratory and does not replace it",
    MatchBasis.BLOOD_GROUPS: "Blood groups only",
}
DIRECT_MEANING = "a compatible pair: the patient receives from their own donor"
_REASONS = {"on-hold": "On hold", "no-match": "No match", "no-exchange": "No exchange", "outcompeted": "Outcompeted"}


class PlanFigure(NamedTuple):
    label: str
    plan: float
    efficient: float


def figure_difference(ours: float, theirs: float) -> float:
    return 0 if math.isclose(ours, theirs) else ours - theirs


def compared_figures(result: Result) -> list[PlanFigure]:
    def figure(label: str, measure: Callable[[Plan], float]) -> PlanFigure:
        return PlanFigure(label, measure(result.plan), measure(result.efficient_plan))

    plan, efficient = result.plan, result.efficient_plan
    names = class_names(result.settings)
    unit = unit_of(result)
    totals = [
        figure(unit.capitalize(), lambda each: each.utility),
        *map(
            PlanFigure,
            (f"{unit.capitalize()}: {name}" for name in names),
            plan.class_utilities,
            efficient.class_utilities,
        ),
    ]
    direct = figure("Direct transplants", lambda each: each.direct_transplants)
    return [
        figure("Transplants", lambda each: len(each.transplants)),
        *map(
            PlanFigure, (f"Transplants: {name}" for name in names), plan.class_transplants, efficient.class_transplants
        ),
        *totals * (not unit.is_count),
        figure("Cycles", lambda each: sum(exchange.label == "Cycle" for exchange in each.exchanges)),
        figure("Chains", lambda each: sum(exchange.kind == "chain" for exchange in each.exchanges)),
        *[direct] * bool(result.pool.direct_matches),
        figure("Matches that need review", lambda each: sum(match.needs_review for match in each.transplants)),
    ]


class ObjectiveTable(NamedTuple):
    headers: tuple[str, ...]
    rows: list[tuple[str, tuple[float, ...]]]
    """Each objective's title, with its value in this plan and, if there is one, in the policy's own."""


def objective_table(result: Result) -> ObjectiveTable:
    """It has no rows without a policy."""
    settings = result.settings
    plans = [result.objectives, *filter(None, [result.policy_objectives])]
    names = [name for name in settings.objective_names if has_policy(settings) and name in result.objectives]
    return ObjectiveTable(
        ("Objective", "This plan", "Policy's own plan")[: len(plans) + 1],
        [(objective_title(name, settings), tuple(values[name] for values in plans)) for name in names],
    )


def has_centres(people: Iterable[Patient | Donor]) -> bool:
    return any(person.centre for person in people)


def at_one_centre(donor: Donor, patient: Patient) -> bool:
    return bool(donor.centre) and plain_header(donor.centre) == plain_header(patient.centre)


def travel_text(donor: Donor, patient: Patient, criteria: Criteria) -> str:
    """How the kidney reaches the patient, as far as that is known. Empty if neither has a centre."""
    if not (donor.centre or patient.centre):
        return ""
    if at_one_centre(donor, patient):
        return f"Both at {donor.centre}"
    travels, ships = donor.will_travel, criteria.programme.with_defaults(patient).accepts_shipped
    if travels is YesNo.YES:
        return "Donor travels, or kidney is shipped" if ships is YesNo.YES else "Donor travels"
    if ships is YesNo.YES:
        return "Kidney is shipped"
    refusals = ["donor will not travel"] * (travels is YesNo.NO) + ["no shipped kidney"] * (ships is YesNo.NO)
    return f"Not settled: {', '.join(refusals)}" if refusals else "Travel not recorded"


def marked_if_estimate(label: str, result: Result) -> str:
    return f"{label} (estimate)" if result.open_level else label


def efficient_label(result: Result) -> str:
    return "Efficient plan so far" if result.open_level else "Efficient plan"


def page_heading(result: Result) -> str:
    return "Proven best plan" if result.is_plan_proven else "NOT PROVEN BEST"


def guarantee_label(result: Result) -> str:
    return "What the rule guarantees" + ("" if result.is_plan_proven else ", once proven")


def pool_rows(pool: Pool) -> list[tuple[str, int | str]]:
    """A donor who has already given, or who rests for a round, is not counted as on hold."""
    resting = [donor for donor in pool.donors if donor.on_hold and donor.patient not in pool.steering.owed]
    in_rounds = sum(map(pool.rests_for_a_round, resting))
    return [
        ("Patients", len(pool.patients)),
        ("Patients who take part", sum(pool.takes_part(patient.id) for patient in pool.patients)),
        ("Donors", len(pool.donors)),
        ("Donors who can start a chain", sum(not donor.on_hold for donor in pool.non_directed_donors)),
        ("Donors on hold", len(resting) - in_rounds),
        *([("Donors in a round", in_rounds)] if in_rounds else []),
        ("Matches", len(pool.match_table)),
        ("Matches come from", MATCHES_FROM[pool.basis]),
        *criteria_rows(pool.criteria),
    ]


def origin_rows(pool: Pool) -> list[tuple[str, str]]:
    source = [("Source file", pool.source.file_name), ("SHA-256", pool.source.sha256)] if pool.source else []
    return [*source, *export_rows()]


def export_rows() -> list[tuple[str, str]]:
    now = datetime.now().astimezone()
    return [("KidneyGUI version", VERSION), ("Exported", f"{now:%Y-%m-%d %H:%M} (UTC{now:%z})")]


def decisions_on(pool: Pool, transplant: Transplant) -> dict[str, str]:
    """Each as a word for a table, and as a sentence."""
    steering, donor, patient = pool.steering, transplant.donor, transplant.patient
    marks = (
        ("Locked", f"Donor {donor} to patient {patient} is locked.", (donor, patient) in steering.locked),
        ("Required", f"Patient {patient} is required.", patient in steering.required),
        ("Owed a kidney", f"Patient {patient} is owed a kidney.", patient in steering.owed),
    )
    return {word: sentence for word, sentence, applies in marks if applies}


def left_out_rows(pool: Pool, why_not: Mapping[str, "Explanation"]) -> Iterator[tuple[str, str, str]]:
    """The patient, the reason in a word, and in full."""
    for patient, why in why_not.items():
        title = "In a round" if patient in pool.steering.patients_in_rounds else _REASONS[why.reason]
        if why.is_tie or (not why.is_complete and why.reason == "outcompeted"):
            title = "Lost a tie" if why.is_tie else "Not chosen"
        yield patient, title, ("Owed a kidney. " if patient in pool.steering.owed else "") + why.message


def own_donor_text(pool: Pool, donor: Donor) -> str:
    return own_donor_sentence(pool, donor.id, donor.id) if donor.patient else ""


def leftover_text(exchange: Exchange) -> str:
    """Only a patient whose donor has already given can end a chain with nobody left over."""
    if exchange.kind == "chain" and not exchange.leftover_donors:
        return "None: the last patient's donor has already given"
    return " or ".join(exchange.leftover_donors)
