"""The trial paths spend no effort on a law that cannot fit."""

from asymq.models import load
from asymq.reference.chain.rates import Rates
from asymq.reference.chain.scouting import Scouts


def test_a_path_that_roams_in_three_directions_is_given_up_early():
    chain = Rates.of(load("chain-shortest-queue", values={"N": 100_000}).core.at_value())
    scouts = Scouts(chain, most_directions=2)
    # To wait for its arrival would take over 400,000 states.
    assert scouts.is_rising and scouts._walker.built < 130_000
