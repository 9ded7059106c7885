"""The demo's process. `ratingd up` starts it, with the settings in its environment."""

import logging
import time

import redis

from ratingd.client import Unconfirmed
from ratingd.config import load_config
from ratingd.logs import setup_logging
from ratingd.store.connection.connect import connect
from ratingd_cli.printing.failures import explained
from ratingd_cli.up.demo import MODES
from ratingd_cli.up.demo.feed import Feed
from ratingd_cli.up.demo.report import Report
from ratingd_cli.up.ports import fetch, http_address

_TURN = 1 / len(MODES)  # seconds; the modes take turns, so that their solves do too
_REPORT_EVERY = 3.0


def main() -> None:
    config = load_config()
    setup_logging(config.log)
    server = connect(config.redis.url)
    feeds = [Feed(config.redis.url, server, mode) for mode in MODES]
    report = Report(server, f"http://{http_address(config.http)}/")
    report_at = 0.0
    while True:
        try:
            for feed in feeds:
                feed.send_backlog(time.time())
                feed.play(time.time())
                time.sleep(_TURN)
            if time.monotonic() >= report_at and (
                text := report.next(lambda: fetch(config.http, "/metrics"))
            ):
                print(text, flush=True)
                report_at = time.monotonic() + _REPORT_EVERY - _TURN
        except (redis.RedisError, Unconfirmed) as error:
            logging.getLogger("ratingd.demo").warning("waiting for Redis: %s", error)
            time.sleep(_REPORT_EVERY)


if __name__ == "__main__":
    with explained():
        main()
