"""The Windows folder, which is built on Linux, and the three files that carry it."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from installers import bundle, trim
from installers.tools import DIST, ICON, VERSION, BuildError, emptied, fill, remove_matching, run
from installers.windows import packages

COMPILER = "x86_64-w64-mingw32-gcc"
PROGRAMS = {
    COMPILER: "gcc-mingw-w64-x86-64-win32",
    "icotool": "icoutils",
    "makensis": "nsis",
    "rsvg-convert": "librsvg2-bin",
    "wixl": "wixl",
}
SETUP = DIST / f"KidneyGUI-{VERSION}-windows-x64-setup.exe"
MSI = DIST / f"KidneyGUI-{VERSION}-windows-x64.msi"
PORTABLE = DIST / f"KidneyGUI-{VERSION}-windows-x64-portable.zip"

_HERE = Path(__file__).parent
_ICON_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)
# Wine has libraries that a new PC lacks, so a test there would not notice one missing.
_PART_OF_WINDOWS_10 = re.compile(
    r"(api-ms-win-.*|advapi32|authz|bcrypt|bcryptprimitives|comctl32|comdlg32|crypt32|d3d9|d3d11|d3d12|dbghelp|dwmapi"
    r"|dwrite|dxgi|gdi32|icuuc|imm32|iphlpapi|kernel32|mpr|mscms|msvcrt|netapi32|ntdll|ole32|oleaut32|psapi|rpcrt4"
    r"|setupapi|shell32|shlwapi|uiautomationcore|user32|userenv|uxtheme|version|winmm|ws2_32|wtsapi32)\.dll"
    r"|winspool\.drv"
)


def build(product: bundle.Product, quick: bool) -> Iterator[Path]:
    work = emptied(bundle.WORK / "windows")
    folder, icon = work / "KidneyGUI", draw_icon(work)
    _assemble(product, folder)
    _compile_launchers(work, folder)
    packages.write_setup(folder, VERSION, icon, SETUP, quick=quick)
    yield SETUP
    packages.write_msi(folder, VERSION, icon, MSI)
    yield MSI
    packages.write_portable(folder, PORTABLE, quick=quick)
    yield PORTABLE


def draw_icon(work: Path) -> Path:
    pictures = [work / f"icon-{size}.png" for size in _ICON_SIZES]
    for size, picture in zip(_ICON_SIZES, pictures, strict=True):
        run("rsvg-convert", f"--width={size}", f"--height={size}", "--output", picture, ICON)
    run("icotool", "--create", "--output", work / "kidneygui.ico", *pictures[:-1], "--raw", pictures[-1])
    return work / "kidneygui.ico"


def _assemble(product: bundle.Product, folder: Path) -> None:
    conda, runtime = bundle.conda_runtime("win-64"), folder / "runtime"
    for name in ("DLLs", "Lib"):
        trim.copy_standard_library(conda / name, runtime / name)
    for library in [*conda.glob("*.dll"), *conda.glob("Library/bin/*.dll")]:
        shutil.copy(library, runtime)
    # With this file Python reads neither the registry nor any variable to find its modules.
    (runtime / "python311._pth").write_text("DLLs\nLib\nLib\\site-packages\n", encoding="utf-8")

    site_packages = runtime / "Lib" / "site-packages"
    bundle.install_product("win-64", site_packages, product)
    bundle.gather_licences("win-64", site_packages, folder / "licences")
    trim.trim_packages(site_packages, product.loaded)
    # A process gets one copy of each Visual C++ library, which must be the newest that any package wants.
    for library in conda.glob("*140*.dll"):
        remove_matching(site_packages, f"*/{library.name}")
    by_name = [runtime / "python311.dll", runtime / "python3.dll", site_packages / "llvmlite/binding/llvmlite.dll"]
    from_system = trim.trim_libraries(runtime, by_name)
    if lacking := sorted(name for name in from_system if not _PART_OF_WINDOWS_10.fullmatch(name)):
        raise BuildError(f"These libraries are neither bundled nor known to be part of Windows: {', '.join(lacking)}")
    bundle.require_key_derivation(bundle.python(), runtime / "Lib")
    bundle.compile_modules(runtime / "Lib")


def _compile_launchers(work: Path, folder: Path) -> None:
    resources = fill(_HERE / "launcher.rc", version=VERSION, numbers=f"{VERSION}.0".replace(".", ","))
    (work / "launcher.rc").write_text(resources, encoding="utf-8")
    shutil.copy(_HERE / "launcher.manifest", work)
    run("x86_64-w64-mingw32-windres", "launcher.rc", "resources.o", cwd=work)
    options = ("-municode", "-Os", "-s", "-Wall", "-Werror", "-Wl,--stack,4194304,--no-insert-timestamp")
    command = (COMPILER, *options, _HERE / "launcher.c", work / "resources.o")
    run(*command, "-mwindows", "-o", folder / "KidneyGUI.exe")
    run(*command, "-DCONSOLE", "-o", emptied(folder / "bin") / "kidneygui.exe")
