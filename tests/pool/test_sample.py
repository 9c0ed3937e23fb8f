import pickle
from datetime import date

import pytest

from kidneygui.clearing.engine import Clearing
from kidneygui.formats.read import read_sample
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.pool.build import build_pool, with_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS
from kidneygui.pool.pool import MatchBasis
from kidneygui.present.masking import Mask, people_of
from tests.pool.make_sample import drawn_people, sample_people
from tests.pool.population import cpra_of


@pytest.fixture(scope="module")
def sample():
    return read_sample()


def test_the_workbook_holds_what_the_generator_draws(sample):
    patients, donors = sample_people()
    assert (list(sample.patients), list(sample.donors)) == (patients, donors)


def test_its_conditions_change_no_match_on_any_day(sample):
    plain = list(build_pool(*drawn_people()).matches())
    for day in (date(2020, 1, 1), date(2080, 1, 1)):
        assert list(with_criteria(sample, Criteria(as_of=day)).matches()) == plain
    assert sum(patient.accepts_cmv is not None for patient in sample.patients) >= 3
    assert sum(patient.min_donor_egfr is not None for patient in sample.patients) >= 3


def test_it_looks_like_a_programme(sample):
    assert (len(sample.patients), len(sample.non_directed_donors)) == (60, 3)
    assert sum(len(sample.donors_of(patient.id)) == 2 for patient in sample.patients) >= 5
    assert sample.basis is MatchBasis.CROSSMATCH
    assert len(sample.match_table) < 0.15 * len(sample.patients) * len(sample.donors)
    assert 3 <= sample.match_table.needs_review.sum() <= 20
    for patient in sample.patients:
        assert patient.cpra == cpra_of(patient.antibodies)
        assert not {antibody.antigen for antibody in patient.antibodies} & set(patient.hla)


def test_it_has_no_warning_even_with_the_example_points(sample):
    assert with_criteria(sample, Criteria(points=EXAMPLE_POINTS)).warnings == ()


def test_an_export_gives_its_file_name_whole(sample):
    assert Mask(people_of(sample)).pool(sample).source.file_name == "sample-pool.xlsx"


def test_the_rules_differ_on_it(sample):
    clearing = Clearing(sample)
    default = clearing.clear(Settings())
    assert default.status == "optimal"
    assert default.price_of_fairness > 0
    assert 1 <= sum(transplant.needs_review for transplant in default.plan.transplants) <= 2
    assert {exchange.kind for exchange in default.plan.exchanges} == {"cycle", "chain"}
    assert len({clearing.clear(Settings(rule=rule)).plan.class_utilities for rule in RULE_NAMES}) >= 4


def test_a_typed_pool_can_be_sent_to_another_process(sample):
    assert list(pickle.loads(pickle.dumps(sample)).matches()) == list(sample.matches())
