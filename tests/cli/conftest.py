import json
from dataclasses import dataclass

import pytest

from kidneygui.cli.main import main
from tests.small_pool import write_small_pool


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def pool(tmp_path):
    return write_small_pool(tmp_path / "pool.json")
