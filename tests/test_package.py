"""The public Python interface, and what an installation is made from."""

import inspect
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kidneygui
from kidneygui.ui.startup import PLATFORM_LIBRARIES, QT_LIBRARIES

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_the_public_names_and_their_arguments_stay():
    functions = {
        "read_pool": ["path", "conditions", "as_of"],
        "clear": ["pool", "settings"],
        "chances": ["pool", "settings"],
        "export_plan": ["result", "path", "names"],
    }
    functions["read_policy"] = ["name_or_path"]
    functions["simulate"] = ["pool", "settings", "compare", "as_of", "events", "out", "parallel", "assumptions"]
    functions["make_pool"] = ["rows", "conditions", "as_of"]
    classes = ["NoPlanError", "Pool", "PoolError", "Result", "Settings", "SettingsError", "WriteError"]
    assert set(kidneygui.__all__) == {*functions, *classes, "__version__"}
    assert {name: list(inspect.signature(getattr(kidneygui, name)).parameters) for name in functions} == functions
    assert [getattr(kidneygui, name).__name__ for name in classes] == classes
    with pytest.raises(AttributeError):
        _ = kidneygui.Plan


def test_settings_still_class_a_bare_cpra():
    settings, cpras = kidneygui.Settings(thresholds=(80, 98)), (100, 98, 97.9, 80, 0, None)
    assert [settings.class_of(cpra) for cpra in cpras] == [0, 0, 1, 1, 2, 2]
    assert [settings.is_highly_sensitized(cpra=cpra) for cpra in cpras] == [True, True, False, False, False, False]


def test_the_documented_example_runs_without_qt(tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.S)[1]
    shutil.copy(files("kidneygui.resources") / "sample-pool.xlsx", tmp_path / "pool.xlsx")
    before = "import sys; sys.modules['PySide6'] = None; import kidneygui; assert 'numpy' not in sys.modules\n"
    done = subprocess.run([sys.executable, "-c", before + example], cwd=tmp_path, capture_output=True, text=True)
    assert "optimal at a price of fairness of" in done.stdout, done.stderr
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Transplants"].max_row > 10


def test_the_documented_pool_without_a_file_clears_and_a_bad_value_is_named(capsys):
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.S)[1])
    assert capsys.readouterr().out == "2 transplants\n"
    with pytest.raises(kidneygui.PoolError, match=r"B2.*Q"):
        kidneygui.make_pool([{"Patient ID": "P1", "Patient blood group": "Q", "Donor blood group": "A"}])
    with pytest.raises(kidneygui.PoolError):
        kidneygui.make_pool([])


def test_the_developers_page_names_only_files_that_exist():
    paths = re.findall(r"`([\w-]+/[\w./-]*)`", (ROOT / "docs" / "developing.md").read_text(encoding="utf-8"))
    assert len(paths) > 50
    assert [path for path in paths if not ((ROOT / path).exists() or (ROOT / "kidneygui" / path).exists())] == []


@pytest.mark.parametrize(("in_ci", "status", "word"), [("", 0, "SKIPPED"), ("true", 2, "ERROR")])
def test_without_qt_the_window_tests_skip_except_in_ci(tmp_path, in_ci, status, word):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    (tmp_path / "tests" / "ui").mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path / "tests")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "tests" / "ui" / "conftest.py").write_text("import PySide6")
    (tmp_path / "tests" / "test_rest.py").write_text("def test_rest(): pass")
    command, environment = [sys.executable, "-m", "pytest"], os.environ | {"CI": in_ci}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, word in done.stdout, "window cannot open" in done.stdout) == (status, True, True)


def test_every_package_is_shipped():
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "kidneygui").rglob("*.py")}
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == found | {"kidneygui.guide", "kidneygui.resources"}


def test_the_lock_file_pins_every_dependency_and_nothing_else():
    lines = (ROOT / "installers" / "requirements.lock").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(pin.url is None and not pin.extras and str(pin.specifier).startswith("==") for pin in pins)
    extras = PROJECT["project"]["optional-dependencies"].values()
    for needed in map(Requirement, PROJECT["project"]["dependencies"] + [each for extra in extras for each in extra]):
        own = [pin for pin in pins if pin.name == canonicalize_name(needed.name)]
        versions = [str(pin.specifier)[2:] for pin in own if needed.marker in (None, pin.marker)]
        assert versions, needed
        assert all(version in needed.specifier for version in versions), needed


def test_ci_installs_every_library_that_the_window_asks_for():
    assert {*QT_LIBRARIES.values(), *PLATFORM_LIBRARIES["xcb"].values()} <= set(
        (ROOT / ".ci" / "run").read_text().split()
    )


def test_no_two_classes_share_a_name_and_no_folder_is_a_heap():
    modules = [path for path in (ROOT / "kidneygui").rglob("*.py") if path.name != "__init__.py"]
    classes = Counter(name for path in modules for name in re.findall(r"(?m)^class (\w+)", path.read_text("utf-8")))
    assert [name for name, count in classes.items() if count > 1] == []
    assert [folder for folder, count in Counter(path.parent for path in modules).items() if count > 15] == []
