"""Limits on the size of a large-scale derivation."""

from ....symbolic.limits import Bound

TENSOR_ENTRIES = Bound("the number of joint cumulants that this order and these terms need", 12_000_000)
DECIMAL_WORK = Bound("the work of this order and these terms at high precision (--float takes more)", 10_000_000)
SYMBOLIC_MONOMIALS = Bound("the number of joint cumulants of one order, in closed form (give the symbols values)", 130)
SCALED_PHASES = Bound("a chain's number of phases on a large scale", 1500)
SCALED_LEVELS = Bound("the number of levels on a large scale", 300)
