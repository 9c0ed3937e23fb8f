"""Where the installers keep what Numba compiles, and what the self-test says when it cannot be run."""

import os
from concurrent.futures import Future

import pytest
from numba.core import config

from installers import bundled_numba
from kidneygui.clearing.search.linear.compiling import compiled


def twice(number):
    return 2 * number


@pytest.fixture
def bundled(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ, NUMBA_DISABLE_JIT="1"))
    bundled_numba.configure()
    (name,) = [name for name in os.environ if name.startswith("NUMBA_")]
    monkeypatch.setattr(config, name.removeprefix("NUMBA_"), os.environ.pop(name))


def test_it_is_kept_with_the_settings_and_used_again(bundled, user_folder):
    first, second = compiled(twice), compiled(twice)
    assert first(2) == second(2) == 4
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)
    assert sorted(path.suffix for path in (user_folder / "numba").iterdir()) == [".nbc", ".nbi"]


def test_it_is_kept_nowhere_if_the_settings_cannot_be_written(bundled, user_folder):
    (user_folder / "numba").touch()
    assert compiled(twice).stats.cache_path is None


def test_the_self_test_fails_at_once_where_it_is_forbidden(monkeypatch, tmp_path):
    run = pytest.importorskip("kidneygui.ui.self_test.run", exc_type=ImportError)
    (refused := Future()).set_exception(PermissionError("cannot allocate executable memory"))
    monkeypatch.setattr(run, "start_compiling", lambda: refused)
    with pytest.raises(run.SelfTestError, match=r"security policy.*executable memory"):
        run.run_self_test(tmp_path / "evidence")
    assert list((tmp_path / "evidence").iterdir()) == []
