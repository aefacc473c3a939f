"""The words of the printed page that stand outside the theorem and its proof."""

from ...symbolic.text import Text

MODEL = Text("The model", "Модель")
RESULT = Text("The result", "Основной результат")
NUMBERS = Text("Accuracy", "Точность")
DATA = Text("{title}. Its data are", "{title}. Исходные данные:")
NO_DATA = Text("{title}.", "{title}.")
CHAIN = Text(
    "We study a Markov process in continuous time. Its state has these components: {parts}.",
    "Рассматривается марковский процесс с непрерывным временем. Компоненты его состояния: {parts}.",
)
LEVEL = Text("the level {names}, a whole number from 0 up", "уровень {names} — целое неотрицательное число")
LEVELS = Text("the levels {names}, whole numbers from 0 up", "уровни {names} — целые неотрицательные числа")
COUNTER = Text("the counter {name}, from 0 to {top}", "счётчик {name} со значениями от 0 до {top}")
PHASE = Text("the phase ({names})", "фаза ({names})")
STREAM_PHASE = Text("the phase of the stream '{name}'", "фаза потока «{name}»")
AGE = Text("the age of the time that is running", "истекшая часть текущего времени")
TRANSITIONS = Text(
    "The table lists its transitions. One that would take a variable out of its range does not occur.",
    "Переходы перечислены в таблице. Переход, выводящий переменную за пределы её значений, не происходит.",
)
MANY_TRANSITIONS = Text("It has {count} kinds of transition.", "Число видов переходов: {count}.")
COLUMNS = {
    "from": Text("From", "Из фазы"),
    "to": Text("To", "В фазу"),
    "jump": Text("Change", "Изменение"),
    "rate": Text("Rate", "Интенсивность"),
    "when": Text("Condition", "Условие"),
}
ANY = Text("any", "любой")
SAME = Text("the same", "ту же")
ON = Text("at each event of '{name}'", "при событии потока «{name}»")
AFTER = Text("when '{name}' ends", "по окончании времени «{name}»")
WITH_PROBABILITY = Text("{cause}, with probability {probability}", "{cause}, с вероятностью {probability}")
STREAM = Text(
    "The stream '{name}' is a Markovian arrival process. Its phase changes without an event, and with one, at the "
    "rates",
    "Поток «{name}» — MAP-поток. Интенсивности смены его фазы без события и с событием задаются матрицами",
)
TIME = Text("The time '{name}'", "Время «{name}»")
BATCH = Text("The size '{name}'", "Размер пачки «{name}»")
NODES = Text(
    "We study a network of {count} nodes, each with infinitely many servers.",
    "Рассматривается сеть с неограниченным числом приборов в каждом узле; число узлов равно {count}.",
)
ONE_NODE = Text(
    "We study a queue with infinitely many servers.", "Рассматривается система с неограниченным числом приборов."
)
GAP = Text("The time between arrivals, before scaling,", "Интервал между поступлениями до нормировки")
SERVICE = Text("The service time", "Время обслуживания")
SERVICE_AT = Text("The service time at node {k}", "Время обслуживания в узле {k}")
OTHER_DATA = Text("The other data, whose meaning is given below, are", "Остальные исходные данные поясняются ниже:")
START = Text("The process starts at {state}.", "Начальное состояние: {state}.")
EVENT = Text("The event '{name}' is {condition}.", "Событие «{name}» означает, что {condition}.")
OBSERVED = Text("We observe {quantity}.", "Наблюдается величина {quantity}.")
VALUE = Text("The numbers below are for {value}.", "Числа ниже приведены для {value}.")
FORMAL = Text(
    "The derivation is formal. It assumes that the stationary law exists and that its transform has an expansion of "
    "the stated form, which may be differentiated term by term. The remainders are not estimated.",
    "Вывод является формальным: предполагается, что стационарное распределение существует, а его преобразование "
    "допускает разложение указанного вида, которое можно дифференцировать почленно. Остаточные члены не оцениваются.",
)
FORMAL_PROOF = Text("Formal derivation", "Формальный вывод")
PROOF = Text("Proof", "Доказательство")
SUBSTITUTED = Text(
    "The solution was substituted numerically into the equations of the derivation{at}, and satisfies them to the "
    "order computed.",
    "Найденное решение численно подставлено в уравнения вывода{at} и удовлетворяет им с точностью до вычисленного "
    "порядка.",
)
AT = Text(" at {values}", " при {values}")
NOT_SUBSTITUTED = Text(
    "This leaves out {lines}, where quantities occur that the solution does not give.",
    "Исключение составляют уравнения {lines}, в которые входят величины, не определяемые этим решением.",
)
SOME_NOT_SUBSTITUTED = Text(
    "This leaves out the equations for the exact law, which the solution does not give.",
    "Исключение составляют уравнения для точного распределения, не определяемого этим решением.",
)
NOT_CHECKED = Text("Its equations were not checked numerically.", "Численная проверка уравнений вывода не проводилась.")
FAILED = Text(
    "The solution failed the numerical check of {lines}; examine that step before relying on this derivation.",
    "Найденное решение не прошло численную проверку для {lines}; этот шаг вывода необходимо проверить.",
)
NOT_COMPARED = Text(
    "The results are not compared with the exact law here.",
    "С точным распределением результаты здесь не сравниваются.",
)
COMPARED = Text(
    "The table and the figure give the Kolmogorov distance of each approximate law from {reference}{at}.",
    "В таблице и на рисунке приведено расстояние Колмогорова между каждым из приближённых распределений и "
    "{reference}{at}.",
)
EXACT_LAW = Text(
    "the exact law, which was computed without any expansion", "точным, вычисленным без использования разложений"
)
SIMULATED_LAW = Text("a simulated law", "распределением, полученным имитационным моделированием")
REFERENCE_ERROR = Text("Error of the reference", "Погрешность эталона")
DISTANCE = Text("Kolmogorov distance", "Расстояние Колмогорова")
METHODS = {
    "paper": Text("limit law", "предельный закон"),
    "series": Text("series", "ряд"),
    "best": Text("refined", "уточнённое"),
    "diffusion": Text("diffusion", "диффузионное"),
}
METHODS_EXPLAINED = Text(
    "The limit law uses the leading terms alone, and a series the cumulants up to the order shown. The refined law is "
    "the default approximation of asymq, which uses further terms.",
    "Предельный закон использует только главные члены, ряд — семиинварианты до указанного порядка. Уточнённое "
    "распределение — приближение, принятое в asymq по умолчанию; оно использует следующие члены.",
)
RANGE = Text("{first}–{last}", "{first}–{last}")
DIAGRAM = Text("The transitions and their rates.", "Переходы и их интенсивности.")
NAMED_CAUSES = Text(
    "A name stands for an event of that stream or the end of that time, with the move's probability in parentheses.",
    "Имя обозначает событие потока или окончание времени; в скобках указана вероятность перехода.",
)
TABLE = (Text("Meaning", "Смысл"), Text("Formula", "Формула"), Text("Value", "Значение"))
SEE_BELOW = Text("see below", "см. ниже")
# The words in a model's data, which are the keys of its file.
KEYS_IN_RUSSIAN = {
    "service": "обслуживание",
    "batch": "размер пачки",
    "gaps": "интервалы",
    "routing": "маршрутизация",
    "entry": "вход",
    "bypass": "обход",
    "capacity": "ёмкость",
    "present": "в системе",
    "exponential": "экспоненциальное",
    "deterministic": "детерминированное",
    "gamma": "гамма",
    "erlang": "эрланговское",
    "uniform": "равномерное",
    "geometric": "геометрическое",
    "general": "произвольное",
    "moments": "моменты",
    "transform": "преобразование",
    "rate": "интенсивность",
    "mean": "среднее",
    "shape": "форма",
    "scale": "масштаб",
    "value": "значение",
    "values": "значения",
    "probabilities": "вероятности",
}
