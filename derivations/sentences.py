"""Sentences that several derivations share."""

import sympy

from ..symbolic.notation import Tends
from ..symbolic.text import Text

_GAUSSIAN = Text(
    "As {limit}, the random variable {scaled} converges in distribution to the normal law with mean zero and variance "
    "{variance}.",
    "При {limit} случайная величина {scaled} сходится по распределению к нормальному закону с нулевым средним и "
    "дисперсией {variance}.",
)
_GAMMA = Text(
    "As {limit}, the random variable {scaled} converges in distribution to the gamma law with shape {shape} and rate "
    "{rate}.",
    "При {limit} случайная величина {scaled} сходится по распределению к гамма-распределению с параметром формы "
    "{shape} и параметром интенсивности {rate}.",
)
CUMULANT = Text("cumulant {j} of {what}", "семиинвариант порядка {j} {what}")
NOT_AT = Text("{point}, as otherwise a formula divides by zero", "{point}, иначе в формуле возникает деление на нуль")
OPEN_TAIL = Text("the moments beyond those given are finite", "моменты, следующие за заданными, конечны")
FINITE_MOMENT = Text("moment {k} of the service time is finite", "момент порядка {k} времени обслуживания конечен")
STATIONARY_QUEUE = Text("The queue is stationary.", "Система работает в стационарном режиме.")
LIKEWISE = Text("The higher powers are treated in the same way.", "Старшие степени рассматриваются так же.")
OF_LEVEL = Text("the level", "уровня")


def gaussian_limit(parameter: sympy.Expr, to: sympy.Expr, scaled: sympy.Expr, variance: sympy.Expr) -> Text:
    """`scaled` is centred and scaled, as (εi − x)/√ε is."""
    return _GAUSSIAN(limit=Tends(parameter, sympy.S(to)), scaled=scaled, variance=variance)


def gamma_limit(parameter: sympy.Expr, to: sympy.Expr, scaled: sympy.Expr, shape: sympy.Expr, rate: sympy.Expr) -> Text:
    return _GAMMA(limit=Tends(parameter, sympy.S(to)), scaled=scaled, shape=shape, rate=rate)
