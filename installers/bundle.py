"""What the Windows and Linux files share: the product and its packages, compiled, with their licences."""

import hashlib
import json
import shutil
import sys
from dataclasses import dataclass
from email import message_from_bytes
from functools import cache
from pathlib import Path

from installers.tools import (
    CACHE,
    HERE,
    ROOT,
    VERSION,
    BuildError,
    conda_packages,
    emptied,
    fill,
    remove,
    remove_matching,
    run,
)

WORK = CACHE / "work"

_UV = "uv==0.13.15"
_WHEEL_PLATFORMS = {"linux-64": "x86_64-manylinux_2_34", "win-64": "x86_64-pc-windows-msvc"}
# Ours, so that a log's line numbers can be looked up, and the LGPL's, so that they can be changed.
_WITH_SOURCE = ("kidneygui", "PySide6", "shiboken6")
_FONT_LICENCES = {"matplotlib": "matplotlib/mpl-data/fonts/ttf/LICENSE*"}
_COMMON_LICENCES = Path("/usr/share/common-licenses")
_DERIVE_A_KEY = """
import runpy, sys
sys.modules["_hashlib"] = None
if derive := runpy.run_path(sys.argv[1]).get("pbkdf2_hmac"):
    print(derive("sha512", b"password", b"salt", 3).hex())
"""


@dataclass(frozen=True)
class Product:
    wheel: Path
    loaded: frozenset[str]


def conda_runtime(platform: str) -> Path:
    lines = (HERE / f"runtime-{platform}.lock").read_text(encoding="utf-8").splitlines()
    return conda_packages(platform, (line for line in lines if not line.startswith("#")))


def python() -> Path:
    """The bundled version, so that what it compiles is what the bundles can read."""
    return conda_runtime("linux-64") / "bin" / "python3.11"


@cache
def _uv() -> Path:
    venv = CACHE / _UV.replace("==", "-")
    if not (venv / "bin" / "uv").exists():
        run(sys.executable, "-m", "venv", "--clear", venv)
        run(venv / "bin" / "pip", "install", _UV)
    return venv / "bin" / "uv"


def build_product() -> Product:
    # From a copy, because setuptools would pack whatever an earlier build left in build/.
    source = emptied(WORK / "source")
    for name in ("kidneygui", "resources", "docs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(_uv(), "build", "--wheel", "--python", python(), "--out-dir", source / "dist", source)
    (wheel,) = (source / "dist").glob("*.whl")

    venv = emptied(WORK / "untrimmed")
    run(python(), "-m", "venv", "--without-pip", venv)
    install_packages("linux-64", venv / "lib" / "python3.11" / "site-packages", wheel)
    return Product(wheel, loaded_modules(venv / "bin" / "python"))


def loaded_modules(interpreter: Path) -> frozenset[str]:
    return frozenset(run(interpreter, "-I", "-B", HERE / "imports.py").split())


def require_key_derivation(interpreter: Path, library: Path) -> None:
    """Python's OpenSSL is left out, so passwords rely on the PBKDF2 in hashlib.py itself, which Python 3.12 lacks."""
    key = run(interpreter, "-I", "-B", "-c", _DERIVE_A_KEY, library / "hashlib.py").strip()
    if key != hashlib.pbkdf2_hmac("sha512", b"password", b"salt", 3).hex():
        raise BuildError(
            "Without OpenSSL this Python has no working hashlib.pbkdf2_hmac, so no project with a password would open. "
            "Ship _hashlib and its libcrypto: see trim.py."
        )


def install_packages(platform: str, target: Path, *wanted: str | Path) -> None:
    for_platform = ("--python", python(), "--python-platform", _WHEEL_PLATFORMS[platform], "--only-binary", ":all:")
    locked = ("--constraint", "requirements.lock")
    run(_uv(), "pip", "install", *for_platform, *locked, "--link-mode", "copy", "--target", target, *wanted, cwd=HERE)


def install_product(platform: str, target: Path, product: Product) -> None:
    install_packages(platform, target, product.wheel)
    shutil.copy(HERE / "bundled_numba.py", target)


def compile_modules(library: Path) -> None:
    """An installed program may not write its own .pyc files. Most modules ship as nothing else, halving the files."""
    compile_all = (python(), "-I", "-m", "compileall", "-q", "-j0", "-s", library, "--invalidation-mode=checked-hash")
    with_source = [library / "site-packages" / name for name in _WITH_SOURCE]
    run(*compile_all, *with_source)
    run(*compile_all, "-b", "-x", f"site-packages/({'|'.join(_WITH_SOURCE)})/", library)
    for source in list(library.rglob("*.py")):
        if source.with_suffix(".pyc").exists():
            remove(source)


def gather_licences(platform: str, packages: Path, folder: Path) -> None:
    """Comes before trimming, which could take a licence with it."""
    folder.mkdir()
    lines = _runtime_licences(platform, folder) + package_licences(packages, folder)
    for name in ("LGPL-3", "GPL-3", "Apache-2.0", "MPL-2.0"):
        shutil.copy(_COMMON_LICENCES / name, folder / f"{name}.txt")
    qt = next(line.split()[1].rstrip(":") for line in lines if line.startswith("pyside6_essentials "))
    notice = fill(HERE / "licences.txt", version=VERSION, qt=qt, parts="\n".join(lines))
    (folder / "README.txt").write_text(notice, encoding="utf-8")


def _runtime_licences(platform: str, folder: Path) -> list[str]:
    lines = []
    for record_file in sorted((conda_runtime(platform) / "conda-meta").glob("*.json")):
        record = json.loads(record_file.read_bytes())
        # It comes with Python whether asked for or not, and is not shipped.
        if record["name"] == "pip":
            continue
        # SQLite is in the public domain.
        if record["name"] != "libsqlite":
            shutil.copytree(Path(record["extracted_package_dir"], "info", "licenses"), folder / record["name"])
        lines.append(f"{record['name']} {record['version']}: {record['license']}")
    return lines


def package_licences(packages: Path, folder: Path) -> list[str]:
    """Gives each package a folder, and returns a line about each."""
    lines = []
    for info in sorted(packages.glob("*.dist-info")):
        metadata = message_from_bytes((info / "METADATA").read_bytes())
        name = metadata["Name"].lower()
        if name == "kidneygui":
            continue
        # Flattened, because some lie deep enough to pass Windows' limit on a path.
        for text in [*info.glob("LICEN[CS]E*"), *info.glob("licenses/**/*"), *info.glob("sboms/*.spdx")]:
            if text.is_file():
                (folder / name).mkdir(exist_ok=True)
                text.rename(folder / name / "-".join(text.relative_to(info).parts[-3:]).removeprefix("licenses-"))
        remove_matching(info, "licenses", "sboms")
        if not (folder / name).exists():
            raise BuildError(f"{name} has no licence file to pass on.")
        # Wheels leave out the notices of the libraries and fonts inside them, or keep them elsewhere.
        fonts = packages.glob(_FONT_LICENCES[name]) if name in _FONT_LICENCES else ()
        for text in [*(HERE / "notices" / name).glob("*"), *fonts]:
            shutil.copy(text, folder / name)
        lines.append(f"{name} {metadata['Version']}: {metadata['License-Expression'] or 'see its folder'}")
    return lines
