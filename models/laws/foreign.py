"""Frozen `scipy.stats` laws and `sympy.stats` variables, as exact laws of ours."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy

from ...symbolic.errors import InputError
from ...symbolic.limits import TABLE_VALUES
from ...symbolic.reading import to_expr
from ...symbolic.reading.source import shown
from ..rounding import probabilities
from .base import AGE, Law, built

# Each takes the scale and SciPy's shape parameters.
_SCIPY: dict[str, Callable[..., Law]] = {
    "expon": lambda scale: built("exponential", mean=scale),
    "gamma": lambda scale, a: built("gamma", shape=a, scale=scale),
    "erlang": lambda scale, a: built("erlang", shape=a, scale=scale),
    "chi2": lambda scale, df: built("gamma", shape=df / 2, scale=2 * scale),
    "uniform": lambda scale: built("uniform", low=0, high=scale),
    "lognorm": lambda scale, s: built("lognormal", mu=sympy.log(scale), sigma=s),
    "weibull_min": lambda scale, c: built("weibull", shape=c, scale=scale),
    "rayleigh": lambda scale: built("weibull", shape=2, scale=sympy.sqrt(2) * scale),
    "pareto": lambda scale, b: built("pareto", shape=b, scale=scale),
    "lomax": lambda scale, c: built("survival", formula=(1 + AGE / scale) ** -c),
    "fisk": lambda scale, c: built("survival", formula=1 / (1 + (AGE / scale) ** c)),
    "burr12": lambda scale, c, d: built("survival", formula=(1 + (AGE / scale) ** c) ** -d),
    "halfnorm": lambda scale: built("survival", formula=sympy.erfc(AGE / (sympy.sqrt(2) * scale))),
    "truncexpon": lambda scale, b: built(
        "survival",
        formula=sympy.Piecewise(((sympy.exp(b - AGE / scale) - 1) / (sympy.exp(b) - 1), b * scale > AGE), (0, True)),
    ),
    "triang": lambda scale, c: built("survival", formula=_triangular(AGE / scale, c)),
}
# Each takes the arguments of SymPy's distribution.
_SYMPY: dict[str, Callable[..., Law]] = {
    "ExponentialDistribution": lambda rate: built("exponential", rate=rate),
    "GammaDistribution": lambda k, theta: built("gamma", shape=k, scale=theta),
    "ChiSquaredDistribution": lambda k: built("gamma", shape=k / 2, scale=2),
    "UniformDistribution": lambda left, right: built("uniform", low=left, high=right),
    "LogNormalDistribution": lambda mean, std: built("lognormal", mu=mean, sigma=std),
    "WeibullDistribution": lambda alpha, beta: built("weibull", shape=beta, scale=alpha),
    "ParetoDistribution": lambda xm, alpha: built("pareto", shape=alpha, scale=xm),
    "GeometricDistribution": lambda p: built("geometric", mean=1 / p),
}
_TAILS = np.array([0.999, 0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 1e-2, 1e-3, 1e-4])


def _triangular(x: sympy.Expr, peak: sympy.Expr) -> sympy.Expr:
    rising = [(1 - x**2 / peak, x < peak)] if peak > 0 else []
    falling = [((1 - x) ** 2 / (1 - peak), x < 1)] if peak < 1 else []
    return sympy.Piecewise(*rising, *falling, (0, True))


def _shifted(base: Law, shift: sympy.Expr) -> Law:
    if shift == 0:
        return base
    if base.name == "uniform":
        return built("uniform", low=shift, high=shift + base.parameters["high"])
    if (shift < 0 and base.name != "pareto") or (base.name == "pareto" and shift + base.parameters["scale"] < 0):
        raise InputError(f"with loc = {float(shift):g} the law takes negative values")
    return built("survival", formula=sympy.Piecewise((1, shift > AGE), (base.survival(AGE - shift), True)))


def _table(values: Any, weights: Any) -> Law:
    return built("table", values=values, probabilities=weights)


def _on_the_integers(variable: Any) -> Law | None:
    """A discrete law with finitely many values, from its own probabilities."""
    low, high = variable.support()
    if not np.isfinite([low, high]).all():
        return None
    TABLE_VALUES.check(int(high - low))
    values = np.arange(low, high + 1)
    return _table(values, variable.pmf(values))


def _scipy_name(family: Any) -> str | None:
    """By the class and the support, since `name` is whatever the law's author chose."""
    import scipy.stats

    standards = ((name, getattr(scipy.stats, name)) for name in (*_SCIPY, "geom"))
    own = type(family), family.a, family.b
    return next((name for name, standard in standards if own == (type(standard), standard.a, standard.b)), None)


def _shape_names(family: Any) -> list[str]:
    return str(family.shapes or "").replace(",", " ").split()


def _no_exact_form(what: str) -> InputError:
    return InputError(f"{what} has no exact form here; give a 'survival' formula, a table or a sample")


