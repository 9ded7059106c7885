"""Server-sent events, and the limits on concurrency."""

import asyncio
from contextlib import ExitStack

import pytest

from ratingd.store.reading.updates import Update
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.web.backend import Lane
from ratingd_daemon.web.events import Listener, merge
from tests.loops import finish
from tests.service.harness import game


def test_every_stream_can_keep_a_copy_of_the_board(pool):
    pool.settle(game("ann", "bo"))
    with ExitStack() as stack:
        streams = [stack.enter_context(pool.events()) for _ in range(3)]
        assert [next_event("update")["complete"] for next_event in streams] == [False] * 3
        assert streams[0]("status")["games"] == 1
        start = pool.board()
        pool.send(game("cy", "di"), game("cy", "ann"))
        board = pool.settle({"type": "ban", "player": "di"})
        version = int(pool.status()["version"])
        for next_event in streams:
            copy, update = dict(start), {"version": 0}
            while update["version"] < version:
                update = next_event("update")
                assert update["complete"]
                copy |= update["ratings"]
            assert {name: rating for name, rating in copy.items() if rating is not None} == board


def test_merged_updates_are_complete_only_if_all_were():
    first, second = Update(1, "1-0", {"a": 1, "b": 2}, True), Update(2, "2-0", {"a": None}, True)
    assert merge([first, second]) == Update(2, "2-0", {"a": None, "b": 2}, True)
    assert not merge([Update(0, "0-0", {}, False), first]).complete
    large = merge([Update(1, "1-0", dict.fromkeys(map(str, range(1001)), 1), True)])
    assert (len(large.ratings), large.complete) == (1000, False)


def test_a_slow_reader_is_told_to_read_again_instead_of_holding_a_backlog():
    listener = Listener()
    for _ in range(1000):
        listener.offer(b"change", b"restart")
    queued = [listener.queue.get_nowait() for _ in range(listener.queue.qsize())]
    assert queued[0] == b"restart"
    assert len(queued) <= 16


def test_a_full_lane_refuses_and_recovers():
    async def enter(lane):
        async with lane:
            return "in"

    async def main():
        lane = Lane(1, queue=1, patience=60)
        async with lane:
            queued = asyncio.create_task(enter(lane))
            await asyncio.sleep(0)
            with pytest.raises(Refusal, match="too many"):
                await enter(lane)
            assert not queued.done()
        return await queued, await enter(lane)

    assert finish(main()) == ("in", "in")
