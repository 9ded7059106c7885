"""Learning what became of messages that were sent."""

import time
from collections.abc import Iterable

from ratingd.client.sending import Receipt
from ratingd.errors import InputError, RatingdError
from ratingd.store.catalog.absence import find_absence
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys
from ratingd.store.reading import submissions, updates
from ratingd.store.reading.changes import Change, changes_of
from ratingd.store.reading.submissions import Outcome

LONGEST_BLOCK = 0.25
"""Seconds. No update announces a rejection while workers are down, so a waiter looks this often."""

_GRACE = 3.0  # seconds in which a daemon that has just been started announces its pools


class Rejected(RatingdError):
    """The daemon refused messages. `reasons` says why, by stream entry; the others are rated."""

    def __init__(self, reasons: dict[str, str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        (entry, reason), *others = self.reasons.items()
        more = f" (and {len(others):,} more)" if others else ""
        return f"entry {entry} was rejected: {reason}{more}"


class NotRated(RatingdError, TimeoutError):
    """The wait ended first. Redis has the message, which needs no sending again."""


class NotServed(NotRated):
    """No daemon serves the pool. Redis keeps the message until one does."""


def outcome(keys: Keys, receipt: Receipt | str) -> Dialogue[Outcome]:
    found, _ = yield from submissions.outcomes(keys, [_entry(receipt)])
    return found[0]


def wait(
    keys: Keys, receipts: Receipt | str | Iterable[Receipt | str], timeout: float = 10.0
) -> Dialogue[list[Change]]:
    if not timeout >= 0:
        raise InputError(f"timeout: must be 0 or more seconds, not {timeout}")
    deadline, next_look = time.monotonic() + timeout, time.monotonic() + _GRACE
    sent = [receipts] if isinstance(receipts, Receipt | str) else list(receipts)
    waiting = list(map(_entry, sent))
    reasons: dict[str, str] = {}
    while waiting:
        # The last one is rated last, and asking after it alone is cheap.
        found, update = yield from submissions.outcomes(keys, waiting[-1:])
        if found[0].state != "waiting":
            if len(waiting) > 1:
                found, update = yield from submissions.outcomes(keys, waiting)
            waiting = _sort_out(waiting, found, reasons)
            continue
        left = deadline - time.monotonic()
        if left <= 0 or time.monotonic() >= next_look:
            absence, next_look = (yield from find_absence(keys)), time.monotonic() + 1
            if absence and (absence.lasting or left <= 0):
                raise NotServed(
                    f"entry {waiting[-1]} is in the stream of the pool {keys.pool}, but was not"
                    f" rated, because nobody serves the pool: {absence.reason}"
                )
        if left <= 0:
            raise NotRated(
                f"entry {waiting[-1]} is in the stream of the pool {keys.pool}, but was not rated"
                f" within {timeout:g} s; it will be once a daemon and a worker reach it"
            )
        yield from updates.read_after(keys, update, min(left, LONGEST_BLOCK), 1)
    if reasons:
        raise Rejected(reasons)
    ids = [receipt.id if isinstance(receipt, Receipt) else None for receipt in sent]
    return (yield from changes_of(keys, list(zip(map(_entry, sent), ids, strict=True))))


def _sort_out(entries: list[str], found: list[Outcome], reasons: dict[str, str]) -> list[str]:
    """Note the rejected entries in `reasons`, and return those that still wait."""
    waiting = []
    for entry, result in zip(entries, found, strict=True):
        if result.state == "unknown":
            raise RatingdError(f"entry {entry}: {result.reason}")
        if result.state == "rejected":
            reasons[entry] = result.reason or ""
        elif result.state == "waiting":
            waiting.append(entry)
    return waiting


def _entry(receipt: Receipt | str) -> str:
    return receipt.entry if isinstance(receipt, Receipt) else str(receipt)
