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
ENTRIES = Text("Call its entries {laws}.", "Обозначим её элементы через {laws}.")
ENTRY = Text("Call its only entry {law}.", "Обозначим её единственный элемент через {law}.")
BALANCE = Text(
    "With probability zero at negative levels, Kolmogorov's equations are",
    "Если считать вероятности отрицательных уровней нулевыми, уравнения Колмогорова имеют вид",
)
BALANCE_FROM = Text(
    "With probability zero in the states that do not occur, Kolmogorov's equations for {i} from {first} up are",
    "Если считать вероятности невозможных состояний нулевыми, уравнения Колмогорова для {i}, начиная с {first}, имеют "
    "вид",
)
BALANCE_BELOW = Text("and below that level they are", "а ниже этого уровня — вид")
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
MARKED = Text(
    "We gather moves into matrices with a row and a column for each phase. A move that changes the level by {d} adds "
    "its rate times {weight} to the entry from its source to its target, and subtracts its rate from the diagonal "
    "entry of its source. We call this marking the rate with its jump.",
    "Соберём переходы в матрицы, строки и столбцы которых отвечают фазам. Интенсивность перехода, меняющего уровень на "
    "{d}, умноженная на {weight}, прибавляется к элементу этого перехода, а сама интенсивность вычитается из "
    "диагонального элемента исходной фазы. Будем говорить, что интенсивность помечена своим скачком.",
)
SLOW = Text(
    "At a high level, the constant parts of the rates give the matrix {A}:",
    "На высоком уровне постоянные части интенсивностей образуют матрицу {A}:",
)
AT_A_HIGH_LEVEL = Text(
    "Take first the constant parts of the rates at a high level.",
    "Рассмотрим сначала постоянные части интенсивностей на высоком уровне.",
)
QUICK = Text(
    "The parts that are proportional to the level are the fast moves. Their factors give {B}:",
    "Части, пропорциональные уровню, назовём быстрыми переходами. Коэффициенты при уровне образуют матрицу {B}:",
)
BOUNDARY = Text(
    "Multiply Kolmogorov's equations by {weight} and sum them over the levels. All cancels but a sum {b} over the low "
    "states, whose moves differ from those of a high level:",
    "Умножим уравнения Колмогорова на {weight} и просуммируем по уровням. Останется только сумма {b} по граничным "
    "состояниям, переходы из которых иные, чем на высоком уровне:",
)
LOW_STATE = Text("{phase} at the level {level}", "{phase} на уровне {level}")
LOW_LEVEL = Text("the level {level}", "уровень {level}")
MISSING = Text(
    "The low states are: {states}. For each, a row of {D} holds the moves of a high level less its own, marked "
    "with their jumps and multiplied by {weight}. The row of their probabilities, times {D}, is {b}; here",
    "Граничные состояния: {states}. Каждому отвечает строка матрицы {D}: переходы высокого уровня за вычетом его "
    "собственных, помеченные скачками и умноженные на {weight}. Строка их вероятностей, умноженная на {D}, равна {b}; "
    "здесь",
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
AROUND = Text(
    "All functions below are series in {s} and {epsilon}, after we put",
    "Все функции ниже раскладываются в ряды по {s} и {epsilon} после замены",
)
SUBSTITUTE = Text("Put", "Положим")
TILTED = Text("Define the tilted law of the phase", "Введём взвешенное распределение фазы")
SLOPE = Text(
    "The cumulants of the level are the value and the derivatives at 0 of {inverse}, where",
    "Семиинварианты уровня равны значению и производным в нуле функции {inverse}, где",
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
    "To combine the equations so that the fast moves cancel, let the matrix {C} solve",
    "Чтобы составить комбинации уравнений, не содержащие быстрых переходов, найдём матрицу {C} из уравнения",
)
OTHERS = Text(
    "Let {L} select the phases that the fast moves lead to, one for each class, but for the first:",
    "Пусть {L} выделяет по одной фазе из каждого замкнутого класса быстрых переходов, кроме первого:",
)
BUT_FIRST = Text("Let {L} select all the phases but the first:", "Пусть {L} выделяет все фазы, кроме первой:")
PROJECTED = Text("Their equations have the matrix", "Их уравнения имеют матрицу")
SUMMED = Text(
    "Multiplying by {c} sums the equations. That sum vanishes at {s} = 0, so we divide it by {s} and put",
    "Умножение на {c} суммирует уравнения. Эта сумма равна нулю при {s} = 0, поэтому разделим её на {s} и положим",
)
SYSTEM = Text("Then {@scaled} is equivalent to", "Тогда уравнение {@scaled} равносильно системе")

FIRST_POWERS = Text("The limit", "Предельное распределение")
POLE = Text(
    "The sum over the low states is analytic, so by {@transform} the transform has a pole where {A} is singular. At "
    "the pole next to zero, a row with the sum one vanishes when multiplied by each of {parts}.",
    "Сумма по граничным состояниям аналитична, поэтому в силу {@transform} преобразование имеет полюс там, где матрица "
    "{A} вырождена. В ближайшем к нулю полюсе некоторая строка с единичной суммой даёт нуль при умножении на {parts}.",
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
ROW_SERIES = Text(
    "To the first degree, write the row as {row}. The terms in {s} and in {epsilon} give the rows {g} and {f}, and "
    "then the coefficients {kappa} and {delta} of its product with {a}:",
    "С точностью до первой степени запишем эту строку в виде {row}. Члены при {s} и {epsilon} дают строки {g} и {f}, "
    "а затем коэффициенты {kappa} и {delta} её произведения на {a}:",
)
FIRST_DEGREE = Text(
    "The mean is infinite at the capacity, so to the first degree {u} is {slope}, and {V} is {row}. The terms in {s} "
    "and in {epsilon} of the equations for {V} say that {tilted} equals {by_tilt}, and that {loaded} equals {by_load}. "
    "These rows, and three numbers that we need next, are given by",
    "В предельной точке среднее бесконечно, поэтому с точностью до первой степени {u} равно {slope}, а {V} равно "
    "{row}. Члены при {s} и {epsilon} в уравнениях для {V} показывают, что {tilted} равно {by_tilt}, а {loaded} равно "
    "{by_load}. Эти строки и три числа, которые понадобятся далее, определяются равенствами",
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
SLOPE_OF_U = Text("The same two terms of {@solvability} then give", "Тогда те же два члена в {@solvability} дают")
ZERO_OF_DRIFT = Text(
    "So the pole is simple, and to the first degree it is the zero of {zero}. Near it the transform is a constant over "
    "the distance to it. Put",
    "Значит, полюс простой, и в первом приближении это нуль выражения {zero}. Вблизи него преобразование обратно "
    "пропорционально расстоянию до полюса. Положим",
)
THAT_IS = Text("Then", "Тогда")
GAMMA = Text(
    "Since {inverse} is the derivative of the logarithm of the level's transform, integrating from 0 gives, to the "
    "leading order, the transform {transform} of the gamma law.",
    "Так как {inverse} — логарифмическая производная преобразования уровня, интегрирование от нуля даёт в главном "
    "порядке преобразование {transform} гамма-распределения.",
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
SINKING = Text(
    "Each high level is entered only from the one below, with a fresh clock. So the high levels have geometric "
    "probabilities, whose ratio is given by the pole above. The balance of the low states then gives the sum in "
    "{@transform} as an unknown weight times a row {d}.",
    "На каждый высокий уровень цепь попадает только с предыдущего, причём отсчёт времени начинается заново. Поэтому "
    "вероятности высоких уровней образуют геометрическую прогрессию, знаменатель которой задаётся найденным полюсом. "
    "Из уравнений для граничных состояний сумма в {@transform} равна неизвестному весу, умноженному на строку {d}.",
)
SAME_ROW = Text("That is,", "Иначе говоря,")
SHARE = Text(
    "Let {w} be that weight, divided by the transform of the level.",
    "Пусть {w} — этот вес, делённый на преобразование уровня.",
)
SHARE_SOLVED = Text(
    "Each power of {@boundary} is a linear system for the coefficients of {V} and {w}, and",
    "При каждой степени {@boundary} — линейная система для коэффициентов функций {V} и {w}, причём",
)
