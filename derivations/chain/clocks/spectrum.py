"""The minimal polynomial of a generator, in irreducible factors. Their zeros are where a law's transform is needed."""

from collections import Counter
from collections.abc import Iterator, Mapping

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ....symbolic.algebra import exact_algebra, factored
from ....symbolic.matrices import Matrix
from ..roots import factors_in

# A monic polynomial: its coefficients by rising power, without the leading 1.
Factor = tuple[sympy.Expr, ...]
AT_ZERO: Factor = (sympy.S.Zero,)

_Z = sympy.Dummy("z")


def _characteristic(block: sympy.Matrix) -> sympy.Expr:
    """By the recurrence of Faddeev and LeVerrier, which divides only by whole numbers."""
    # A rate that ends the time in every phase alike only shifts the spectrum, and may leave a matrix of numbers.
    shift = sympy.expand(block[0, 0]).as_coeff_Add()[1]
    block = (block - shift * sympy.eye(block.rows)).applyfunc(factored)
    algebra = exact_algebra(block)
    matrix, identity = algebra.matrix(block), algebra.matrix(sympy.eye(block.rows))
    adjugate, polynomial = identity, (_Z - shift) ** block.rows
    for k in range(1, block.rows + 1):
        product = matrix * adjugate
        coefficient = -sum(product.entries()[:: block.rows + 1], algebra.number(0)) / k
        adjugate = product + identity * coefficient
        polynomial += algebra.expr(coefficient) * (_Z - shift) ** (block.rows - k)
    return polynomial


def _block_factors(generator: sympy.Matrix) -> Iterator[Factor]:
    edges = [place for place, entry in generator.todok().items() if entry != 0]
    for phases in strongly_connected_components((list(range(generator.rows)), edges)):
        for coefficients, multiplicity in factors_in(factored(_characteristic(generator[phases, phases])), _Z):
            yield from [tuple(factored(value / coefficients[-1]) for value in coefficients[:-1])] * multiplicity


def _annihilates(values: Mapping[Factor, Matrix], powers: Mapping[Factor, int]) -> bool:
    product = None
    for factor, power in powers.items():
        for _ in range(power):
            product = values[factor] if product is None else product * values[factor]
    return not product


def minimal_factors(generator: sympy.Matrix) -> dict[Factor, int]:
    """Each irreducible factor, with its power."""
    powers = Counter(_block_factors(generator))
    if max(powers.values()) == 1:
        return dict(powers)
    algebra = exact_algebra(generator, *powers)
    matrix, identity = algebra.matrix(generator), algebra.matrix(sympy.eye(generator.rows))
    values = {}
    for factor in powers:
        values[factor] = identity
        for coefficient in reversed(factor):
            values[factor] = values[factor] * matrix + identity * algebra.number(coefficient)
    for factor in powers:
        while powers[factor] > 1 and _annihilates(values, {**powers, factor: powers[factor] - 1}):
            powers[factor] -= 1
    return dict(powers)
