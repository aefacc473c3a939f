"""The words that go with the results of a large scale."""

import sympy

from ....symbolic.text import Text
from ...sentences import CUMULANT, OF_LEVEL

_POINT = Text("the limit of {scaled}", "предел величины {scaled}")
_VARIANCE = Text("the variance of the Gaussian limit of {scaled}", "дисперсия гауссовского предела величины {scaled}")
_OF = Text("{what}", "величины {what}")
MEAN = Text("the mean of {level}", "математическое ожидание величины {level}")
COVARIANCE = Text("the covariance of {one} and {other}", "ковариация величин {one} и {other}")
PROBABILITY = Text("the probability of '{name}'", "вероятность события «{name}»")
LIMIT_PROBABILITY = Text("the limit of the probability of '{name}'", "предел вероятности события «{name}»")
DRIFT = Text(
    "the mean change of the level per unit of time, when the scaled level is held at {x}",
    "среднее изменение уровня за единицу времени при нормированном уровне, равном {x}",
)
DIFFUSION = Text(
    "the variance of that change per unit of time, at {x}", "дисперсия этого изменения за единицу времени в точке {x}"
)

TITLE = Text("A chain on a large scale", "Цепь Маркова в большом масштабе")
SMALL = Text("{parameter} = {value}, and {epsilon} tends to 0", "{parameter} = {value}, и {epsilon} стремится к 0")
ONE_POINT = Text(
    "the parameters are positive, no rate is negative, and the drift has one stable zero",
    "параметры положительны, интенсивности неотрицательны, и снос имеет единственный устойчивый нуль",
)
INSIDE = Text(
    "the fluid point is a stable point inside the states, away from the boundary and the kinks",
    "жидкостная точка устойчива и лежит внутри пространства состояний, вдали от границы и изломов",
)
EVENT_SIDE = Text(
    "the fluid point lies on this side of the edge of '{name}'",
    "жидкостная точка лежит по эту сторону от границы события «{name}»",
)
FINITE_MOMENT = Text("moment {order} of the law '{law}' is finite", "момент порядка {order} закона «{law}» конечен")
LAST_MOMENT = Text(
    "moment {order} of the law '{law}' is infinite, so the errors may be larger than their O-terms say",
    "момент порядка {order} закона «{law}» бесконечен, поэтому погрешности могут быть больше указанных",
)
POWER_TAIL = Text(
    "the first {order} moments of {level} are finite; its tail falls as a power that depends on the symbols",
    "первые {order} моментов величины {level} конечны; её хвост убывает как степень, зависящая от параметров",
)
DOUBTFUL_TAIL = Text(
    "the tail of {level} seems to fall only as a power, so its cumulants from order {order} on may be infinite",
    "хвост величины {level}, по-видимому, убывает лишь степенным образом, поэтому её семиинварианты начиная с порядка "
    "{order} могут быть бесконечны",
)
DOUBTFUL_STABILITY = Text(
    "at {parameter} = {value} the mean drift carries high levels further up, so the chain seems not to be stable",
    "при {parameter} = {value} средний снос уводит высокие уровни ещё выше, поэтому цепь, по-видимому, неустойчива",
)
CROWDED = Text(
    "at some values of the symbols the drift has more than one stable point; the results do not hold there",
    "при некоторых значениях параметров снос имеет несколько устойчивых точек; там результаты неверны",
)
UNNAMED = Text(
    "the fluid point has no closed form: the results hold it as {names}, the admissible root of {equations} = 0",
    "жидкостная точка не имеет явного выражения: в результатах она обозначена {names} и является допустимым корнем "
    "уравнения {equations} = 0",
)
EDGE = Text(
    "the fluid point lies on the edge of the event '{name}', so its probability is left out",
    "жидкостная точка лежит на границе события «{name}», поэтому его вероятность не приводится",
)
NEAR = Text(
    "at this value {place} is only {distance} standard deviations from the fluid point, and the series leave it out",
    "при этом значении {place} отстоит от жидкостной точки лишь на {distance} стандартного отклонения, а ряды этого не "
    "учитывают",
)
LATCHED = Text(
    "at this value a phase that is entered only far from the fluid point lasts so long that it may hold a share of up "
    "to {share} of the time, and the series leave it out",
    "при этом значении фаза, в которую цепь попадает лишь вдали от жидкостной точки, длится так долго, что может "
    "занимать долю времени до {share}, а ряды этого не учитывают",
)
SLUGGISH = Text(
    "at this value the phases change {ratio} times more slowly than the levels settle, and the series take them to be "
    "faster",
    "при этом значении фазы меняются в {ratio} раза медленнее, чем устанавливаются уровни, а ряды считают их более "
    "быстрыми",
)
KINK, BOUNDARY = Text("a kink of the rates", "излом интенсивностей"), Text("the boundary", "граница")
EVENT_EDGE = Text("the edge of the event '{name}'", "граница события «{name}»")
FLAT = Text(
    "what is observed varies less than the levels do, so its Gaussian limit on their scale has no variance",
    "наблюдаемая величина колеблется слабее уровней, поэтому в их масштабе её гауссовский предел вырожден",
)
FLOATING = Text(
    "derived in floating point: about {digits} significant digits of the largest coefficients hold",
    "вычислено с плавающей точкой: у наибольших коэффициентов верны около {digits} значащих цифр",
)
COMPUTED = Text(
    "no short closed form was found, so the coefficients are computed numbers",
    "короткое явное выражение не найдено, поэтому коэффициенты найдены численно",
)
NO_DIFFUSION = Text(
    "the drift and the diffusion are not written out for more than {count} phases",
    "снос и диффузия не выписываются, если фаз больше {count}",
)


def limits(scaled: sympy.Expr, centred: sympy.Expr) -> tuple[Text, Text]:
    return _POINT(scaled=scaled), _VARIANCE(scaled=centred)


def cumulant(order: int, what: sympy.Expr | None) -> Text:
    """`what` is None for the only level."""
    return CUMULANT(j=order, what=OF_LEVEL if what is None else _OF(what=what))
