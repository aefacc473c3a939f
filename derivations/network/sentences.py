"""The words of a network's theorem and proof."""

from ...symbolic.text import Text

TITLE = Text(
    "Open network with state-dependent routing, bypass and reneging",
    "Открытая сеть с зависящей от состояния маршрутизацией, обходами и нетерпеливыми заявками",
)
ASSUMPTIONS = (
    Text(
        "the network starts empty, and rates and probabilities are in range at every state that it reaches",
        "сеть вначале пуста, а интенсивности и вероятности допустимы во всех достижимых состояниях",
    ),
    Text(
        "reneging is a node's total rate, and a customer who reneges is routed like one who was served",
        "интенсивность уходов задана для узла в целом, а ушедшая заявка движется так же, как обслуженная",
    ),
)
EMPTY = Text("the probability that the network is empty", "вероятность того, что сеть пуста")
MEAN = Text("the mean number of customers at node {i}", "среднее число заявок в узле {i}")
TRAFFIC = Text("the rate at which customers are sent to node {i}", "интенсивность направления заявок в узел {i}")
LOAD = Text("the load of node {i}", "загрузка узла {i}")
MISSES = Text(
    "the probability that a customer sent to node {i} leaves unserved",
    "вероятность того, что заявка, направленная в узел {i}, уйдёт необслуженной",
)
JOINS = Text(
    "the probability that a customer sent to node {i} first joins node {j}",
    "вероятность того, что заявка, направленная в узел {i}, впервые присоединится к узлу {j}",
)
LEAVES = Text(
    "the probability that a customer departing from node {i} leaves the network",
    "вероятность того, что заявка, вышедшая из узла {i}, покинет сеть",
)
PASSES = Text(
    "the probability that one departing from node {i} next joins node {j}",
    "вероятность того, что заявка, вышедшая из узла {i}, затем присоединится к узлу {j}",
)
LONG_WALK = Text(
    "phi, psi, alpha and beta are left out: their formulas are too long to read",
    "вероятности обходов опущены: их формулы слишком длинны",
)
FINITE_MEANS = Text("the means are finite", "средние конечны")
POSITIVE_SYMBOLS = Text(
    "the symbols inside a min or a max are positive", "параметры под знаком min или max положительны"
)
WHOLE = Text("{end} is a whole number, at least 0", "{end} — целое неотрицательное число")

# Why there is no stationary law.
EXACT_HINT = Text("the exact solver needs no product form", "численному решению мультипликативная форма не нужна")
_NO_LAW = {"none": Text("no p0 or means", "стационарное распределение и средние не найдены"), "hint": EXACT_HINT}
UNPROVED = Text(
    "{none}: the product-form condition holds at every state tried, but is not proved; {hint}",
    "{none}: условие мультипликативности выполнено во всех проверенных состояниях, но не доказано; {hint}",
    _NO_LAW,
)
UNBALANCED = Text(
    "{none}: the loads' formulas miss the balance equations; {hint}",
    "{none}: формулы загрузок не удовлетворяют уравнениям равновесия; {hint}",
    _NO_LAW,
)
OUTSIDE = Text(
    "no product form, so {none}: at {where}, {reason}; {hint}",
    "мультипликативной формы нет, и {none}: в состоянии {where} {reason}; {hint}",
    _NO_LAW,
)
NO_WAY_OUT = Text(
    "the traffic equation has no solution, since no route leads from node {i} outside",
    "уравнение трафика неразрешимо, так как из узла {i} нет пути наружу",
)
STUCK = Text(
    "node {i} holds a customer and has no service or reneging", "в узле {i} есть заявка, но нет обслуживания и уходов"
)
SUM_UNDECIDED = Text(
    "{none}: it is undecided whether the sum over {place} converges",
    "{none}: сходимость суммы по состояниям {place} не установлена",
    _NO_LAW,
)
SUM_ASSUMED = Text(
    "the sum over the states of {place} converges; with symbols, undecided",
    "сумма по состояниям {place} сходится (при буквенных параметрах это не установлено)",
)
NOT_ERGODIC = Text(
    "{none}: the weights have a finite sum, but {why}, so the theorem is silent",
    "{none}: сумма весов конечна, но {why}, и теорема неприменима",
    _NO_LAW,
)
SERIES_UNDECIDED = Text(
    "it is undecided whether the ergodicity series converge", "сходимость рядов из условия эргодичности не установлена"
)
SERIES_DIVERGE = Text("the ergodicity series diverge", "ряды из условия эргодичности расходятся")
INFINITE_MEAN = Text(
    "the mean of {place} is infinite: p(n) falls like n^(-{decay})",
    "среднее для {place} бесконечно: вероятности убывают как степень с показателем {decay}",
)
NO_FORMULAS = Text(
    "no formulas: the traffic has more than {most} terms", "формул нет: в решении уравнения трафика более {most} членов"
)

