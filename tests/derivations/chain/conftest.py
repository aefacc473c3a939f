import math

import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, Limit, Transition
from asymq.reference import exact


@pytest.fixture(scope="session")
def chain():
    """A chain in the parameter p, from (source, target, jump, rate) rows. Without `to` it is under heavy load."""

    def build(rows, to=None):
        phases = list(dict.fromkeys(str(phase) for row in rows for phase in row[:2]))
        transitions = [Transition(str(source), str(target), rate, jump) for source, target, jump, rate in rows]
        return Chain(phases, transitions, Limit("heavy-load", "p") if to is None else Limit("large-scale", "p", to))

    return build


@pytest.fixture(scope="session")
def errors():
    """The absolute errors of three cumulants against the exact solver, at one value of the limit's parameter."""

    def measure(model, terms, value):
        model = model.with_values(**{model.parameter.name: value})
        derivation = derive_quietly(model, order=3, terms=terms)
        pairs = zip((derivation[f"cumulant_{j}"] for j in (1, 2, 3)), exact(model).cumulants(3), strict=True)
        # A series that has ended differs from the solver by rounding alone.
        return [miss if (miss := abs(float(result) - truth)) > 1e-12 * abs(truth) else 0 for result, truth in pairs]

    return measure


@pytest.fixture(scope="session")
def convergence(errors):
    """For each of three cumulants, the measured order of its error between two values, and the stated order."""

    def measure(model, terms, far, near):
        far, near = sympy.Rational(str(far)), sympy.Rational(str(near))
        derivations = [
            derive_quietly(model.with_values(**{model.parameter.name: value}), order=3, terms=terms)
            for value in (far, near)
        ]
        wide, narrow = (float(derivation["cumulant_1"].expansion.meaning) for derivation in derivations)
        pairs = zip(errors(model, terms, far), errors(model, terms, near), strict=True)
        measured = [math.log(a / b) / math.log(wide / narrow) if a and b else math.inf for a, b in pairs]
        return measured, [float(derivations[0][f"cumulant_{j}"].expansion.error) for j in (1, 2, 3)]

    return measure
