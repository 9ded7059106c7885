"""A ledger in memory. A daemon, `rate`, `backtest`, `verify` and a backup all keep one of these."""

import secrets
from collections.abc import Sequence

import numpy as np

from ratingd.ladder.accounts import Accounts
from ratingd.ledger.chunks import ID, Chunk, Head
from ratingd.ledger.entries import Parsed
from ratingd.ledger.ids import IdIndex
from ratingd.ledger.match_log import Change, MatchLog
from ratingd.ledger.roster import Roster
from ratingd.ledger.rules import Batch
from ratingd.messages import Limits


class Ledger:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.head = Head()
        self.roster = Roster()
        self.ids = IdIndex()
        self.log = MatchLog()
        self.accounts = Accounts()

    def decide(
        self, parsed: Sequence[Parsed], id_window: float, through: str = ""
    ) -> tuple[Batch, Chunk]:
        """The next chunk, which must then be applied. With no messages, it moves to `through`."""
        batch = Batch(parsed, self.head, self.roster, self.ids, self.limits, id_window)
        through = parsed[-1][0][0].decode() if parsed else through or self.head.through
        return batch, batch.chunk(secrets.token_hex(8), through)

    def apply(self, chunk: Chunk) -> Change:
        self.ids.add(chunk.ids, np.frombuffer(chunk.id_rows, ID))
        for action in chunk.actions:
            if action.type == "merge":
                self.roster.links.link(action.player, action.into)
        log = self.log
        change = log.apply(chunk)
        if chunk.journal:
            self.accounts.make_room(chunk.players, log.accepted)
            self.accounts.apply(chunk.journal)
        counts = chunk.players, log.accepted, log.counting
        self.head = Head(chunk.seq, chunk.nonce, chunk.through, *counts, log.newest)
        return change
