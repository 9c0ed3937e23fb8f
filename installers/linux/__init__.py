"""The Linux archive."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from installers import bundle, trim
from installers.tools import DIST, ICON, VERSION, emptied, run

PROGRAMS = {"strip": "binutils", "tar": "tar", "xz": "xz-utils"}
ARCHIVE = DIST / f"KidneyGUI-{VERSION}-linux-x64.tar.xz"

_HERE = Path(__file__).parent


def build(product: bundle.Product, quick: bool) -> Iterator[Path]:
    folder = emptied(bundle.WORK / "linux" / "KidneyGUI")
    conda, runtime = bundle.conda_runtime("linux-64"), folder / "runtime"
    library = runtime / "lib" / "python3.11"
    trim.copy_standard_library(conda / "lib" / "python3.11", library)
    for shared in filter(trim.is_library, (conda / "lib").iterdir()):
        shutil.copy(shared, runtime / "lib")
    # Desktops know a window by the name of its program.
    interpreter = emptied(runtime / "bin") / "kidneygui"
    run("strip", "-o", interpreter, bundle.python())

    bundle.install_product("linux-64", library / "site-packages", product)
    bundle.gather_licences("linux-64", library / "site-packages", folder / "licences")
    trim.trim_packages(library / "site-packages", product.loaded)
    trim.trim_libraries(runtime, [interpreter])
    bundle.require_key_derivation(interpreter, library)
    bundle.compile_modules(library)
    bundle.loaded_modules(interpreter)

    for name in ("kidneygui", "menu-entry"):
        Path(shutil.copy(_HERE / name, folder)).chmod(0o755)
    shutil.copy(_HERE / "README.txt", folder)
    shutil.copytree(_HERE / "desktop", folder / "desktop")
    shutil.copy(ICON, folder / "desktop")
    anybody = ("--owner=0", "--group=0", "--mode=go=rX", "--sort=name")
    run("tar", "-c", *anybody, "-I", f"xz -T0 -{0 if quick else 6}", "-f", ARCHIVE, "-C", folder.parent, folder.name)
    yield ARCHIVE
