"""The verdict on one donor and one patient of a pool, with its reasons."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.compatibility.condition import Finding
from kidneygui.pool.compatibility.conditions import Assessment, Screening, all_objections, findings, objections_to
from kidneygui.pool.compatibility.donor_sets import donors_by_key
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.pool import MatchBasis, Pool

_IN_THE_LIST = Assessment(Verdict.CLEAR, ("in the file's list of matches",))
_MARKED = Assessment(Verdict.REVIEW, ("marked for review in the file's list of matches",))


def assess(pool: Pool, donor_id: str, patient_id: str) -> Assessment:
    """For any donor and patient, whether or not they are a match. Only a compatible pair has limits waived."""
    donor, patient = pool.donor(donor_id), pool.patient(patient_id)
    if donor.patient == patient_id and patient.compatible_pair is YesNo.YES:
        return assess_own(pool, donor_id)
    found = findings(donor, patient, pool.criteria)
    if pool.basis is not MatchBasis.LISTED:
        return Assessment.of(found)
    if (match := pool.match(donor_id, patient_id)) is None:
        broken = objections_to(donor, patient, pool.criteria)
        return Assessment(Verdict.BLOCKED, ("not in the file's list of matches", *broken))
    return _IN_THE_LIST if match.verdict is Verdict.CLEAR else _listed(found, is_marked=True)


def assess_own(pool: Pool, donor_id: str) -> Assessment:
    """A paired donor for their own patient, with the limits on age, weight, BMI and eGFR waived.

    Lists seldom hold such a match, so where it is not listed the data decides.
    """
    donor = pool.donor(donor_id)
    patient = pool.patient(donor.patient or "")
    found = findings(donor, patient, pool.criteria, as_own=True)
    if pool.basis is MatchBasis.LISTED:
        table = pool.match_table if pool.listed is None else pool.listed
        if (row := table.row(pool.donor_index[donor_id], pool.patient_index[patient.id])) is not None:
            return _listed(found, is_marked=bool(table.needs_review[row]))
    return Assessment.of(found)


def own_donor_sentence(pool: Pool, donor_id: str, called: str = "") -> str:
    """Whether, and why, a paired donor is incompatible with their own patient. It names nobody but as `called`."""
    found, match_id = assess_own(pool, donor_id), (donor_id, pool.donor(donor_id).patient or "")
    if found.verdict is not Verdict.BLOCKED:
        if match_id in pool.steering.refused:
            return f"{_own_donor(called)} was refused for this patient."
        if pool.basis is MatchBasis.LISTED and pool.match(*match_id) is None:
            data = "nothing else stands against it" if found.verdict is Verdict.CLEAR else "; ".join(found.reasons)
            return f"{_own_donor(called)} is not listed in the file as a match for this patient, and {data}."
    return own_donor_words(found, called)


def own_donor_words(found: Assessment, called: str = "") -> str:
    """For people who are in no pool yet, give it `crossmatch(donor, patient, criteria, as_own=True)`."""
    said = {
        Verdict.BLOCKED: "is incompatible",
        Verdict.REVIEW: "may be compatible, but that needs review",
        Verdict.CLEAR: "is compatible, as far as the data shows",
    }
    return f"{_own_donor(called)} {said[found.verdict]}: {'; '.join(found.reasons)}."


def _own_donor(called: str) -> str:
    return f"Own donor {called}" if called else "The patient's own donor"


def review_reasons(pool: Pool) -> Callable[[Match], tuple[str, ...]]:
    """The reasons that `assess` gives for a match that needs review, quickly enough for every one of a large pool."""
    screening = Screening(pool.donors, pool.criteria)
    explainer = cache(lambda patient_id: screening.explainer(pool.patient(patient_id)))

    def reasons(match: Match) -> tuple[str, ...]:
        found = explainer(match.patient)(pool.donor_index[match.donor])
        return (_listed(found, is_marked=True) if pool.basis is MatchBasis.LISTED else Assessment.of(found)).reasons

    return reasons


def as_sentence(reason: str) -> str:
    return f"{reason[:1].upper()}{reason[1:]}."


def _listed(found: Iterable[Finding], *, is_marked: bool) -> Assessment:
    found = list(found)
    broken = (each.reason for each in found if each.verdict is Verdict.BLOCKED)
    doubts = (each.despite_list for each in found if each.despite_list)
    if reasons := tuple(f"listed in the file, but {reason}" for reason in dict.fromkeys((*broken, *doubts))):
        return Assessment(Verdict.REVIEW, reasons)
    return _MARKED if is_marked else _IN_THE_LIST


def effect_of_conditions(pool: Pool) -> list[str]:
    """Sentences on what they do to the matches that blood groups and antibodies allow. A list has its own warning."""
    if pool.basis is MatchBasis.LISTED:
        return []
    screening = Screening(pool.donors, pool.criteria, pool.patients)
    own_donors = donors_by_key([donor.patient] for donor in pool.donors)
    totals, counts = Counter[bool](), {True: Counter[str](), False: Counter[str]()}
    for patient in pool.patients:
        obstacles = screening.obstacles(patient)
        liftable = {each.name: found for each, found in obstacles.items() if each and each.name}
        fixed = all_objections(found for each, found in obstacles.items() if not (each and each.name))
        left = ~(fixed.blocked | own_donors.get(patient.id, 0))
        for blocks, by_condition in counts.items():
            concerned = 0
            for name, found in liftable.items():
                if some := left & (found.blocked if blocks else found.review):
                    by_condition[name] += some.bit_count()
                    concerned |= some
            totals[blocks] += concerned.bit_count()
            left &= ~concerned
    return [
        f"Conditions {'rule out' if blocks else 'call for review of'} {counted(totals[blocks], 'match', 'matches')} "
        f"({some_of(f'{name} {count:,}' for name, count in by_condition.most_common())})."
        for blocks, by_condition in counts.items()
        if by_condition
    ]
