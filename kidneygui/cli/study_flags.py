"""The flags of kidneygui study."""

import argparse
from pathlib import Path


def add_study_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pools", type=Path, nargs="+", metavar="POOL", help="a pool or a project")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
