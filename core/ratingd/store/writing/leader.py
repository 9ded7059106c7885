"""A daemon's writes to a pool. Each is refused unless the daemon holds the pool's lease."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from redis import Redis

from ratingd.ledger.chunks import Chunk, join_chunks
from ratingd.ledger.rules import Forget, Reject
from ratingd.store.connection import presence, scripts
from ratingd.store.formats import blobs
from ratingd.store.formats.derived import CheckpointHeader, CheckpointPart, Delta
from ratingd.store.formats.meta import FORMAT, read_range
from ratingd.store.keys import GROUP, Keys
from ratingd.store.reading import ledger
from ratingd.store.writing import tallies
from ratingd.store.writing.payouts import Payout

_SEALED_AT_ONCE = 1024  # batches
_KEPT_FIELDS = 100
_KEPT_BYTES = 16 * 1024


@dataclass
class Commit:
    """Everything that one batch writes."""

    chunk: Chunk
    delta: Delta
    first: str  # the batch's first entry
    pages: Mapping[int, list[str | None]]
    rejects: list[Reject]
    forgets: list[Forget]
    tally: dict[str, Any]
    peak: int | None
    model: str | None  # given to start a new epoch with these settings
    tuned: str = ""  # and these values for them
    ladder: str = ""  # see `Meta.ladder`
    payout: Payout | None = None
    merges: Sequence[tuple[str, str]] = ()  # ids: whose games, and into whom

    def __post_init__(self) -> None:
        """Encoded at once, which in a backlog is while Redis works on the batch before."""
        self.encoded = [blobs.encode(self.chunk), blobs.encode(self.delta)]
        self.encoded += map(blobs.encode_names, self.pages.values())
        self.payout_options = self.payout and self.payout.options()


class Leader:
    def __init__(self, redis: Redis, keys: Keys, owner: str) -> None:
        self.redis, self.keys, self.owner = redis, keys, owner
        self._presence = presence.Presence(redis, keys.lease, owner)

    def hold_lease(self, seconds: float) -> bool:
        """Take or renew the lease if no other daemon has it. 0 seconds gives it up."""
        options = {"ms": int(seconds * 1000), **presence.OPTIONS}
        reply = self.run("lease", [self.keys.watched], options)
        if reply == presence.UNSEEN and self._presence.show():
            reply = self.run("lease", [self.keys.watched], options)
        return bool(reply)

    def commit(self, commit: Commit, rejected_length: int, changes_length: int) -> int:
        """Write a batch; safe to repeat. Returns the entries found to have been deleted unread."""
        keys, head = self.keys, commit.delta.head
        meta = {"format": FORMAT, "seq": head.seq, "nonce": head.nonce, "position": head.through}
        meta["peak"] = "" if commit.peak is None else commit.peak
        meta["ladder"] = commit.ladder
        if commit.model is not None:
            meta |= {"model": commit.model, "tuned": commit.tuned, "epoch": head.nonce}
            meta["curves"] = 0
        rejects = [reject_fields(reject) for reject in commit.rejects]
        options = {
            "previous": commit.delta.previous,
            "meta": meta,
            "reset": commit.model is not None,
            "first": commit.first,
            "entries": commit.delta.entries,
            "pages": list(commit.pages),
            "rejects": [(r.entry, len(f)) for r, f in zip(commit.rejects, rejects, strict=True)],
            "rejected_length": rejected_length,
            "forgets": commit.forgets,
            "merges": commit.merges,
            "group": GROUP,
            "lost_metric": tallies.LOST.field(),
            **commit.tally,
        }
        touched = [
            *(keys.meta, keys.results, keys.tail, keys.deltas, keys.names, keys.rejected),
            *(keys.metrics, keys.forgotten, keys.erasing, keys.leaderboard, keys.players),
            *(keys.history, keys.checkpoint, keys.status),
            *(keys.ladder, keys.accounts, keys.points_history, keys.refunds, keys.changes),
            keys.last_days,
        ]
        packed = [*commit.encoded, *(field for reject in rejects for field in reject)]
        if payout := commit.payout:
            options |= {"payout": commit.payout_options, "changes_length": changes_length}
            packed += payout.accounts, payout.history, payout.refunds
        return int(self.run("commit", touched, options, *packed))

    def seal(self, after: int, keep_after: int = 0) -> int:
        """Make one chunk of the tail's batches after `after`. Returns the last that is sealed."""
        keys = self.keys
        tail = read_range(self.redis, keys.tail, f"{after}-0", count=_SEALED_AT_ONCE)
        chunks = ledger.chunks_of(keys, tail)
        if not chunks or [c.after for c in chunks] != [*range(after, after + len(chunks))]:
            return after
        chunk = join_chunks(chunks)
        digest = hashlib.sha1(tail[-1][1][b"data"], usedforsecurity=False).hexdigest()
        options = {"after": after, "last": chunk.seq, "digest": digest, "keep_after": keep_after}
        done = self.run("seal", [keys.meta, keys.ledger, keys.tail], options, blobs.encode(chunk))
        return chunk.seq if done else after

    def write_checkpoint(
        self, epoch: str, header: CheckpointHeader, parts: Iterable[CheckpointPart]
    ) -> None:
        """Write part by part. Nothing is replaced unless all `header.parts` were written."""
        keys = self.keys
        self.fenced("UNLINK", keys.next_checkpoint)
        for number, part in enumerate(parts):
            self.fenced("HSET", keys.next_checkpoint, number, blobs.encode(part))
        head = header.head
        options = {"epoch": epoch, "seq": head.seq, "nonce": head.nonce, "parts": header.parts}
        touched = [keys.meta, keys.checkpoint, keys.next_checkpoint, keys.deltas]
        self.run("checkpoint", touched, options, blobs.encode(header))

    def trim(self, limit: str, position: str, step: int = 10_000) -> bool:
        """See lua/trim.lua."""
        options = {"limit": limit, "position": position, "step": step, "group": GROUP}
        return bool(self.run("trim", [self.keys.meta, self.keys.results], options))

    def request_job(
        self, worker: str, token: str, lost: str = "", early: bool = False
    ) -> tuple[str, float] | None:
        """See lua/request_job.lua. The age is in seconds."""
        options = {"worker": worker, "token": token, "lost": lost, "early": early}
        reply = self.run("request_job", [self.keys.job], options)
        return (reply[0].decode(), reply[1] / 1000) if reply else None

    def fenced(self, command: str, key: str, *arguments: bytes | str | int) -> Any:
        return self.run("fenced", [key], {"command": command}, *arguments)

    def run(
        self, script: str, keys: list[str], options: dict[str, Any], *data: bytes | str | int
    ) -> Any:
        """Run a script whose first key is the lease."""
        options["owner"] = self.owner
        return scripts.run(self.redis, script, [self.keys.lease, *keys], options, *data)


def reject_fields(reject: Reject) -> list[bytes]:
    """The original fields follow the entry and the reason, cut short only where they are huge."""
    fields = [b"entry", reject.entry.encode(), b"reason", reject.reason.encode(errors="replace")]
    room = _KEPT_BYTES
    for name, value in list(reject.fields.items())[:_KEPT_FIELDS]:
        kept = value[: max(room, 512)]
        room -= len(kept)
        fields += b"original_" + name if name in (b"entry", b"reason") else name[:256], kept
    return fields
