"""What a heavy-load derivation says of its results."""

from ....symbolic.text import Text
from ...sentences import CUMULANT, OF_LEVEL
from ..clocks.sentences import FINITE, HEAVY_TAIL, MOMENT_NOT_GIVEN

__all__ = ["CUMULANT", "FINITE", "HEAVY_TAIL", "MOMENT_NOT_GIVEN", "OF_LEVEL"]

TITLE = Text("A chain under heavy load", "Цепь в условии большой загрузки")
OF_OBSERVED = Text("what is observed", "наблюдаемой величины")
PROBABILITY = Text("the probability of '{name}'", "вероятность события «{name}»")
LIMIT_PROBABILITY = Text("the limit of the probability of '{name}'", "предел вероятности события «{name}»")
CAPACITY_BELOW = Text(
    "the value of {parameter} below which the chain is stable", "значение {parameter}, ниже которого цепь устойчива"
)
CAPACITY_ABOVE = Text(
    "the value of {parameter} above which the chain is stable", "значение {parameter}, выше которого цепь устойчива"
)
SHAPE = Text("the shape of the gamma limit of {scaled}", "параметр формы предельного гамма-распределения {scaled}")
RATE = Text(
    "the rate of the gamma limit of {scaled}", "параметр интенсивности предельного гамма-распределения {scaled}"
)
FROM_BELOW = Text(
    "{parameter} tends to the capacity from below, and ε is its distance from it",
    "{parameter} стремится к пропускной способности снизу, а ε — расстояние до неё",
)
FROM_ABOVE = Text(
    "{parameter} tends to the capacity from above, and ε is its distance from it",
    "{parameter} стремится к пропускной способности сверху, а ε — расстояние до неё",
)
POSITIVE = Text(
    "the parameters are positive, and no rate is negative at the capacity",
    "параметры положительны, и в предельной точке все интенсивности неотрицательны",
)
EQUATION = Text("the equation of the capacity {name}", "уравнение для пропускной способности {name}")
NO_CLOSED_FORM = Text(
    "the capacity has no closed form: the results hold it as {name}, the admissible root of {drift} = 0",
    "пропускная способность не выражается явно: в результаты она входит как {name}, допустимый корень уравнения "
    "{drift} = 0",
)
LEADING_ONLY = Text(
    "only the leading term is given: the next depends on the probabilities of the low states, and {obstacle}",
    "приведён только главный член: следующий зависит от вероятностей граничных состояний, которые не найдены",
)
WHOLE_SHAPE = Text(
    "α = {k} is a whole number, so the series stops after {count}: the relative error, of order ε^{k}, may carry a "
    "factor log ε",
    "α = {k} — целое число, поэтому ряд обрывается: относительная погрешность порядка ε^{k} может содержать множитель "
    "log ε",
)
OPEN_SHAPE = Text(
    "the boundary at level 0 adds a relative error of order ε^α; terms of that order or beyond are formal",
    "граница вносит относительную погрешность порядка ε^α; члены этого и более высоких порядков формальны",
)
SMALL_SHAPE = Text(
    "the boundary at level 0 adds a relative error of order ε^α, α = {value}{formal}",
    "граница вносит относительную погрешность порядка ε^α, α = {value}{formal}",
)
FORMAL_AFTER = Text("; the terms after the first {k} are formal", "; члены после первых {k} формальны")
LATER_FORMAL = Text("; later terms are formal", "; последующие члены формальны")
NEEDS_WHOLE_LAW = Text(
    "a series stops where it needs the whole of a law, of which only the moments are given",
    "ряд обрывается там, где нужно всё распределение, а заданы только его моменты",
)
POSITIVE_SHAPE = Text(
    "the shape of the gamma limit is positive", "параметр формы предельного распределения положителен"
)
LOW_EVENT = Text(
    "the event '{name}' differs at low levels, whose probability is of order ε^α and is not in its series",
    "событие «{name}» зависит от низких уровней, вероятность которых имеет порядок ε^α и в ряд не входит",
)
UNSETTLED_EVENT = Text(
    "the event '{name}' does not settle at a high level, so its probability is not given",
    "условие события «{name}» не стабилизируется на высоких уровнях, поэтому его вероятность не приводится",
)
TAIL_RATIO = Text(
    "the ratio of the probabilities of two successive high levels",
    "отношение вероятностей двух соседних высоких уровней",
)
NO_TIE = Text(
    "the terms of the maximum in the tail's ratio differ", "величины под знаком максимума в знаменателе хвоста различны"
)
TAIL_POWER = Text(
    "the power of the level that multiplies that geometric tail", "степень уровня, на которую умножается этот хвост"
)
