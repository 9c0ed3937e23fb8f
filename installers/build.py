"""python3 -m installers.build [--only windows|linux] [--quick]"""

import argparse
import sys
import time

from installers import linux, windows
from installers.bundle import build_product
from installers.tools import DIST, VERSION, BuildError, require, sha256

SYSTEMS = {"windows": windows, "linux": linux}
PROGRAMS = {"micromamba": "conda-forge", "objdump": "binutils"}


def build(systems: list[str], quick: bool) -> None:
    require(PROGRAMS | {name: source for system in systems for name, source in SYSTEMS[system].PROGRAMS.items()})
    DIST.mkdir(exist_ok=True)
    started = time.monotonic()
    product = build_product()
    for system in systems:
        for built in SYSTEMS[system].build(product, quick):
            megabytes, seconds = built.stat().st_size / 1e6, time.monotonic() - started
            print(f"{built}: {megabytes:.0f} MB, at {seconds:.0f} s", flush=True)  # noqa: T201
    sums = [f"{sha256(path)}  {path.name}\n" for path in sorted(DIST.glob(f"KidneyGUI-{VERSION}-*"))]
    (DIST / "SHA256SUMS.txt").write_text("".join(sums), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Builds the installers into dist/.")
    parser.add_argument("--only", choices=SYSTEMS, help="build one system's files")
    parser.add_argument("--quick", action="store_true", help="compress less, for trying a change")
    arguments = parser.parse_args()
    try:
        build([arguments.only] if arguments.only else list(SYSTEMS), arguments.quick)
    except BuildError as error:
        sys.exit(str(error))
