"""The flags of kidneygui generate."""

import argparse
from pathlib import Path

from kidneygui.research.generators import MAX_NON_DIRECTED, MAX_PAIRS, MODELS


def add_generate_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="a new file to write, ending in .xlsx or .json")
    models = "; ".join(f"{name} is {summary}" for name, summary in MODELS.items())
    add("--model", choices=MODELS, default="uk", help=f"{models} (default: uk)")
    add("--pairs", type=_whole, default=64, metavar="N", help=f"how many patients, up to {MAX_PAIRS:,} (default: 64)")
    add(
        "--non-directed",
        type=_whole,
        default=0,
        metavar="N",
        help=f"how many non-directed donors, up to {MAX_NON_DIRECTED:,} (default: 0)",
    )
    add("--seed", type=_whole, default=1, metavar="N", help="the same seed always gives the same pool (default: 1)")


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number.") from None
