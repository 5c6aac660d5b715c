"""What the calling thread does while it waits for the workers."""

from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from threading import Event

from gcxgc_db.engine.workers import Workers


def test_chores_are_done_only_while_a_result_is_awaited():
    released = Event()

    def work(job):
        assert released.wait(30), "No chore was done."
        return -job

    with ThreadPoolExecutor(2) as executor:
        endless = repeat(released.set)
        results = Workers(executor, in_flight=3).map(work, range(7), total=7, label="", meanwhile=endless)
        assert list(results) == [0, -1, -2, -3, -4, -5, -6]