# Why the weights have a finite sum.
FALLS_TO_ZERO = Text("the load falls to 0, so the sum is finite", "загрузка обращается в нуль, и сумма конечна")
TENDS_TO_ZERO = Text("the load tends to 0", "загрузка стремится к нулю")
BELOW_ONE = Text("the load tends to a limit below 1", "загрузка стремится к пределу, меньшему 1")
EACH_BELOW_ONE = Text(
    "each load has a limit below 1 for large counts", "при большом числе заявок предел каждой загрузки меньше 1"
)
BOUNDED = Text(
    "interval arithmetic keeps the load below a constant less than 1 from some count on",
    "по интервальной оценке загрузка с некоторого места не превосходит постоянной, меньшей 1",
)
GAUSS = Text(
    "the load tends to 1, and by Gauss's test the weights fall like a power below −1",
    "загрузка стремится к 1, и по признаку Гаусса веса убывают как степень с показателем меньше −1",
)
GEOMETRIC = Text(
    "the weight of the states with m customers falls at least geometrically in m",
    "вес состояний с данным числом заявок убывает по этому числу не медленнее геометрической прогрессии",
)
ASSUMED = Text("convergence is assumed", "сходимость предполагается")

STATE = Text(
    "The state {n} lists the numbers {counts} of customers at the nodes, and {unit} adds one at node {i}.",
    "Состояние {n} составлено из чисел {counts} заявок в узлах; вектор {unit} добавляет одну заявку в узел {i}.",
)
RATES = Text(
    "Customers from outside are sent to node {i} at the rate {gamma}, and one who is sent there joins it with the "
    "probability {f}, or 0 if it is full. The node serves at the total rate {mu}, and loses customers by "
    "reneging at the total rate {nu}.",
    "Извне заявки направляются в узел {i} с интенсивностью {gamma}; направленная туда заявка присоединяется к узлу с "
    "вероятностью {f} (нулевой, если узел полон). Суммарная интенсивность обслуживания в узле равна {mu}, а "
    "уходов из очереди — {nu}.",
)
ROUTES = Text(
    "One who departs is sent on by the matrix {P}, and one who does not join is sent on at once by the matrix {Q}. "
    "With the rest of the probability either leaves the network. The row {gamma} and the diagonal matrix {F} hold "
    "the rates from outside and the probabilities of joining. Vectors and matrices are taken at the state {n}, which "
    "does not count the customer on the move.",
    "Вышедшая из узла заявка направляется дальше согласно матрице {P}, а не присоединившаяся — мгновенно согласно "
    "матрице {Q}. Дополнение суммы строки до 1 есть вероятность ухода из сети. Строка {gamma} и диагональная матрица "
    "{F} составлены из внешних интенсивностей и вероятностей присоединения. Векторы и матрицы берутся в состоянии {n}, "
    "в котором движущаяся заявка не учтена.",
)
UNITS = Text(
    "The column of ones is {e}, and the identity matrix {I}.",
    "Столбец из единиц обозначен {e}, единичная матрица — {I}.",
)
SENT = Text(
    "The row {row} of the rates {entry} at which customers are sent to the nodes is the least solution of the traffic "
    "equation",
    "Строка {row} интенсивностей {entry}, с которыми заявки направляются в узлы, есть наименьшее решение уравнения "
    "трафика",
)
LOADS = Text("and the load of node {i} is", "а загрузка узла {i} равна")
ERGODIC = Text(
    "The network is ergodic, and its stationary law {p} has the product form that is fixed by",
    "Сеть эргодична, а её стационарное распределение {p} имеет мультипликативную форму, определяемую равенством",
)
INVARIANT = Text(
    "The balance equations have a solution {p} of the product form that is fixed by",
    "Уравнения равновесия имеют решение {p} мультипликативной формы, определяемой равенством",
)
NO_PRODUCT_MOSTLY = Text(
    "For general values of the parameters the loads define no product form, as their product depends on the path.",
    "При общих значениях параметров загрузки не определяют мультипликативной формы: их произведение зависит от пути.",
)
NO_PRODUCT = Text(
    "The loads define no product form, as their product along a path depends on the path.",
    "Загрузки не определяют мультипликативной формы: их произведение вдоль пути зависит от пути.",
)