def _from_frozen(frozen: Any) -> Law:
    """From `rv_continuous` and `rv_discrete`."""
    family = getattr(frozen, "dist", frozen)
    if frozen is family and family.numargs:
        raise InputError(f"freeze the law first, as in scipy.stats.{family.name}(…)")
    keys = [*_shape_names(family), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(keys, getattr(frozen, "args", ()), strict=False))
    given |= getattr(frozen, "kwds", {})
    *shapes, shift, scale = (to_expr(given[key], where=key) for key in keys)
    name = _scipy_name(family)
    if name in _SCIPY:
        return _shifted(_SCIPY[name](scale, *shapes), shift)
    if name == "geom" and shift == 0:
        return built("geometric", mean=1 / shapes[0])
    if hasattr(family, "xk"):
        return _table([to_expr(value) + shift for value in family.xk], family.pk)
    if hasattr(family, "pmf") and (table := _on_the_integers(frozen)):
        return table
    raise _no_exact_form(f"the SciPy law of the class {type(family).__name__}")


def _parameter(variable: Any, name: str, default: float | None = None) -> sympy.Expr | None:
    try:
        value = getattr(variable, name)
    except (AttributeError, KeyError):
        value = default
    return None if value is None else to_expr(value, where=name)


def _candidates(variable: Any) -> Iterator[tuple[str, list[sympy.Expr], sympy.Expr, sympy.Expr]]:
    """The families whose parameters the variable has: a name, the shapes, the shift and the scale."""
    import scipy.stats

    low, high = variable.support()
    if np.isfinite(high):
        yield "uniform", [], to_expr(low), to_expr(high) - to_expr(low)
    shift, scale = _parameter(variable, "loc", 0), _parameter(variable, "scale", 1)
    for name in _SCIPY:
        shapes = [_parameter(variable, key) for key in _shape_names(getattr(scipy.stats, name))]
        if None not in shapes:
            yield name, shapes, shift, scale
    yield "lognorm", [_parameter(variable, "sigma", 1)], shift, scale * sympy.exp(_parameter(variable, "mu", 0))


def _mixture(mixture: Any) -> Law:
    parts = [_from_variable(part) for part in mixture.components]
    weights = probabilities([to_expr(weight) for weight in mixture.weights], "the weights")
    if all(part.name == "exponential" for part in parts):
        return built("hyperexponential", probabilities=weights, rates=[part.parameters["rate"] for part in parts])
    return built("survival", formula=sum(p * part.survival(AGE) for p, part in zip(weights, parts, strict=True)))


def _from_variable(variable: Any) -> Law:
    """From the classes of SciPy 1.15 and later.

    A scaled one, or one from `make_distribution`, does not tell its family. So a family is taken only if it has the
    variable's support and quantiles.
    """
    import scipy.stats

    if isinstance(variable, scipy.stats.Mixture):
        return _mixture(variable)
    support = np.array(variable.support())
    if support.shape != (2,) or np.isnan(support).any():
        raise InputError("the SciPy law must have one valid value for each parameter")
    if support[0] < 0:
        raise InputError("the law takes negative values")
    # A discrete law has an infinite density at its values.
    if np.isinf(variable.pdf(variable.median())):
        if table := _on_the_integers(variable):
            return table
        raise _no_exact_form(f"the SciPy law {shown(str(variable))}")
    quantiles = variable.iccdf(_TAILS)
    for name, shapes, shift, scale in _candidates(variable):
        standard = getattr(scipy.stats, name)(*map(float, shapes), loc=float(shift), scale=float(scale))
        if np.allclose([*standard.support(), *standard.isf(_TAILS)], [*support, *quantiles], rtol=1e-11, atol=0):
            return _shifted(_SCIPY[name](scale, *shapes), shift)
    raise _no_exact_form(f"the SciPy law {shown(str(variable))}")


def _from_sympy(variable: Any) -> Law:
    from sympy.stats import cdf, density

    if not hasattr(space := variable.pspace, "distribution"):
        raise InputError("this sympy.stats variable has no law of its own; give a 'survival' formula or a table")
    if (family := type(space.distribution).__name__) in _SYMPY:
        return _SYMPY[family](*space.distribution.args)
    if space.is_Finite:
        table = dict(density(variable).dict)
        return _table(list(table), list(table.values()))
    if space.is_Continuous and space.distribution.set.inf.is_nonnegative:
        x = sympy.Symbol(AGE.name, positive=True)
        low, high = space.distribution.set.inf, space.distribution.set.sup
        inside = sympy.together(1 - cdf(variable)(x))
        # SymPy's cdf need not be right outside the support.
        below = [(1, x < low)] if low != 0 else []
        above = [(0, x >= high)] if high is not sympy.oo else []
        return built("survival", formula=sympy.piecewise_fold(sympy.Piecewise(*below, *above, (inside, True))))
    raise InputError(f"sympy.stats' {family} has no exact form on [0, ∞) here; give a 'survival' formula or a table")


def foreign_law(value: Any) -> Law | None:
    """None if `value` comes from neither library."""
    package = type(value).__module__
    if package.startswith("sympy.stats") and hasattr(value, "pspace"):
        return _from_sympy(value)
    # SciPy's laws take long to import, and whoever holds one has imported them.
    stats = sys.modules.get("scipy.stats")
    if stats and isinstance(getattr(value, "dist", value), stats.rv_continuous | stats.rv_discrete):
        return _from_frozen(value)
    if stats and hasattr(value, "iccdf") and not isinstance(value, type):
        return _from_variable(value)
    return None
