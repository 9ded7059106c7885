"""The chart of latency against load that `python -m benchmarks.live --chart FILE` draws."""

import numpy as np
from matplotlib.figure import Figure

LINES = {"paper": ("Paper model", "#e69f00"), "dynamic": ("Dynamic model with a ladder", "#0b62b3")}


def draw(waits, size, file):
    """`waits` has the seconds that each game waited, by model and rate."""
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    for model, by_rate in waits.items():
        (label, colour), rates = LINES[model], sorted(by_rate)
        for percent, style in (99, "o-"), (50, ".--"):
            times = [1000 * np.percentile(by_rate[r], percent, method="higher") for r in rates]
            axes.plot(rates, times, style, color=colour, label=f"{label}, p{percent}")
    axes.set(xscale="log", yscale="log", xlabel="Games a second", ylabel="Milliseconds")
    rates = sorted({rate for by_rate in waits.values() for rate in by_rate})
    axes.set_xticks(rates, [f"{rate:,}" for rate in rates])
    low, high = axes.get_ylim()
    marks = [step * 10**power for power in range(5) for step in (1, 2, 5)]
    marks = [mark for mark in marks if low <= mark <= high]
    axes.set_yticks(marks, [f"{mark:,}" for mark in marks])
    axes.minorticks_off()
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"From a result to the board: {size.games:,} games, {size.players:,} players")
    axes.legend(frameon=False)
    figure.savefig(file, dpi=110)
