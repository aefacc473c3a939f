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

PLAIN = Text(
    "The rates of the exponential moves, each marked with its jump, make up {Q}:",
    "Интенсивности экспоненциальных переходов, помеченные своими скачками, образуют матрицу {Q}:",
)
AGE = Text("Let {t} be the age of a running time.", "Пусть {t} — истекшая часть случайного времени.")
CLOCK = Text(
    "The time '{name}' runs in the phases {phases}, and has the distribution function {F}{unit}.",
    "Время «{name}» отсчитывается в фазах {phases} и имеет функцию распределения {F}{unit}.",
)
UNIT = Text(" in units of {scale}", " в единицах {scale}")
TIMED = Text(
    "While it runs, the chain moves among these phases by {G}:",
    "Пока оно идёт, переходы между этими фазами задаёт {G}:",
)
RINGS = Text(
    "The moves at its end, with their probabilities in place of rates, make up {T} by the same rule:",
    "Переходы в момент его окончания, с вероятностями вместо интенсивностей, по тому же правилу образуют {T}:",
)
PLACING = Text("The matrix {E} places these phases among all:", "Матрица {E} размещает эти фазы среди всех:")
DENSITY = Text(
    "Take the age as a supplementary variable. The density of the age is the flow of new starts times {aged}, so the "
    "transform of these phases is that flow times {Psi}, where",
    "Введём истекшее время как дополнительную переменную. Его плотность равна потоку новых запусков, умноженному на "
    "{aged}, поэтому преобразование для этих фаз равно этому потоку, умноженному на {Psi}, где",
)
RING_RATE = Text(
    "By integration by parts, the flow of ends is the flow of starts times {rings}. So it is the transform times {h}:",
    "Интегрируя по частям, находим, что поток окончаний равен потоку запусков, умноженному на {rings}, то есть "
    "преобразованию, умноженному на {h}:",
)
WITH_CLOCKS = Text("With the age integrated out, the moves make up", "После интегрирования по времени переходы дают")
OF_ONE_PHASE = Text(
    "With one phase, {Psi} is one minus the Laplace transform of the time at {a}, divided by that point.",
    "Фаза здесь одна, и {Psi} равно разности единицы и преобразования Лапласа в точке {a}, делённой на эту точку.",
)

SUPPLEMENTARY = Text("The supplementary variable", "Метод дополнительной переменной")
IN_UNITS = Text(
    "All rates are given in units of {factor}, and only their leading terms.",
    "Все интенсивности указаны в единицах {factor}, и только их главные члены.",
)
ANSATZ = Text(
    "Seek the row of the phases' transforms in the form {form}, where the entries of {V} sum to 1, and {K} is a scalar "
    "that vanishes at 0.",
    "Будем искать строку преобразований по фазам в виде {form}, где сумма элементов строки {V} равна 1, а {K} — "
    "скаляр, равный нулю в нуле.",
)
LEADING_ORDER = Text(
    "A factor of the level is a derivative of the transform. To the leading order in {epsilon} it acts on the exponent "
    "alone, so Kolmogorov's equations become",
    "Умножению на уровень отвечает производная преобразования. В главном порядке по {epsilon} она действует только на "
    "экспоненту, и уравнения Колмогорова принимают вид",
)
SUMMED = Text("Their sum over the phases is", "Их сумма по фазам равна")
FLUID = Text(
    "Let {x} be the slope of the exponent at 0. The terms of {@summed} that are linear in {s}, with the law of the "
    "phase from {@main}, say that the drift vanishes there:",
    "Пусть {x} — производная показателя в нуле. Линейные по {s} члены в {@summed}, с распределением фазы из {@main}, "
    "означают, что снос в этой точке равен нулю:",
)
DERIVATIVES = Text(
    "We now need {A} and its derivatives at the argument 0 and the fluid point.",
    "Далее нужны матрица {A} и её производные при нулевом аргументе в жидкостной точке.",
)
NAMES = Text(
    "Call them {names}, where the index lists the variables of differentiation.",
    "Обозначим их {names}; индекс перечисляет переменные дифференцирования.",
)
PHASE_LAW = Text("The law of the phase solves", "Распределение фазы удовлетворяет системе")
DRIFT_VANISHES = Text("and in these terms {@fluid} is", "и в этих обозначениях {@fluid} имеет вид")
VARIANCE = Text(
    "Let {g} be the slope of the row at 0, and {kappa} the second derivative of the exponent. Differentiating {@main} "
    "once and {@summed} twice gives the linear system",
    "Пусть {g} — производная строки в нуле, а {kappa} — вторая производная показателя. Дифференцируя {@main} один раз, "
    "а {@summed} дважды, получаем линейную систему",
)
GAUSSIAN = Text(
    "After centring and scaling, only the quadratic term of the exponent stays, so the limit is normal, with",
    "После центрирования и нормировки в показателе остаётся только квадратичный член, поэтому предел нормален, причём",
)
HIGHER = Text(
    "For the further terms the level is not held still: it acts on the row as the slope of the exponent plus {factor} "
    "times the derivative. The matrices under the integral are then operators, and are expanded around their values at "
    "the fluid point. Each power of the argument and of {epsilon} gives a linear system like {@variance}.",
    "Для следующих членов уровень не фиксируется: он действует на строку как производная показателя плюс оператор "
    "дифференцирования, умноженный на {factor}. Матрицы под интегралом становятся операторами и раскладываются в "
    "окрестности жидкостной точки. Каждая степень аргумента и {epsilon} даёт линейную систему вида {@variance}.",
)
