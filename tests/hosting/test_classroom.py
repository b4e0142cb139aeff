"""The load benchmark's search for the most users, on a made-up server."""

import pytest

from benchmarks import classroom
from benchmarks.browsers import Reply
from tests.hosting.loops import run_to_end


@pytest.mark.parametrize(
    ("capacity", "tried", "words"),
    [
        (20, [50], "**fewer than 50**"),
        (70, [50], "**50**"),
        (170, [150, 200], "**150**"),
        (900, list(range(150, 501, 50)), "**at least 500**"),
    ],
)
def test_the_most_users_are_sought_up_or_down_and_never_claimed_untried(capacity, tried, words):
    def load(users):
        reply = Reply(0.01 if users <= capacity else 1.0, {}, b"answer")
        return classroom.Load("Changing", users, [reply], 1.0, 0.0)

    async def changing(users):
        return load(users)

    alone, first = load(1), load(100)
    further = run_to_end(classroom._search(changing, first, alone))
    assert [each.users for each in further] == tried
    pairs = [(each, alone) for each in (alone, first, *further)]
    assert classroom._most_users(pairs).startswith(words)
