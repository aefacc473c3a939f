"""Names for the values that a derivation computes with.

Their classes depend on the algebra that is chosen at run time, and one run never mixes them. A union would claim
that it does, so a type checker is told only the name.
"""

from typing import Any, TypeAlias

# An element of one algebra: FLINT's `fmpq`, a `Fraction`, a float, an algebraic number.
Scalar: TypeAlias = Any
# What a series holds at a power: a scalar, a `Matrix` of scalars, matrix `Words`, or None for zero.
Coefficient: TypeAlias = Any
