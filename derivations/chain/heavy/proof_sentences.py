"""The sentences of the heavy-load proof."""

from ....symbolic.text import Text

EPSILON = Text("Let {epsilon} be the distance {distance}.", "Обозначим через {epsilon} расстояние {distance}.")
CAPACITY = Text("the capacity", "пропускная способность")

TRANSFORM = Text("The transformed equations", "Уравнения для преобразований")
LEVEL = Text("Let {i} be the level.", "Пусть {i} — уровень.")
LAW = Text(
    "The row {P} holds the stationary probabilities of the level {i} and the phases {phases}.",
    "Строка {P} содержит стационарные вероятности уровня {i} и фаз {phases}.",
)
ARGUMENT = Text("Let {s} be negative or imaginary.", "Пусть {s} — отрицательное или мнимое число.")
GENERATING = Text("Define the transform", "Введём преобразование")
BATCH = Text(
    "Let {X} be the moment generating function of the size '{name}'.",
    "Пусть {X} — производящая функция моментов размера группы «{name}».",
)
MADE_UP = Text(
    "The phases {phases} occur only at low levels, so their rows may be chosen freely; we give each an exit at rate 1.",
    "Фазы {phases} встречаются только на низких уровнях, поэтому их строки можно выбрать произвольно; зададим выход "
    "из каждой с интенсивностью 1.",
)
SLOW = Text(
    "At a high level, the constant parts of the rates, each marked with its jump, make up the matrix {A}:",
    "На высоком уровне постоянные части интенсивностей, помеченные своими скачками, образуют матрицу {A}:",
)
AT_A_HIGH_LEVEL = Text(
    "Take first the constant parts of the rates at a high level.",
    "Рассмотрим сначала постоянные части интенсивностей на высоком уровне.",
)
QUICK = Text(
    "The parts that are proportional to the level make up {B}:", "Части, пропорциональные уровню, образуют {B}:"
)
BOUNDARY = Text(
    "Multiply Kolmogorov's equations by the powers of the transform and sum them. All cancels but a sum {b} over the "
    "low states, whose moves differ from those of a high level:",
    "Умножим уравнения Колмогорова на ядро преобразования и просуммируем. Останется только сумма {b} по граничным "
    "состояниям, переходы из которых иные, чем на высоком уровне:",
)
NO_BOUNDARY = Text(
    "All levels have the same moves, so Kolmogorov's equations, transformed, say that the following row {b} is zero:",
    "Переходы на всех уровнях одинаковы, поэтому по преобразованным уравнениям Колмогорова равна нулю строка {b}:",
)

SCALING = Text("The scaling", "Масштабирование")
DISTANCE = Text(
    "The mean drift of a high level vanishes at the capacity {S}:",
    "Средний снос на высоком уровне обращается в нуль в точке {S}:",
)
SUBSTITUTE = Text("Put", "Положим")
TILTED = Text("Define the tilted law of the phase", "Введём взвешенное распределение фазы")
SLOPE = Text(
    "The cumulants of the level are the derivatives of {inverse} at 0, where",
    "Семиинварианты уровня равны производным функции {inverse} в нуле, где",
)
SINGULAR = Text(
    "We seek the solution of {@transform} that is singular near 0, for which {u} and {V} are analytic and the scaled "
    "law has no atom at 0. The low states add nothing to it, so",
    "Ищем решение уравнения {@transform}, особое вблизи нуля: для него {u} и {V} аналитичны, а у предельного закона "
    "нет атома в нуле. Граничные состояния в него вклада не дают, поэтому",
)
FOLLOWERS = Text(
    "Choose one phase in each closed class of the fast moves, and let {J} select all the other phases:",
    "Выберем по одной фазе в каждом замкнутом классе быстрых переходов, и пусть {J} выделяет все остальные фазы:",
)
KERNEL = Text(
    "Let the matrix {C} solve",
    "Пусть матрица {C} — решение уравнения",
)
OTHERS = Text(
    "Let {L} select the phases that the fast moves lead to, one for each class, but for the first:",
    "Пусть {L} выделяет по одной фазе из каждого замкнутого класса быстрых переходов, кроме первого:",
)
PROJECTED = Text("Their equations have the matrix", "Их уравнения имеют матрицу")
SUMMED = Text(
    "The sum of all the equations vanishes at 0, and is divided by the argument. That gives",
    "Сумма всех уравнений обращается в нуль в нуле; разделив её на аргумент, получаем",
)
SYSTEM = Text("Then {@scaled} is equivalent to", "Тогда уравнение {@scaled} равносильно системе")

