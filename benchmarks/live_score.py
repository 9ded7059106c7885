"""A live pool with no settings is fed the pick-ups, a day at a time, and scores its own forecasts.

python -m benchmarks.live_score
"""

import json
import tempfile
from itertools import groupby
from pathlib import Path

from tests.data import DATA
from tests.servers import Server
from tests.service.harness import Service

TEST_FROM = "2020-03-29"


def totals(pool):
    pool.wait(board=False)
    losses = (pool.metric("ratingd_forecast_log_loss_total", method=m) for m in ("ratingd", "elo"))
    return pool.metric("ratingd_forecasts_total"), *losses


def feed(pool, games):
    for _, day in groupby(games, lambda game: game["time"]):
        pool.send(
            *({n: v if isinstance(v, str) else json.dumps(v) for n, v in g.items()} for g in day)
        )
        pool.wait("rated_through", board=False)


def main():
    games = [json.loads(line) for line in (DATA / "pickups.jsonl").read_text().splitlines()]
    games.sort(key=lambda game: game["time"])
    early = sum(game["time"] < TEST_FROM for game in games)
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), "--appendfsync", "no")
        server.start()
        try:
            with Service(
                Path(folder), server.url, pools={"default": {"model": "dynamic"}}
            ) as service:
                pool = service.start().pool()
                feed(pool, games[:early])
                before = totals(pool)
                feed(pool, games[early:])
                count, ours, elo = (
                    now - then for now, then in zip(totals(pool), before, strict=True)
                )
                print(*(line for line in service.daemon.log.open() if "tuned" in line), sep="")
                print(f"{count:.0f} of the {len(games) - early} games from {TEST_FROM} were scored")
                print(f"Log loss: {ours / count:.4f}; the shadow Elo: {elo / count:.4f}")
        finally:
            server.kill()


if __name__ == "__main__":
    main()
