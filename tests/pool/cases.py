"""One donor and one patient, written as a laboratory would."""

from kidneygui.pool.assess import assess
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA
from kidneygui.pool.compatibility.hla.words import split_words
from kidneygui.pool.people import Antibody, Donor, Patient

WHO_ALLELES = b"""# version: IPD-IMGT/HLA 9.1.0
A*;02:01:01;2;;;
A*;02:900;28;;;
A*;02:901;;;2;11
A*;02:902N;0;;;
B*;44:09;44;;;
C*;07:01;7;;;
DRB1*;04:01;4;;;
DQB1*;03:900;8;;;
MICA*;001;?;;;
"""
WHO_ANTIGENS = b"# version: IPD-IMGT/HLA 9.1.0\nA;2;;0201/0202\nB;12;44/45;\nDQ;3;7/8/9;\nDR;2;15/16;\nDw;6;18/19;\n"
"""Made-up tables in the WHO's formats."""


def patient(patient_id="P", group="AB", antibodies="", cpra=None, **more):
    listed = tuple(map(Antibody, split_words(antibodies))) if isinstance(antibodies, str) else antibodies
    return Patient(
        patient_id, group and BloodGroup(group), (50 if listed else 0) if cpra is None else cpra, listed, **more
    )


def donor(donor_id="D", group="O", typing="", gives_for=None, **more):
    return Donor(donor_id, gives_for, group and BloodGroup(group), split_words(typing), **more)


def judged(the_patient, the_donor, criteria=DEFAULT_CRITERIA):
    """The assessment, once it is seen to agree with the pool's match."""
    pool = build_pool([the_patient], [the_donor], criteria=criteria)
    assessment, match = assess(pool, the_donor.id, the_patient.id), pool.match(the_donor.id, the_patient.id)
    assert assessment.verdict == (match.verdict if match else "blocked")
    return assessment


def verdict(antibodies, typing, criteria=DEFAULT_CRITERIA):
    return judged(patient(antibodies=antibodies), donor(typing=typing), criteria).verdict
