"""Running the build's programs, and the cache of what they download."""

import hashlib
import os
import runpy
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
DIST = ROOT / "dist"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kidneygui-installers"
ICON = ROOT / "resources" / "icons" / "kidneygui.svg"
VERSION: str = runpy.run_path(str(ROOT / "kidneygui" / "version.py"))["VERSION"]


class BuildError(Exception):
    pass


class _Template(Template):
    """NSIS and WiX both have their own use for $."""

    delimiter = "@"


def run(*command: str | Path, cwd: Path | None = None) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise BuildError(f"{command[0]} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def require(programs: Mapping[str, str]) -> None:
    """Takes each program with where it comes from."""
    if missing := [f"{program} ({source})" for program, source in programs.items() if not shutil.which(program)]:
        raise BuildError(f"Install these first: {', '.join(missing)}. See docs/building.md.")


def conda_packages(platform: str, pins: Iterable[str]) -> Path:
    """A folder with exactly these packages from conda-forge, which is made once."""
    pins = sorted(pins)
    folder = CACHE / f"{platform}-{hashlib.sha256(repr(pins).encode()).hexdigest()[:10]}"
    if not (folder / "complete").exists():
        remove(folder)
        where = ("--root-prefix", CACHE / "conda", "--prefix", folder, "--platform", platform)
        run("micromamba", "create", "--yes", "--no-deps", "--override-channels", "-c", "conda-forge", *where, *pins)
        (folder / "complete").touch()
    return folder


def fill(template: Path, **values: str | Path) -> str:
    return _Template(template.read_text(encoding="utf-8")).substitute(values)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_matching(folder: Path, *patterns: str) -> None:
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            remove(path)


def emptied(folder: Path) -> Path:
    remove(folder)
    folder.mkdir(parents=True)
    return folder


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
