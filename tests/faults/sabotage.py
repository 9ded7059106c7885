"""Patches that a launched process applies to itself, to break one safeguard or one step."""

import datetime
import faulthandler
import functools
import hashlib
import random
import re
import signal
import time
import types
from pathlib import Path


def _rewrite(edits):
    """`edits` maps a script's name to patterns and their replacements."""
    from ratingd.store.connection import scripts

    original = scripts.source

    @functools.cache
    def source(name):
        text, _ = original(name)
        for pattern, replacement in edits.get(name, {}).items():
            text, count = re.subn(pattern, replacement, text)
            assert count, f"{name}.lua no longer has {pattern}"
        return text, hashlib.sha1(text.encode()).hexdigest()

    for name in edits:
        source(name)
    scripts.source = source


def without_fencing():
    """Any worker may write the board."""
    checks = {r"error\(\{err = 'FENCED.*": "", r"return \S+\('DIVERGED.*?'\)": ""}
    _rewrite({"publish": checks})


def without_idempotence():
    """A commit that is sent again is written again."""
    _rewrite({"commit": {r"\nif nonce [=~]= opt.*": "", r"seq \.\. '-0'": "seq .. '-*'"}})


def nan_while(flag):
    """Solves give NaN for as long as the file `flag` exists."""
    from ratingd.model.paper import estimate

    original = estimate.solve

    def solve(*arguments, **options):
        solution = original(*arguments, **options)
        if flag.exists():
            solution.strength[0] = float("nan")
        return solution

    estimate.solve = solve


def stall_while(flag):
    """Solves do not end for as long as the file `flag` exists. One that waits writes to it."""
    from ratingd.model.paper import estimate

    original = estimate.solve

    def solve(*arguments, **options):
        if flag.exists():
            flag.write_text("stalled")
        while flag.exists():
            time.sleep(0.01)
        return original(*arguments, **options)

    estimate.solve = solve


def with_wrong_clock(seed, patch=None):
    """The clock is up to ten minutes out, and SIGUSR1 sets it to another wrong time."""
    import rq.utils

    chance, true_time, error = random.Random(seed), time.time, [0.0]

    def step(*_):
        error[0] = chance.choice([-60, 60]) * chance.uniform(2, 10)

    class Wrong(datetime.datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.datetime.fromtimestamp(time.time(), tz)

    step()
    signal.signal(signal.SIGUSR1, step)
    faulthandler.enable()
    faulthandler.register(signal.SIGUSR2)
    time.time = lambda: true_time() + error[0]
    time.time_ns = lambda: int(time.time() * 1e9)
    rq.utils.datetime = types.SimpleNamespace(**vars(datetime) | {"datetime": Wrong})
    assert abs(rq.utils.now().timestamp() - true_time()) > 100
    if patch:
        patch()


def with_memory(megabytes):
    """A worker in a container of this size."""
    from ratingd_workers import service

    service.measure = functools.partial(service.measure, megabytes)


def leave_mark(job, *_):
    """An RQ callback."""
    Path(job.meta["mark"]).touch()
