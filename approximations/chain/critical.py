"""The limit law of a chain at critical load, which is Gaussian or exponential in pieces."""

import numpy as np
import sympy

from ...derivations.dispatch import derive_quietly
from ...models import Chain
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation
from ..cumulants import number
from ..curves import KNOTS, lattice_from_cdf
from ..estimate import Approximation
from .level import one_level
from .values import Values


def is_critical(derivation: Derivation) -> bool:
    return "critical_level" in derivation.facts


def _mean_and_variance(model: Chain) -> list[float]:
    """In the limit: the variance's first term, and the mean's down to the size of the deviation."""
    terms = 2
    while True:
        derivation = derive_quietly(model, order=2, terms=terms)
        mean, variance = (derivation[f"cumulant_{j}"].expansion for j in (1, 2))
        assert mean is not None and variance is not None
        power, leading = variance.terms[0]
        if mean.terms[-1][0] >= power / 2 or len(mean.terms) < terms:
            centre = sum(number(value * mean.meaning**k) for k, value in mean.terms if k <= power / 2)
            return [centre, number(leading * variance.meaning**power)]
        terms += 1


def limit_law(model: Chain, derivation: Derivation) -> Approximation:
    density, values, chain = derivation["limit_density"].expr.evalf(17), Values.of(model), one_level(model.core)
    if chain is None or len(density.free_symbols) != 1 or density.has(sympy.Integral):
        raise InputError("the limit law at this critical level has no closed form; use the method 'diffusion'")
    edges = np.sinh(np.linspace(-12, 12, 16 * KNOTS + 1))
    middles, sign = (edges[1:] + edges[:-1]) / 2, 1 if chain.observed.weights[0] > 0 else -1
    with np.errstate(all="ignore"):
        heights = sympy.lambdify([*density.free_symbols], density, ["scipy", "numpy"], dummify=True)(sign * middles)
    masses = np.nan_to_num(heights, posinf=0) * np.diff(edges)
    masses /= masses.sum()
    mean, variance = values.reduced(_mean_and_variance(model))
    own_mean = masses @ middles
    places = mean + (edges - own_mean) * (variance / (masses @ (middles - own_mean) ** 2)) ** 0.5
    cumulative = np.append(0, np.cumsum(masses))

    def cdf(n: Floats) -> Floats:
        return np.interp(n + 0.5, places, cumulative)

    low, high = places[np.searchsorted(cumulative, [1e-16, cumulative[-1] - 1e-15])]
    form = "limit law at critical load, read at n + ½"
    return values.restored(Approximation(lattice_from_cdf(cdf, low - 1, high), form, derivation.cautions))
