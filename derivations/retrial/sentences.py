"""The sentences of the retrial queue's proof."""

from ...symbolic.text import Text

TITLE = Text(
    "MMPP/M/1 retrial queue with negative arrivals under heavy load",
    "RQ-система MMPP/M/1 с отрицательными заявками в условии большой загрузки",
)
OF_ORBIT = Text("the orbit", "числа заявок на орбите")
FLOW = Text(
    "The arrivals are modulated by a chain with the generator {Q}, and their rates are the diagonal of {rates}.",
    "Входящий поток управляется цепью с генератором {Q}, а его интенсивности стоят на диагонали матрицы {rates}.",
)
LOAD = Text("Let {rho} be the factor that sets the load.", "Пусть {rho} — множитель, задающий загрузку.")
RATES = Text(
    "Service has the rate {mu}, negative arrivals the rate {gamma}, and each customer in the orbit retries at the "
    "rate {sigma}.",
    "Интенсивность обслуживания равна {mu}, интенсивность отрицательных заявок — {gamma}, а каждая заявка на орбите "
    "повторяет попытки с интенсивностью {sigma}.",
)
SYSTEM = Text(
    "A customer who finds the one server busy joins an orbit, and retries from there until it is idle. A negative "
    "arrival removes the customer in service, if there is one.",
    "Заявка, заставшая единственный прибор занятым, уходит на орбиту и повторяет попытки, пока не застанет его "
    "свободным. Отрицательная заявка удаляет обслуживаемую заявку, если такая есть.",
)
ORBIT = Text("Let {i} be the number of customers in the orbit.", "Пусть {i} — число заявок на орбите.")
EPSILON = Text(
    "Let {epsilon} be the distance {distance} to the capacity.",
    "Обозначим через {epsilon} расстояние {distance} до пропускной способности.",
)
EQUATIONS = Text("The transformed equations", "Уравнения для характеристических функций")
ARGUMENT = Text("Let {j} be the imaginary unit, and {u} real.", "Пусть {j} — мнимая единица, {u} — вещественное число.")
TRANSFORMS = Text(
    "The rows {idle} and {busy} hold the means of {kernel} over the states with an idle and with a busy server, by the "
    "phase of the arrivals.",
    "Строки {idle} и {busy} содержат средние величины {kernel} по состояниям со свободным и с занятым прибором, по "
    "фазам входящего потока.",
)
KOLMOGOROV = Text("Kolmogorov's equations give", "Из уравнений Колмогорова получаем")
SCALING = Text("The scaling", "Масштабирование")
STATIONARY = Text(
    "With {e} the column of ones, let {r} be the law of the phase:",
    "Пусть {e} — столбец из единиц, а {r} — распределение фазы:",
)
CAPACITY = Text("The capacity is", "Пропускная способность равна")
VARIABLE = Text("Let {w} be a new variable.", "Введём новую переменную {w}.")
PUT = Text("Put", "Положим")
EXPAND = Text("Define {terms} by the expansions", "Определим {terms} разложениями")
POWER = Text("The power {k}", "Степень {k}")
THREE_EQUATIONS = Text(
    "From {@idle}, from {@busy}, and from their sum over all states divided by the argument,",
    "Из {@idle}, из {@busy} и из их суммы по всем состояниям, делённой на аргумент, получаем",
)
AUXILIARY = Text("Define a row by", "Определим строку условиями")
LIMIT = Text(
    "Let {Phi} be the limit of the characteristic function.", "Пусть {Phi} — предел характеристической функции."
)
FREE = Text("Let {Psi} be a function that stays free.", "Пусть {Psi} — произвольная функция.")
SOLUTION = Text("The first two equations are solved by", "Решение первых двух уравнений имеет вид")
THIRD_HOLDS = Text("The third then holds by {@capacity}.", "Третье тогда выполнено в силу {@capacity}.")
THIRD_GIVES = Text("The third becomes", "Третье принимает вид")
LAW = Text("The limit law", "Предельный закон")
DIFFERENTIATE = Text(
    "Differentiating {@solvability} and putting in {@slope-0} gives",
    "Дифференцируя {@solvability} и подставляя {@slope-0}, получаем",
)
GAMMA = Text(
    "The solution that is 1 at 0 is the characteristic function of the gamma law,",
    "Решение, равное 1 в нуле, — характеристическая функция гамма-распределения",
)
