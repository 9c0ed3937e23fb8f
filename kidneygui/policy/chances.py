"""The chance that each match goes ahead."""

import numpy as np
from numpy.typing import NDArray

from kidneygui.policy.settings import Settings
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId


def match_chances(
    pool: Pool, settings: Settings, table: MatchTable, rows: NDArray[np.integer] | slice = slice(None)
) -> NDArray[np.float64]:
    """1 after a recent negative crossmatch, else the match's own, else its patient's band's, else the one for all."""
    chances = np.array([settings.band_chance(each.cpra) for each in pool.patients], np.float64)[table.patient[rows]]
    if table.chance is not None:
        chances = np.where(np.isnan(own := table.chance[rows]), chances, own)
    if sure := _crossmatched(pool, settings):
        places = (table.row(pool.donor_index[donor], pool.patient_index[patient]) for donor, patient in sure)
        is_sure = np.zeros(len(table), bool)
        is_sure[[row for row in places if row is not None]] = True
        chances[is_sure[rows]] = 1
    return chances


def match_chance(pool: Pool, settings: Settings, donor_id: str, patient_id: str) -> float:
    if (donor_id, patient_id) in _crossmatched(pool, settings):
        return 1.0
    own = pool.own_chance(donor_id, patient_id)
    return settings.band_chance(pool.patient(patient_id).cpra) if own is None else own


def every_match_is_sure(pool: Pool, settings: Settings) -> bool:
    tables = [table for table in (pool.match_table, pool.own_matches) if table]
    if not (settings.success_by_cpra or any(table.chance is not None for table in tables)):
        return settings.success == 1
    return all((match_chances(pool, settings, table) == 1).all() for table in tables)


def _crossmatched(pool: Pool, settings: Settings) -> list[MatchId]:
    return [
        (donor, patient)
        for (donor, patient), tested in pool.steering.crossmatched.items()
        if 0 <= (pool.criteria.day - tested).days <= settings.crossmatch_days
        and donor in pool.donor_index
        and patient in pool.patient_index
    ]
