"""What a moderator may see and the public may not. These block, as games.py does."""

from weakref import WeakKeyDictionary

import numpy as np
from redis import Redis

from ratingd.messages import check_id
from ratingd.store.formats.meta import read_meta
from ratingd.store.keys import Keys
from ratingd.store.reading.game_ids import GameIds
from ratingd.store.reading.games import Ban, BanPage, GamePage, LoggedGame
from ratingd_daemon.lookups.games import replies
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.pool import Pool

_finders: WeakKeyDictionary[Pool, GameIds] = WeakKeyDictionary()


def bans(pool: Pool, offset: int, limit: int) -> BanPage:
    """In the order of their ids. A ban on a player who was then forgotten names nobody."""
    with pool.lock:
        numbers = np.flatnonzero(pool.log.standings["banned"])
        played = pool.log.standings["played"][numbers].tolist()
    names = (pool.roster.names[number] for number in numbers.tolist())
    rows = sorted((name, games) for name, games in zip(names, played, strict=True) if name)
    return BanPage(len(rows), [Ban(*row) for row in rows[offset : offset + limit]])


def all_games(
    pool: Pool, redis: Redis, keys: Keys, player: str, before: int | None, limit: int
) -> GamePage:
    """Latest first. Pages are cut at a game's number, so new games do not shift them."""
    meta = read_meta(redis, keys)
    with pool.lock:
        number = pool.roster.numbers.get(check_id("player", player))
        if number is None:
            raise Refusal(404, "unknown_player", "player: this pool has never had that id")
        owner = pool.roster.links.owner(number)
        own = pool.log.games_of(owner)
        older = own if before is None else own[own < before]
        page = older[:limit]
        seats, counts = pool.log.games(page), pool.log.counts[page].tolist()
        is_banned = pool.log.standings["banned"][seats.player]
    ids = _finders.setdefault(pool, GameIds(redis, keys)).find(page.tolist())
    names, games = pool.roster.names, []
    for at, game in enumerate(replies(pool, meta, page)):
        some = slice(seats.first[at], seats.first[at + 1])
        # After a merge, one player may have two seats.
        banned = [names[n] for n in dict.fromkeys(seats.player[some][is_banned[some]].tolist())]
        games.append(LoggedGame(ids.get(int(page[at])), counts[at], banned, game))
    following = int(page[-1]) if len(older) > limit else None
    return GamePage(names[owner] or player, len(own), games, following)
