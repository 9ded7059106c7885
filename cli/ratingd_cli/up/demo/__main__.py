"""The demo's process. `ratingd up` starts it, with the settings in its environment."""

import logging
import time

import redis

from ratingd.config import load_config
from ratingd.logs import setup_logging
from ratingd.store.connection.connect import connect
from ratingd.store.keys import Keys
from ratingd_cli.printing.failures import explained
from ratingd_cli.up.demo import POOL
from ratingd_cli.up.demo.feed import Feed
from ratingd_cli.up.demo.report import Report
from ratingd_cli.up.ports import fetch

_TICK = 0.25
_GAMES_PER_TICK = 3
_REPORT_EVERY = 3.0


def main() -> None:
    config = load_config()
    setup_logging(config.log)
    client, keys = connect(config.redis.url), Keys(POOL)
    feed, report = Feed(client, keys), Report(client, keys)
    report_at = 0.0
    while True:
        try:
            feed.send_backlog(time.time())
            feed.send([time.time()] * _GAMES_PER_TICK)
            if time.monotonic() >= report_at and (
                text := report.next(fetch(config.http, "/metrics"))
            ):
                print(text, flush=True)
                report_at = time.monotonic() + _REPORT_EVERY
        except redis.RedisError as error:
            logging.getLogger("ratingd.demo").warning("waiting for Redis: %s", error)
            time.sleep(_REPORT_EVERY)
        time.sleep(_TICK)


if __name__ == "__main__":
    with explained():
        main()
