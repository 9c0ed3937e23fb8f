"""Times the generators and the dense model's simulation, and makes the figure of docs/random-pools.md."""

import argparse
import time
from pathlib import Path

from kidneygui.formats.chart_file import save_chart
from kidneygui.present.charts.theory import draw_theory
from kidneygui.research.generators import MAX_PAIRS, MODELS, generate
from kidneygui.research.theory import simulate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=128)
    parser.add_argument("--pools", type=int, default=10, help="for each beta")
    parser.add_argument("--figure", type=Path, help="a .png, .svg or .pdf file to write")
    arguments = parser.parse_args()

    for model in MODELS:
        started = time.perf_counter()
        pool = generate(model, MAX_PAIRS, MAX_PAIRS // 20, 1)
        print(f"{model}: {pool} in {time.perf_counter() - started:.2f} s")

    started = time.perf_counter()
    *_, theory = simulate(arguments.pairs, arguments.pools)
    print(f"{theory.summary} That took {time.perf_counter() - started:.1f} s.")
    for beta, mean in theory.means.items():
        print(f"beta {beta:.3f}: mean price {mean:.2%}")
    if arguments.figure:
        save_chart(lambda figure, colours: draw_theory(figure, theory, colours), arguments.figure, (820, 460))


if __name__ == "__main__":
    main()
