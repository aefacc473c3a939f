"""The simulator of any chain."""

from dataclasses import dataclass, replace

import numpy as np

from ...models import Chain
from ...symbolic.errors import InputError
from ...symbolic.limits import LATTICE_POINTS
from ..simulators.run import Histogram, Run, Simulator, Stay, blocks, stages
from .batches import without_batches
from .leaping import leaping
from .line import Line, is_line
from .lingering import long_stays
from .rates import Rates, States, totals
from .scouting import Scouts
from .tabulated import TabulatedSimulator
from .walker import Walker

# In the units of `Scouts.cost`: some seconds' worth.
_USUAL_COST = 16_000_000
_LEAST_EFFORT, _MOST_EFFORT = 160_000, 6_400_000
# If a start is remembered for more moves than these, with one level and with several, leaps serve better.
_LONG_ON_LINE, _LONG = 150_000, 30_000


def simulator(model: Chain) -> Simulator:
    chain = Rates.of(model.core.at_value())
    if leaps := leaping(chain, _LONG_ON_LINE if is_line(chain) else _LONG):
        return leaps
    if is_line(chain) and not chain.batches:
        return TabulatedSimulator(chain, Line(chain).starts())
    if is_line(chain) and chain.batches and is_line(stepped := _stepped(chain)) and not stepped.batches:
        return PathSimulator(chain, Line(stepped).starts(), _MOST_EFFORT // 2)
    scouts = Scouts(chain)
    effort = int(np.clip(_USUAL_COST / scouts.event_cost, _LEAST_EFFORT, _MOST_EFFORT))
    return PathSimulator(chain, scouts.modes, effort, scouts.is_under_way)


def _stepped(chain: Rates) -> Rates:
    """With the batches written out if they are small enough for that to be quick."""
    is_small = all(law.moment(1) <= 20 and law.moment(2) <= 1000 for law, _ in chain.batches.values())
    return without_batches(chain) if is_small else chain


@dataclass(frozen=True, eq=False)
class PathSimulator(Simulator):
    """`starts` has some states for each mode. If the path to them still `is_under_way`, they say nothing of the law."""

    chain: Rates
    starts: tuple[States, ...]
    effort: int
    is_under_way: bool = False

    @property
    def usual_effort(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.effort

    def long_stays(self) -> tuple[Stay, ...]:
        return long_stays(self.chain, self.starts)

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        walker, tables = Walker(self.chain, rng), []
        # Scattered starts make the replications disagree if the chain is too slow to mix.
        mode = self.starts[rng.integers(len(self.starts))]
        walker.put(mode.pick(rng.integers(len(mode.phases), size=1)))
        for events in stages(customers):
            seen = Histogram()
            for count in blocks(events):
                times = walker.advance(count)
                least = min(times)
                if max(times) - least >= LATTICE_POINTS.most:
                    raise InputError(f"what is observed ranges over more than {LATTICE_POINTS.most:,} values")
                seen.add(least, totals(np.array(list(times)), np.array(list(times.values()))))
            tables.append(seen.table())
        return replace(Run.of_halves(tables[1], tables[2], customers), bias=float(self.is_under_way))
