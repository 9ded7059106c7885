"""The Redis keys of a pool. They share a hash tag, so they share a Redis Cluster slot."""

GROUP = "ratingd"
"""The consumer group on the results stream. Its position is the last committed entry."""


class Keys:
    def __init__(self, pool: str) -> None:
        self.pool = pool
        self.prefix = prefix = f"ratingd:{{{pool}}}:"

        # Public: see docs/reference/messages.md.
        self.results = prefix + "results"
        self.leaderboard = prefix + "leaderboard"
        self.status = prefix + "status"
        self.updates = prefix + "updates"
        self.rejected = prefix + "rejected"
        self.ladder = prefix + "ladder"
        self.changes = prefix + "changes"

        # The record of what was accepted. Everything else can be rebuilt from it.
        self.meta = prefix + "meta"  # hash: see `meta.Meta`
        self.ledger = prefix + "ledger"  # list of sealed chunks
        self.tail = prefix + "tail"  # stream of the newest chunks, one for each batch
        self.names = prefix + "names"  # hash: page -> player ids
        self.forgotten = prefix + "forgotten"  # list of player numbers
        self.arrivals = prefix + "arrivals"  # stream: see writing/arrivals.py
        self.erasing = prefix + "erasing"  # hash: entry id -> players still named in a stream
        self.erased = prefix + "erased"  # hash: see lua/erase_entries.lua

        # From the ladder's journal, which is in the ledger.
        self.accounts = prefix + "accounts"  # hash: player -> ACCOUNT
        self.points_history = prefix + "points_history"  # hash: an account's file -> PAST_CHANGEs
        self.refunds = prefix + "refunds"  # hash: a ban or a void -> REFUNDs

        # From the daemon to the workers.
        self.deltas = prefix + "deltas"  # stream
        self.checkpoint = prefix + "checkpoint"  # hash: header and numbered parts
        self.next_checkpoint = prefix + "checkpoint:next"

        # From the workers.
        self.players = prefix + "players"  # hash: player -> RECORD; also the stored vector
        self.history = prefix + "history"  # hash: player -> POINTs
        self.last_days = prefix + "last_days"  # hash: player -> LAST_DAY
        self.curves = prefix + "curves"  # hash: page -> skill curves
        self.metrics = prefix + "metrics"  # hash

        # Between clients and the leading daemon: see queue/questions.py.
        self.questions = prefix + "questions"  # list
        self.answer = prefix + "answer:"  # followed by a question's token; a list

        self.paused = prefix + "paused"  # exists while the leader lacks the memory for a batch

        # Who may write.
        self.lease = prefix + "lease"  # string: the leading daemon
        self.watched = prefix + "lease:watched"  # string: see connection/presence.py
        self.job = prefix + "job"  # hash: the one outstanding job
