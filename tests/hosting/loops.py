"""Runs a coroutine in a thread of its own, since Playwright keeps a loop running in this one."""

import asyncio
from concurrent.futures import ThreadPoolExecutor


def run_to_end(coroutine):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, coroutine).result()
