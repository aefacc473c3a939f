import pytest

from asymq.models import Chain, Limit


@pytest.fixture(scope="session")
def chain():
    """A chain from tables of transitions. A chain needs a limit, so its first rate gets a factor that is 1."""

    def make(*moves, **keys):
        moves = [dict(move) for move in moves]
        first = next(move for move in moves if "rate" in move)
        first["rate"] = f"one*({first['rate']})"
        return Chain(transitions=moves, limit=Limit("large-scale", "one", 0, 1), **keys)

    return make