FIRST_POWERS = Text("The limit", "Предельное распределение")
POLE = Text(
    "The sum over the low states is analytic, so by {@transform} the transform has a pole where its matrix is "
    "singular. "
    "We follow the row that all its columns but the first annihilate, and find where their sum vanishes too.",
    "Сумма по граничным состояниям аналитична, поэтому в силу {@transform} преобразование имеет полюс там, где матрица "
    "вырождена. Проследим за строкой, ортогональной всем столбцам, кроме первого, и найдём, где она ортогональна и "
    "их сумме.",
)
COEFFICIENTS = Text(
    "In {names}, two indices mark the coefficient of those powers of {s} and {epsilon}.",
    "В обозначениях {names} два индекса указывают коэффициент при соответствующих степенях {s} и {epsilon}.",
)
COEFFICIENTS_ARE = Text(
    "Two indices mark the coefficient of those powers of {s} and {epsilon}:",
    "Два индекса указывают коэффициент при соответствующих степенях {s} и {epsilon}:",
)
AT_ORIGIN = Text("The constant terms give the law {r} of the phase:", "Свободные члены дают распределение фазы {r}:")
PHASE_LAW = Text("the law of the phase in the limit", "предельное распределение фазы")
IS_CAPACITY = Text(
    "The summed equation says that the drift vanishes, as it does by {@capacity}:",
    "Просуммированное уравнение означает, что снос равен нулю; это выполнено в силу {@capacity}:",
)
FIRST_DEGREE = Text(
    "The terms of the first degree have the same matrix, and are built from",
    "Члены первой степени имеют ту же матрицу и выражаются через",
)
BY_TILT = (
    Text("the response of the phase to the tilt", "отклик фазы на аргумент преобразования"),
    Text("half the variance of the level's change per unit of time", "половина коэффициента диффузии уровня"),
)
BY_LOAD = (
    Text("the response of the phase to the load", "отклик фазы на загрузку"),
    Text("the slope of the drift in the distance from the capacity", "производная сноса по расстоянию до предела"),
)
BY_LEVEL = (
    Text("the response of the phase to the level", "отклик фазы на уровень"),
    Text("the pull of the finite level", "вклад конечности уровня"),
)
SLOPE_OF_U = Text(
    "At each of the two powers, the row is {g} or {f} plus {v} times the coefficient of {u}, and {@solvability} says "
    "that {kappa} or {delta} plus {m} times that coefficient is zero. Put",
    "При каждой из двух степеней строка равна {g} или {f} плюс строка {v}, умноженная на коэффициент функции {u}, а по "
    "{@solvability} сумма {kappa} или {delta} и этого коэффициента, умноженного на {m}, равна нулю. Положим",
)
ZERO_OF_DRIFT = Text(
    "So the pole is simple, and to the first degree it is the zero of {zero}. Put",
    "Значит, полюс простой, и в первом приближении это нуль выражения {zero}. Положим",
)
THAT_IS = Text("Then", "Тогда")
GAMMA = Text(
    "Integrating gives the transform {transform} of the gamma law.",
    "Интегрируя, получаем преобразование {transform} гамма-распределения.",
)

HIGHER_POWERS = Text("The corrections", "Поправки")
LINEAR_SYSTEMS = Text(
    "Each further power of the system is linear in the new coefficients of {V} and {u}:",
    "При каждой следующей степени система линейна по новым коэффициентам функций {V} и {u}:",
)
SOLVED_ALIKE = Text(
    "Each further power of the system is linear in the new coefficients of {V} and {u}. They are solved by rising "
    "degree, and within a degree by the rising power of the distance.",
    "При каждой следующей степени система линейна по новым коэффициентам функций {V} и {u}. Они находятся по "
    "возрастанию общей степени, а внутри неё — по возрастанию степени расстояния.",
)
CUMULANTS = Text(
    "Differentiating {inverse} at 0 gives the series of the cumulants.",
    "Дифференцируя {inverse} в нуле, получаем ряды для семиинвариантов.",
)
ONE_STATE = Text(
    "The sum over the low states in {@transform} has one term, an unknown weight times the row {d} of the moves that "
    "the state lacks.",
    "Сумма по граничным состояниям в {@transform} состоит из одного слагаемого: неизвестного веса, умноженного на "
    "строку {d} недостающих переходов.",
)
LOW_STATES = Text(
    "Watched only in its low states, the chain is finite, since the state in which it first comes back down has a law "
    "that is regular at the capacity. The stationary law of that chain gives the sum over the low states in "
    "{@transform} as an unknown weight times a row {d}.",
    "Цепь, наблюдаемая только в граничных состояниях, конечна, так как распределение состояния первого возвращения "
    "регулярно в предельной точке. По её стационарному распределению сумма по граничным состояниям в {@transform} "
    "равна неизвестному весу, умноженному на строку {d}.",
)
SHARE = Text(
    "Let {w} be that weight, divided by the transform of the level.",
    "Пусть {w} — этот вес, делённый на преобразование уровня.",
)
SHARE_SOLVED = Text(
    "Each power of {@boundary} is a linear system for the coefficients of {V} and {w}, and",
    "При каждой степени {@boundary} — линейная система для коэффициентов функций {V} и {w}, причём",
)
