"""The words that go with the results at a critical level."""

from ....symbolic.text import Text

TITLE = Text("A chain under critical load", "Цепь Маркова при критической нагрузке")
CRITICAL = Text(
    "the load is critical: the level stays near {level}, and spreads as {spread}",
    "нагрузка критическая: уровень остаётся вблизи {level}, и его разброс имеет порядок {spread}",
)
DENSITY = Text("the density of the limit of {scaled}, at {x}", "плотность предела величины {scaled} в точке {x}")
WHOLE = Text("{value} is a whole number", "{value} — целое число")
RETURNS = Text(
    "the symbols are positive, no rate is negative, and from afar the drift leads back to the critical level",
    "параметры положительны, интенсивности неотрицательны, и вдали от критического уровня снос направлен к нему",
)
ONLY_LIMIT = Text(
    "at a critical level, only the limit is derived for {cause}; the O-terms give its error",
    "на критическом уровне для {cause} найден только предел; его погрешность указана в O-членах",
)
VANISHES = Text(
    "the probability of '{name}' is given as its limit, 0; its first term is not derived",
    "для вероятности события «{name}» указан её предел, 0; её первый член не найден",
)
PHASES = Text("a chain with several phases", "цепи с несколькими фазами")
BATCHES = Text(
    "batches with many sizes, unless they only raise the level, it falls in single steps, and their law is known and "
    "has enough moments",
    "групп со многими размерами, если только они не повышают уровень, убывающий по одному, и не имеют известного "
    "закона с достаточным числом моментов",
)
JUMPS = Text(
    "jumps of more than one level that leave a layer on both sides of a threshold",
    "скачков более чем на один уровень, создающих пограничный слой по обе стороны порога",
)
NEAR = Text(
    "at this value the threshold {level} is only {distance} standard deviations from the mean, and the series "
    "leave it out",
    "при этом значении порог {level} отстоит от среднего лишь на {distance} стандартного отклонения, а ряды этого не "
    "учитывают",
)
