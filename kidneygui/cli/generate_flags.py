"""The flags of kidneygui generate."""

import argparse
from pathlib import Path


def add_generate_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT", help="the file to write, ending in .xlsx or .json")
