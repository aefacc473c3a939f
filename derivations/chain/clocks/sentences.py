"""What both regimes say of a clock."""

from ....symbolic.text import Text

MOMENT_NOT_GIVEN = Text(
    "a series stops where it needs moment {k} of the law '{name}', which is not given",
    "ряд обрывается там, где нужен не заданный момент порядка {k} распределения «{name}»",
)
HEAVY_TAIL = Text(
    "the heavy tail of the law '{name}' ends the series: the error is of the order stated, with a factor log ε if that "
    "power is whole",
    "тяжёлый хвост распределения «{name}» обрывает ряды: погрешность имеет указанный порядок, а при целом показателе "
    "содержит множитель log ε",
)
FINITE = Text("moment {k} of the law '{name}' is finite", "момент порядка {k} распределения «{name}» конечен")
