"""A ledger and its ladder with no Redis. The board is an exact solve, made only when asked for."""

import json
import math

import numpy as np

from ratingd.client import forecasting
from ratingd.client.matchmaking import read_match
from ratingd.ladder.journal import ACCOUNT
from ratingd.ladder.keeper import Keeper
from ratingd.ladder.payroll import Reading
from ratingd.ladder.stakes import terms_of
from ratingd.ladder.tiers import Tiers, spelt_out
from ratingd.ledger.book import Ledger
from ratingd.ledger.entries import parse_entries
from ratingd.ledger.standings import is_rated
from ratingd.model.choice import model_of
from ratingd.model.settings import in_force
from ratingd.store.formats.meta import Meta
from ratingd.store.formats.records import LAST_DAY, RANKED, RECORD
from ratingd.store.reading.lineup import Lineup
from ratingd.store.writing.payouts import payout_of

NOW = 1_700_000_000


class Desk:
    def __init__(self, settings):
        self.settings = in_force(settings)
        self.book, self.chunks, self.changes = Ledger(settings.limits), [], []
        ladder = spelt_out(settings.ladder, settings.scale)
        self._keeper, self._floors = Keeper(self.book, ladder, 0), Tiers(ladder).floors({})
        self._terms = terms_of(self.settings, ladder, 0)
        self._records, self._sent = np.zeros(0, RECORD), 0
        self._published_games = 0

    def send(self, *messages):
        """Returns the changes that they made."""
        entries, known = [], len(self.changes)
        for message in messages:
            self._sent += 1
            texts = {
                k: json.dumps(v) if isinstance(v, list) else str(v) for k, v in message.items()
            }
            fields = {name.encode(): text.encode() for name, text in texts.items()}
            entries.append((b"%d-%d" % (NOW * 1000, self._sent), fields))
        while entries:
            del entries[: self._take(entries[:4000])]
        return self.changes[known:]

    def _take(self, entries):
        book, keeper, clock = self.book, self._keeper, 1000 * len(self.chunks)
        parsed = keeper.cut(parse_entries(entries, NOW), clock)
        players = keeper.players_of(parsed, self._published_games)
        records = self._published(np.append(players, -1))
        batch, chunk = book.decide(parsed, math.inf)
        assert not batch.rejects
        book.apply(chunk)
        reading = Reading(self._terms, self._floors, players, records)
        payroll = keeper.pay(parsed, batch.subjects, reading)
        keeper.prepare(lambda: self.settings, clock)
        keeper.catch_up(payroll)
        chunk.journal = payroll.journal()
        self.chunks.append(chunk)
        if chunk.journal:
            names = book.roster.names
            for flat in payout_of(
                chunk.journal, payroll.origins, book.accounts.labels(), names
            ).changes:
                change = dict(zip(flat[::2], flat[1::2], strict=True))
                self.changes.append(change | {"points": json.loads(change["points"])})
        return len(parsed)

    def publish(self):
        """Returns the ratings."""
        log = self.book.log
        if not log.players:
            return {}
        settle, standings = (
            model_of(log, self.settings).begin_settle(),
            log.standings[: log.players],
        )
        settle.run(0.1)
        self._records = records = np.zeros(log.players, RECORD)
        records["rating"], records["deviation"] = settle.ratings, settle.deviations
        settle.release()
        self._published_games = log.accepted
        for name in "record", "played", "last_day":
            records[name] = standings[name]
        records["state"] = RANKED * is_rated(standings)
        names = self.book.roster.names
        return {names[n]: float(records["rating"][n]) for n in np.flatnonzero(records["state"])}

    def points(self):
        table, names = self.book.accounts.table, self.book.roster.names
        return {names[n]: int(table["points"][n]) for n in np.flatnonzero(table["flags"] & 2)}

    def stakes(self, teams, **details):
        roster = self.book.roster
        names = [name for team in teams for name in team]
        numbers = np.array([roster.owner(n) if n in roster.numbers else -1 for n in names])
        accounts = np.append(self.book.accounts.table, np.zeros(1, ACCOUNT))[numbers]
        lineup = Lineup(
            Meta(),
            NOW // 86_400,
            self._published(numbers),
            accounts,
            np.zeros(len(names), LAST_DAY),
            names,
        )
        match = read_match(None, None, teams, details)
        return forecasting.forecast(match, lineup, self.settings).stakes

    def _published(self, numbers):
        known = np.where(numbers < len(self._records), numbers, -1)
        return np.append(self._records, np.zeros(1, RECORD))[known]
