import zipfile
from collections import Counter
from datetime import date

import pytest

from kidneygui import Settings, WriteError, clear, read_pool
from kidneygui.cli.main import main
from kidneygui.formats.pool_export import export_de_identified
from kidneygui.formats.read import read_sample
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import Source
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.sharing import de_identified
from kidneygui.pool.steering import Steering
from tests.small_pool import write_small_pool

both_formats = pytest.mark.parametrize("suffix", [".xlsx", ".json"])
MARKERS = ("secret", "1987", "31840", "43.21", "56.78", "67.89", "7654.5", "B*57:01", "DRB1*15:03", "A*68:02")


def marked_pool():
    other = (("Secret header", "Secret value"),)
    antibodies = (Antibody("B*57:01", 7654.5), Antibody("secret"))
    patients = [
        Patient(f"Secret {n}", BloodGroup.A, n, antibodies, ("A*68:02",), False, 43.21, 67.89, date(1987, 3, 4), other)
        for n in range(4)
    ]
    donors = [
        Donor(
            f"secret {n}", f"Secret {n}", BloodGroup.O, ("DRB1*15:03",), False, False, 56.78, "Secret", "Secret", other
        )
        for n in range(4)
    ]
    criteria = Criteria(points=PointsTable(per_day_waiting=1), as_of=date(1987, 6, 1), notices=("Secret",))
    warnings = [Problem(Severity.WARNING, "Secret")]
    pool = build_pool(patients, donors, criteria=criteria, source=Source("secret.xlsx", "secret"), warnings=warnings)
    return pool.steered(
        Steering(
            held_patients={"Secret 0": "Secret"},
            held_donors={"secret 1": "Secret"},
            refused={("secret 2", "Secret 1"): "Secret"},
            required=frozenset({"Secret 2"}),
        )
    )


def all_bytes(path):
    if path.suffix == ".json":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return b"".join(name.encode() + archive.read(name) for name in archive.namelist())


def nameless_matches(pool):
    def traits(patient_id):
        return patient_id and (pool.patient(patient_id).blood_group, pool.patient(patient_id).cpra)

    return Counter(
        (donor.blood_group, donor.on_hold, donor.type, traits(donor.patient), traits(match.patient), *match[2:])
        for donor in pool.donors
        for match in pool.matches_from(donor.id)
    )


@both_formats
def test_nothing_that_was_planted_comes_through(tmp_path, suffix):
    cautions = " ".join(export_de_identified(marked_pool(), tmp_path / f"shared{suffix}"))
    written = all_bytes(tmp_path / f"shared{suffix}").lower()
    assert [marker for marker in MARKERS if marker.lower().encode() in written] == []
    assert all(part in cautions for part in ("no guarantee", "waiting time", "requirements"))
    back = read_pool(tmp_path / f"shared{suffix}")
    assert (len(back.match_table), sum(donor.on_hold for donor in back.donors)) == (11, 2)


@both_formats
def test_the_matches_scores_and_optimum_stay(tmp_path, suffix):
    pool = read_sample(criteria=Criteria(points=PointsTable(per_match=3, cpra_bands=((80, 7),))))
    export_de_identified(pool, tmp_path / f"shared{suffix}")
    back = read_pool(tmp_path / f"shared{suffix}")
    assert nameless_matches(back) == nameless_matches(pool)
    efficient = Settings(rule="efficient")
    assert clear(back, efficient).plan.class_utilities == clear(pool, efficient).plan.class_utilities


def test_ids_and_order_owe_nothing_to_the_source():
    pool = read_sample()
    pools = [pool, de_identified(pool), de_identified(pool)]
    assert len({tuple(patient.cpra for patient in each.patients) for each in pools}) == 3
    assert len({tuple(donor.blood_group for donor in each.donors) for each in pools}) == 3
    assert len(pools[1].patient_index.keys() & pools[2].patient_index.keys()) < 5


def test_a_patient_who_is_owed_a_kidney_can_still_end_a_chain(tmp_path):
    pool = read_pool(write_small_pool(tmp_path / "pool.json")).steered(Steering(owed=frozenset({"P4", "P1"})))
    assert clear(de_identified(pool)).plan.utility == clear(pool).plan.utility == 2


def test_the_command_writes_a_copy_and_spares_the_source(tmp_path, capsys):
    source = write_small_pool(tmp_path / "pool.json", H="Secret")
    assert main(["convert", str(source), str(tmp_path / "shared.json"), "--de-identify"]) == 0
    assert "no guarantee of anonymity" in capsys.readouterr().err
    assert b"Secret" not in all_bytes(tmp_path / "shared.json")
    with pytest.raises(WriteError, match="holds the pool"):
        export_de_identified(read_pool(source), source)
