"""Running a coroutine in a test."""

import asyncio
from concurrent.futures import ThreadPoolExecutor


def finish(coroutine):
    """In a thread of its own, since the browser's tests leave a loop running in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
