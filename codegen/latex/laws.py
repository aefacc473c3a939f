"""A law in a sentence, and values for its moments."""

from collections.abc import Iterator, Mapping
from dataclasses import fields

import sympy

from ...models import Law, Model
from ...symbolic.text import Text

_LONGEST_LIST, _MOST_MOMENTS = 6, 40
_SHAPE, _SCALE = 3, sympy.Rational(1, 2)
_HAS = Text("{subject} has {law} with {parameters}.", "{subject} имеет {law} с параметрами: {parameters}.")
_IS_FIXED = Text("{subject} is constant and equals {value}.", "{subject} — постоянная величина, равная {value}.")
_BY_MOMENTS = Text(
    "{subject} has any law with the first moments {moments}.",
    "{subject} имеет произвольное распределение с начальными моментами {moments}.",
)
_BY_TRANSFORM = Text(
    "{subject} has any law, with the Laplace–Stieltjes transform {transform} and the moments {moments}, and so on.",
    "{subject} имеет произвольное распределение с преобразованием Лапласа–Стилтьеса {transform} и начальными моментами "
    "{moments} и так далее.",
)
_SHOWN = Text("{subject} has the law", "{subject} имеет распределение")
_AND = Text("{first} and {second}", "{first}; {second}")
_LAWS = {
    "exponential": Text("the exponential law", "экспоненциальное распределение"),
    "gamma": Text("the gamma law", "гамма-распределение"),
    "erlang": Text("the Erlang law", "распределение Эрланга"),
    "hyperexponential": Text("the hyperexponential law", "гиперэкспоненциальное распределение"),
    "uniform": Text("the uniform law", "равномерное распределение"),
    "lognormal": Text("the lognormal law", "логнормальное распределение"),
    "weibull": Text("the Weibull law", "распределение Вейбулла"),
    "pareto": Text("the Pareto law", "распределение Парето"),
    "table": Text("the discrete law", "дискретное распределение"),
    "geometric": Text("the geometric law on 1, 2, …,", "геометрическое распределение на 1, 2, …"),
}
_PARAMETERS = {
    "rate": Text("rate {x}", "интенсивность {x}"),
    "rates": Text("rates {x}", "интенсивности {x}"),
    "shape": Text("shape {x}", "форма {x}"),
    "scale": Text("scale {x}", "масштаб {x}"),
    "mean": Text("mean {x}", "среднее {x}"),
    "low": Text("lower end {x}", "нижняя граница {x}"),
    "high": Text("upper end {x}", "верхняя граница {x}"),
    "mu": Text("mean {x} of the logarithm", "среднее логарифма {x}"),
    "sigma": Text("standard deviation {x} of the logarithm", "стандартное отклонение логарифма {x}"),
    "values": Text("values {x}", "значения {x}"),
    "probabilities": Text("probabilities {x}", "вероятности {x}"),
}


def as_given(value: sympy.Expr) -> sympy.Expr:
    """A number that was given as a decimal is shown as one."""
    return sympy.Float(value, 12) if value.is_Rational and value.q > 1 and 10**6 % value.q == 0 else value


def _laws(model: Model) -> Iterator[Law]:
    for value in (getattr(model, key.name) for key in fields(model)):
        parts = value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple) else [value]
        yield from (part for part in parts if isinstance(part, Law))


def possible_moments(model: Model) -> dict[sympy.Basic, sympy.Expr]:
    """Values for the moments that are all symbols. They are those of a gamma law, so they may be quoted."""
    lists = [law.parameters["moments"] for law in _laws(model) if law.name == "moments"]
    lists += [[law.moment(k) for k in range(1, _MOST_MOMENTS)] for law in _laws(model) if law.name == "general"]
    return {
        moment: sympy.rf(_SHAPE + number, k) * _SCALE**k
        for number, moments in enumerate(each for each in lists if all(moment.is_Symbol for moment in each))
        for k, moment in enumerate(moments, 1)
    }


def transforms(model: Model) -> set[sympy.Symbol]:
    """The symbols that name a function, and so have no value to quote."""
    return {law.parameters["transform"] for law in _laws(model) if law.name == "general"}


def in_words(subject: Text, law: Law) -> Text:
    """A law that does not fit a sentence leaves it unfinished, for a display."""
    values = {key: x if isinstance(x, tuple) else (x,) for key, x in law.parameters.items()}
    if any(len(x) > _LONGEST_LIST or isinstance(x[0], sympy.MatrixBase) for x in values.values()):
        return _SHOWN(subject=subject)
    slots = {key: [as_given(sympy.S(entry)) for entry in x] for key, x in values.items()}
    if law.name == "general":
        return _BY_TRANSFORM(subject=subject, moments=[law.moment(1), law.moment(2)], **slots)
    if law.name in ("moments", "deterministic"):
        return (_BY_MOMENTS if law.name == "moments" else _IS_FIXED)(subject=subject, **slots)
    if law.name not in _LAWS or not slots.keys() <= _PARAMETERS.keys():
        return _SHOWN(subject=subject)
    parameters, *rest = (_PARAMETERS[key](x=x) for key, x in slots.items())
    for other in rest:
        parameters = _AND(first=parameters, second=other)
    return _HAS(subject=subject, law=_LAWS[law.name], parameters=parameters)
