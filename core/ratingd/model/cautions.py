"""What the models' warnings about a fit share."""

import math
from collections.abc import Iterator

import numpy as np

from ratingd.ledger.counted import Counted
from ratingd.model.interface import Convergence
from ratingd.numerics.arrays import Flags, Ints

NEVER_MEET = "never meet, so only gamma sets the gaps between them"
NO_ADVANTAGE = "the advantage has no effect, because no game says which side had it"

_NAMES_SHOWN = 5
_GROUPS_SHOWN = 4


def listed(table: Counted, sentence: str, who: Flags) -> Iterator[str]:
    """The sentence with some of the names, unless there are none to show."""
    if (who := who & _shown(table)).any():
        yield f"{sentence}: {_names(table, who)}"


def split(table: Counted, sentence: str, label: Ints, among: Flags) -> Iterator[str]:
    """The sentence with some of the groups, unless there is only one."""
    shown = _shown(table)
    labels = np.unique(label[among & shown])
    if len(labels) > 1:
        parts = [_names(table, (label == one) & shown) for one in labels[:_GROUPS_SHOWN]]
        more = "; ..." if len(labels) > _GROUPS_SHOWN else ""
        yield f"{len(labels):,} groups {sentence}: {'; '.join(parts)}{more}"


def not_converged(report: Convergence) -> str:
    size = report.estimated_error
    error = f"about {size:.2g} points" if math.isfinite(size) else "unknown"
    return f"not converged after {report.iterations:,} iterations; the error is {error}"


def undated(table: Counted) -> str:
    return f"games with no time count as played on the newest day: {table.undated:,}"


def _shown(table: Counted) -> Flags:
    shown = np.ones(len(table.names), np.bool_)
    shown[list(table.hidden)] = False
    return shown


def _names(table: Counted, who: Flags) -> str:
    names = sorted(table.names[i] for i in np.flatnonzero(who))
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + more
