"""Draw each method's gain over Elo, from the results table in docs/reference/forecasts.md.

python benchmarks/forecast_chart.py    (needs the bench extra)
"""

import textwrap
from itertools import dropwhile, takewhile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
COLOURS = {"Dynamic": "#0b62b3", "Paper, tuned": "#e69f00", "Glicko-2": "#9aa0a6"}
CREDIT = (
    "Games compiled by sh4zbot and Dylan-B-D (pick-ups), Microsoft Research and Bungie (Halo),"
    " BigTimeStats (volleyball), Jeff Sackmann (tennis), Mart Jürisoo (football), FiveThirtyEight"
    " (NFL), Marcel Overdijk (Formula 1) and Mahjong Danmark."
)


def read_results():
    lines = (ROOT / "docs/reference/forecasts.md").read_text().splitlines()
    table = takewhile(bool, dropwhile(lambda line: not line.startswith("| Games |"), lines))
    header, _, *rows = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in table)
    return [dict(zip(header, row, strict=True)) for row in rows]


def gain(row, method):
    return float(row["Elo"]) - float(row[method])


def main():
    rows = sorted(read_results(), key=lambda row: -gain(row, "Dynamic"))
    figure = Figure(figsize=(8, 5.4), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(rows))
    for offset, (method, colour) in enumerate(COLOURS.items(), start=-1):
        gains = [gain(row, method) for row in rows]
        axes.barh(places + 0.27 * offset, gains, 0.25, color=colour, label=method)
    axes.set_yticks(places, [row["Games"] for row in rows])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="#e4e4e4")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.set_title("Forecasts against tuned Elo, on games that no method was tuned on")
    axes.set_xlabel("Elo's log loss minus the method's: right of 0 is better than Elo")
    axes.legend(loc="lower left", frameon=False)
    figure.supxlabel(textwrap.fill(CREDIT, 135), fontsize=7, color="#555555")
    figure.savefig(ROOT / "docs/img/forecasts.png", dpi=110)


if __name__ == "__main__":
    main()