WALKS = Text("Walks through the bypasses", "Обходы")
WALK = Text(
    "A customer sent to node {i} leaves unserved with the probability in entry {i} of the column {phi}, and first "
    "joins node {j} with that in row {i} and column {j} of {Psi}. A bypass takes no time, so the first move gives",
    "Заявка, направленная в узел {i}, уходит необслуженной с вероятностью, равной элементу {i} столбца {phi}, и "
    "впервые присоединяется к узлу {j} с вероятностью, стоящей в строке {i} и столбце {j} матрицы {Psi}. Обход "
    "мгновенен, поэтому по первому шагу",
)
DEPARTING = Text(
    "The like probabilities {alpha} and {B} for a customer who departs from a node are",
    "Те же вероятности {alpha} и {B} для заявки, выходящей из узла, равны",
)
FLOWS = Text("Traffic", "Трафик")
JOINING = Text(
    "Multiply {@traffic} on the right by {Psi} and by {phi}. With {@misses} to {@passes}, this gives",
    "Умножим {@traffic} справа на {Psi} и на {phi}. С учётом {@misses}–{@passes} получаем",
)
PATHS = Text("Independence of the path", "Независимость от пути")
PAIR = Text(
    "The product of the loads along a path from the empty state is independent of the path if, for all nodes {i} and "
    "{j} and at every state that the network reaches,",
    "Произведение загрузок вдоль пути из пустого состояния не зависит от пути, если для всех узлов {i} и {j} в каждом "
    "достижимом состоянии",
)
SUBSTITUTED = Text("Substituting the loads shows that this holds.", "Подстановка загрузок показывает, что это так.")
UNCOUPLED = Text(
    "Each load depends on its own node's count alone, so this holds.",
    "Каждая загрузка зависит только от числа заявок в своём узле, поэтому условие выполнено.",
)
WITNESS = Text(
    "Take the nodes {first} and {second} for {i} and {j}, and the state ({state}) for {n}. Adding a customer to each, "
    "in one order and in the other, gives",
    "Возьмём узлы {first} и {second} в качестве {i} и {j}, а состояние ({state}) в качестве {n}. Добавляя по заявке в "
    "каждый из них в том и в другом порядке, получаем",
)
DIFFER = Text("These differ, so the weights depend on the path.", "Эти значения различны, и веса зависят от пути.")
SILENT = Text("No product form is established.", "Мультипликативная форма не установлена.")
DIFFER_MOSTLY = Text(
    "So the weights depend on the path, except at those values of the parameters that make these equal.",
    "Поэтому веса зависят от пути, кроме тех значений параметров, при которых эти выражения равны.",
)
BALANCE = Text("Global balance", "Глобальное равновесие")
DEPARTURES = Text(
    "Let entry {i} of the row {x} be the flow {flow} of departures that leave the state {n} behind. By {@load} and "
    "{@product},",
    "Пусть элемент {i} строки {x} — поток {flow} выходов из узла, после которых остаётся состояние {n}. В силу {@load} "
    "и {@product}",
)
PARTIAL = Text("So {@joining} and {@leaving} become", "Поэтому {@joining} и {@leaving} принимают вид")
SUMMED = Text(
    "Entry {i} of {@node} balances the flows out of and into the state {above} through node {i}, and {@outside} those "
    "between {n} and the outside. At any one state their sum is the equation of global balance.",
    "Элемент {i} в {@node} уравнивает потоки из состояния {above} и в него через узел {i}, а {@outside} — потоки между "
    "{n} и внешней средой. В каждом состоянии их сумма есть уравнение глобального равновесия.",
)
NORMALISATION = Text("Normalisation", "Нормировка")
TOTAL = Text(
    "For {place}, {reason}. The sum of {weight} over {rest} is",
    "Для {place} {reason}. Сумма {weight} по {rest} равна",
)
OTHERS_EMPTY = Text("the states with the other nodes empty", "состояниям, в которых прочие узлы пусты,")
ALL_STATES = Text("all states", "всем состояниям")
THEREFORE = Text("Therefore", "Следовательно,")
MEANS = Text(
    "Each mean is the same sum with the node's count as a factor, over the sum itself. The series also converge with "
    "the rates of arrival and departure as factors, so the network does not explode, and is ergodic.",
    "Каждое среднее есть отношение такой же суммы с множителем, равным числу заявок в узле, к самой сумме. Ряды "
    "сходятся и с интенсивностями поступления и выхода в качестве множителей, поэтому процесс регулярен и эргодичен.",
)


def place(nodes: tuple[int, ...]) -> Text:
    words = Text("nodes {nodes}", "узлов {nodes}") if nodes[1:] else Text("node {nodes}", "узла {nodes}")
    return words(nodes=[node + 1 for node in nodes])
