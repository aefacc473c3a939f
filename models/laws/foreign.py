"""Frozen `scipy.stats` laws and `sympy.stats` variables, as exact laws of ours."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from ...symbolic.errors import InputError
from ...symbolic.limits import TABLE_VALUES
from ...symbolic.reading import to_expr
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


def _from_scipy(frozen: Any) -> Law:
    family = getattr(frozen, "dist", frozen)
    if frozen is family and family.numargs:
        raise InputError(f"freeze the law first, as in scipy.stats.{family.name}(…)")
    shapes, loc, scale = family._parse_args(*getattr(frozen, "args", ()), **getattr(frozen, "kwds", {}))
    *shapes, shift, scale = (to_expr(value) for value in (*shapes, loc, scale))
    if family.name in _SCIPY:
        return _shifted(_SCIPY[family.name](scale, *shapes), shift)
    if family.name == "geom" and shift == 0:
        return built("geometric", mean=1 / shapes[0])
    low, high = frozen.support()
    if hasattr(frozen, "pmf") and np.isfinite([low, high]).all():
        if not hasattr(family, "xk"):
            TABLE_VALUES.check(int(high - low))
        values = family.xk + loc if hasattr(family, "xk") else np.arange(low, high + 1)
        return built("table", values=values, probabilities=frozen.pmf(values))
    raise InputError(
        f"scipy.stats.{family.name} has no exact form here; give a 'survival' formula, a table or a sample"
    )


def _from_sympy(variable: Any) -> Law:
    from sympy.stats import cdf, density

    if not hasattr(space := variable.pspace, "distribution"):
        raise InputError("this sympy.stats variable has no law of its own; give a 'survival' formula or a table")
    if (family := type(space.distribution).__name__) in _SYMPY:
        return _SYMPY[family](*space.distribution.args)
    if space.is_Finite:
        table = dict(density(variable).dict)
        return built("table", values=list(table), probabilities=list(table.values()))
    if space.is_Continuous and space.distribution.set.inf.is_nonnegative:
        x = sympy.Symbol(AGE.name, positive=True)
        low, high = space.distribution.set.inf, space.distribution.set.sup
        inside = sympy.together(1 - cdf(variable)(x))
        # SymPy's cdf need not be right outside the support.
        below, above = [(1, x < low)] * (low != 0), [(0, x >= high)] * (high is not sympy.oo)
        return built("survival", formula=sympy.piecewise_fold(sympy.Piecewise(*below, *above, (inside, True))))
    raise InputError(f"sympy.stats' {family} has no exact form on [0, ∞) here; give a 'survival' formula or a table")


def foreign_law(value: Any) -> Law | None:
    """None if `value` comes from neither library."""
    package = type(value).__module__
    if package.startswith("sympy.stats") and hasattr(value, "pspace"):
        return _from_sympy(value)
    if hasattr(getattr(value, "dist", value), "_parse_args"):
        return _from_scipy(value)
    return None
