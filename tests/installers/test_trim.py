"""Trimming follows what the product imports."""

import sys
from pathlib import Path

import pytest

from installers.bundle import require_key_derivation
from installers.imports import import_everything
from installers.tools import BuildError, files_in
from installers.trim import trim_packages


def test_what_was_loaded_stays(tmp_path):
    kept = [
        *("PySide6/QtSvg.pyd", "PySide6/__init__.py", "PySide6/plugins/platforms/qwindows.dll"),
        *("PySide6/QtPrintSupport.pyd", "PySide6/Qt6PrintSupport.dll"),
        *("kidneygui/resources/guide/first.md", "numpy/testing/__init__.py", "scipy/stats/__init__.py"),
    ]
    unused = [
        *("PySide6/QtNetwork.pyd", "PySide6/designer.exe", "PySide6/plugins/tls/qschannelbackend.dll"),
        "PySide6/Qt/plugins/printsupport/libcupsprintersupport.so",
        *("numpy/tests/test_it.py", "scipy/signal/__init__.py", "scipy/stats/hints.pyi"),
    ]
    for name in kept + unused:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    trim_packages(tmp_path, {"PySide6.QtSvg", "PySide6.QtPrintSupport", "scipy.stats"})
    assert {path.relative_to(tmp_path).as_posix() for path in files_in(tmp_path)} == set(kept)


def test_an_import_inside_a_function_is_checked(tmp_path):
    (tmp_path / "late.py").write_text("def later():\n    import winreg, fcntl, trimmed_away", encoding="utf-8")
    with pytest.raises(ModuleNotFoundError, match="trimmed_away"):
        import_everything(tmp_path)


@pytest.mark.parametrize("source", ["", "from _hashlib import pbkdf2_hmac", "pbkdf2_hmac = lambda *_: b'wrong'"])
def test_a_python_that_derives_no_key_without_openssl_stops_the_build(tmp_path, source):
    (tmp_path / "hashlib.py").write_text(source, encoding="utf-8")
    with pytest.raises(BuildError, match="_hashlib"):
        require_key_derivation(Path(sys.executable), tmp_path)
