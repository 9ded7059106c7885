"""`rate --plot`: the leaders with their intervals, or their skill over time."""

import io
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ratingd.errors import InputError
from ratingd_cli.printing.terminal import inert

LEADERS, CURVES = 20, 8  # how many are drawn unless --top says
_MOST = 200
_FORMATS = ("png", "svg", "pdf")
_INTERVAL = 1.96  # deviations either way, for 95%
_LONGEST_NAME = 40


class Leader(NamedTuple):
    name: str
    rating: float
    deviation: float
    curve: Sequence[tuple[Any, float, float, float]] = ()  # by day: date, skill, low, high


def check(path: Path) -> None:
    """Fail before the rating, which may take a while."""
    if path.suffix[1:].lower() not in _FORMATS:
        raise InputError(f"--plot: the file's name must end in .{', .'.join(_FORMATS)}")
    if find_spec("matplotlib") is None:
        raise InputError("--plot: needs matplotlib; install it with: pip install 'ratingd[plot]'")


def has_curves(leaders: Sequence[Leader]) -> bool:
    return any(len(leader.curve) > 1 for leader in leaders)


def draw(leaders: Sequence[Leader], path: Path) -> tuple[bytes, list[str]]:
    """The chart in the format that `path` asks for, and warnings about it."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    notes = [f"the chart shows only the first {_MOST} players"] * (len(leaders) > _MOST)
    leaders, form, image = leaders[:_MOST], path.suffix[1:].lower(), io.BytesIO()
    curves = has_curves(leaders)
    # Names are text, so a dollar sign starts no formula.
    style = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}
    with rc_context(style), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        warnings.simplefilter("always")
        height = max(5, 0.22 * len(leaders)) if curves else 1.4 + 0.28 * len(leaders)
        figure = Figure((10 if curves else 8, height), dpi=130, layout="constrained")
        axes = figure.subplots()
        axes.spines[["top", "right"]].set_visible(False)
        (_curves if curves else _intervals)(axes, leaders)
        figure.savefig(image, format=form)
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        notes.append("the chart's font lacks letters of some names; an .svg chart keeps them")
    return image.getvalue(), notes


def _intervals(axes: Any, leaders: Sequence[Leader]) -> None:
    rows, spans = range(len(leaders)), [_INTERVAL * leader.deviation for leader in leaders]
    axes.errorbar([leader.rating for leader in leaders], rows, xerr=spans, fmt="o", capsize=3)
    axes.set_yticks(rows, list(map(_label, leaders)))
    axes.set_ylim(len(leaders) - 0.5, -0.5)
    axes.set_xlabel("Rating, with its 95% interval")
    axes.grid(axis="x", alpha=0.3)


def _curves(axes: Any, leaders: Sequence[Leader]) -> None:
    drawn, lines = [leader for leader in leaders if leader.curve], []
    for leader in drawn:
        days, skills, low, high = zip(*leader.curve, strict=True)
        (line,) = axes.plot(days, skills, marker="o", markersize=4, markevery=[-1])
        axes.fill_between(days, low, high, color=line.get_color(), alpha=0.08, linewidth=0)
        lines.append(line)
    axes.legend(
        lines, list(map(_label, drawn)), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    axes.set_ylabel("Skill, with its 95% interval")
    axes.grid(alpha=0.3)
    axes.figure.autofmt_xdate()


def _label(leader: Leader) -> str:
    name = inert(leader.name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
