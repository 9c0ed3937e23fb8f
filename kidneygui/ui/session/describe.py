"""Short phrases about people and matches that several views use."""

from kidneygui.common.phrases import setting_text
from kidneygui.pool.assess import assess
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId


def percent(cpra: float) -> str:
    return f"{setting_text(round(cpra, 3))}%"


def cpra_text(patient: Patient) -> str:
    return "No cPRA" if patient.cpra is None else f"cPRA {percent(patient.cpra)}"


def group_text(person: Patient | Donor) -> str:
    return f"Group {person.blood_group}" if person.blood_group else ""


def id_with_group(donor: Donor) -> str:
    return f"{donor.id} ({donor.blood_group})" if donor.blood_group else donor.id


def review_reason(pool: Pool, donor_id: str, patient_id: str) -> str:
    return "; ".join(assess(pool, donor_id, patient_id).reasons)


def decided_text(pool: Pool, match_id: MatchId) -> str:
    if (reason := pool.steering.refused.get(match_id)) is not None:
        return f"Refused: {reason}" if reason else "Refused"
    return "Locked" if match_id in pool.steering.locked else ""


def joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
