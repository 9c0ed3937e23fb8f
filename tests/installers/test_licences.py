"""The licence step, on copies of the packages that are installed here."""

import re
import shutil
from importlib.metadata import distribution

import pytest

from installers.bundle import package_licences
from installers.tools import BuildError

NOTICES = {
    "ortools/HiGHS.txt": r"Copyright \(c\) \d+ HiGHS",
    "ortools/Protocol-Buffers.txt": "Copyright 2008 Google",
    "ortools/RE2.txt": "The RE2 Authors",
    "ortools/COIN-OR.txt": "Eclipse Public License - v 2.0",
    "ortools/Abseil.txt": "Apache License",
    "ortools/SCIP.txt": "Apache License",
    "ortools/SoPlex.txt": "Apache License",
    "ortools/Boost.txt": "Boost Software License",
    "ortools/Eigen.txt": "Mozilla Public License Version 2.0",
    "pyside6_essentials/ICU.txt": "ICU License",
    "matplotlib/LICENSE_DEJAVU": "Bitstream",
    "llvmlite/LICENSE.thirdparty": "LLVM Exceptions",
    "llvmlite/LLVM.txt": "University of Illinois",
    "numba/LICENSE": "Anaconda",
    "attrs/LICENSE": "MIT License",
    "cattrs/LICENSE": "MIT License",
    "xlrd/LICENSE": "Stephen John Machin",
}


def test_the_libraries_and_fonts_inside_the_wheels_get_their_notices(tmp_path):
    packages, folder = tmp_path / "packages", tmp_path / "licences"
    folder.mkdir()
    for name in ("ortools", "pyside6_essentials", "matplotlib", "llvmlite", "numba", "attrs", "cattrs", "xlrd"):
        for file in distribution(name).files:
            if file.parts[0].endswith(".dist-info") or file.name.startswith("LICENSE"):
                (packages / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file.locate(), packages / file)
    assert len(package_licences(packages, folder)) == 8
    for name, words in NOTICES.items():
        assert re.search(words, (folder / name).read_text(encoding="utf-8")), name


def test_a_package_with_no_licence_stops_the_build(tmp_path):
    (info := tmp_path / "bare-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: bare\nVersion: 1\n")
    with pytest.raises(BuildError, match="bare has no licence"):
        package_licences(tmp_path, tmp_path)
