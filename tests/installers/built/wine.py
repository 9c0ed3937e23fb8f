"""A stand-in for a Windows 10 PC. Nothing that is added to Wine here is shipped."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from installers import bundle
from installers.tools import CACHE, conda_packages, emptied, run
from installers.windows import COMPILER
from tests.installers.built.using import capture

USER = "Zoë Müller"

_PARTS_OF_WINDOWS = ("icu=78.3=h5112557_2", "ucrt=10.0.26100.0=h57928b3_0")
_NATIVE = "ucrtbase,msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1,mscms=n,b"
_ABSENT = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe="
_COLOUR_PROFILES = ("CloseColorProfile", "GetColorProfileFromHandle", "OpenColorProfileW", "WcsCreateIccProfile")


class Wine:
    def __init__(self, prefix, display):
        self.drive = prefix / "drive_c"
        self.profile = self.drive / "users" / USER
        self.environment = {
            "DISPLAY": display,
            "HOME": str(prefix),
            "LC_ALL": "C.UTF-8",
            "PATH": os.environ["PATH"],
            "USER": USER,
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": f"{_NATIVE};{_ABSENT}",
            "WINEPREFIX": str(prefix),
        }

    def path(self, path):
        inside = path.is_relative_to(self.drive)
        return (f"C:/{path.relative_to(self.drive)}" if inside else f"Z:{path}").replace("/", "\\")

    def command(self, *words):
        return ["wine", *(self.path(word) if isinstance(word, Path) else word for word in words)]

    def run(self, *words, cwd=None, **variables):
        return capture(self.command(*words), self.environment | variables, cwd or self.drive)

    def registry(self, key, name=None):
        """The value, or None. Exported, because a query prints in a code page that loses accents."""
        exported = self.drive / "exported.reg"
        exported.unlink(missing_ok=True)
        if self.run("reg", "export", key, exported).returncode:
            return None
        own_values = exported.read_text(encoding="utf-16").split("\n\n")[1]
        found = re.search(f'^"{name}"="(.*)"$' if name else '^@="(.*)"$', own_values, re.M)
        return found and re.sub(r"\\(.)", r"\1", found[1])

    def start(self):
        """Wine's own services would otherwise start with each program, and hold its pipes open."""
        quiet = {"env": self.environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "check": True}
        subprocess.run(["wineserver", "--persistent"], **quiet)
        subprocess.run(["wine", "wineboot"], **quiet, timeout=900)

    def stop(self):
        """Ends this prefix's programs, and no others."""
        for flag in ("--kill", "--wait"):
            subprocess.run(["wineserver", flag], env=self.environment, timeout=60)


def new_pc(prefix, display):
    """A copy of a prefix that is made once, and in which nothing is ever installed."""
    pristine = CACHE / "wine-prefix"
    if not (pristine / "complete").exists():
        wine = Wine(emptied(pristine), display)
        try:
            wine.start()
            assert wine.run("winecfg", "-v", "win10").returncode == 0
        finally:
            wine.stop()
        _add_what_wine_lacks(wine.drive / "windows" / "system32")
        (pristine / "complete").touch()
    run("cp", "--archive", "--reflink=auto", "--no-target-directory", pristine, prefix)
    return Wine(prefix, display)


def _add_what_wine_lacks(system):
    parts = conda_packages("win-64", _PARTS_OF_WINDOWS)
    for name in ("ucrtbase.dll", "icuuc78.dll", "icudt78.dll"):
        (system / name).unlink(missing_ok=True)
        shutil.copy(parts / "Library" / "bin" / name, system)
    icu = set(re.findall(r"\b((?:ucnv|UCNV)_\w+)_78\b", run("objdump", "-p", system / "icuuc78.dll")))
    forwarded = {
        "icuuc": [f"{name} = icuuc78.{name}_78" for name in sorted(icu)],
        "bcryptprimitives": ["ProcessPrng = advapi32.SystemFunction036"],
        # Each answers "no" (a null handle), and Qt then does without a colour profile.
        "mscms": [f"{name} = kernel32.IsDebuggerPresent" for name in _COLOUR_PROFILES],
    }
    for name, exports in forwarded.items():
        definition = emptied(bundle.WORK / "shim") / f"{name}.def"
        definition.write_text("\n".join(["EXPORTS", *exports, ""]), encoding="utf-8")
        (system / f"{name}.dll").unlink(missing_ok=True)
        run(COMPILER, "-shared", "-nostdlib", "-Wl,--entry=0", "-o", system / f"{name}.dll", definition)
