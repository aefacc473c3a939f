"""The words of the batch queue's theorem and proof."""

from ...symbolic.text import Text

TITLE = Text(
    "Single-server queue with batch Poisson arrivals", "Однолинейная система с групповым пуассоновским потоком"
)
MOMENT = Text("moment {j} of the queue", "момент порядка {j} длины очереди")
CUMULANT = Text("cumulant {j} of the queue", "семиинвариант порядка {j} длины очереди")
HEAVY = Text("cumulant {j} under heavy load", "семиинвариант порядка {j} при большой загрузке")
RATE = Text("the rate of the exponential limit", "параметр предельного экспоненциального закона")
MOMENTS = Text("The batch size has {count} finite moments.", "Моменты размера пачки до порядка {count} конечны.")
FINITE_MOMENT = Text("moment {k} of the batch size is finite", "момент порядка {k} размера пачки конечен")
EXACT = Text(
    "The moments and cumulants are exact at every load, and agree with the generating function.",
    "Моменты и семиинварианты точны при любой загрузке и согласуются с производящей функцией.",
)

SYSTEM = Text(
    "Time is cut into intervals of unit length, and in each the server serves one customer if there is any. Batches "
    "arrive in a Poisson stream, and bring {rho} customers in an interval on average.",
    "Время разбито на интервалы единичной длины; на каждом прибор обслуживает одну заявку, если она есть. Пачки "
    "образуют пуассоновский поток и приносят в среднем {rho} заявок за интервал.",
)
BATCH = Text(
    "Their sizes are independent, and have the moments {moments}.",
    "Размеры пачек независимы и имеют моменты {moments}.",
)
QUEUE = Text(
    "Let {Q} be the queue that is left at the end of an interval, and {A} the number of arrivals in the next.",
    "Пусть {Q} — очередь, оставшаяся в конце интервала, а {A} — число заявок, поступивших на следующем.",
)
EPSILON = Text("Put {equation}.", "Положим {equation}.")
LIMIT = Text(
    "As {limit} with the law of the batches fixed, {scaled} converges in distribution to the exponential law with "
    "rate {beta}.",
    "При {limit} и неизменном законе размера пачки величина {scaled} сходится по распределению к экспоненциальному "
    "закону с параметром {beta}.",
)

BALANCE = Text("The balance equation", "Уравнение баланса")
SERVED = Text("The number served in the next interval is", "Число заявок, обслуженных на следующем интервале, равно")
LEFT = Text("and the queue that it leaves is", "а очередь в его конце равна")
POWERS = Text(
    "Let {s} be negative. Taking the two values of {delta} in turn, we find",
    "Пусть {s} отрицательно. Рассматривая оба значения {delta}, находим",
)
AVERAGING = Text("Averaging", "Усреднение")
TRANSFORMS = Text(
    "Let {G}, {F} and {H} be the moment generating functions of the batch size, of {A} and of {Q}.",
    "Пусть {G}, {F} и {H} — производящие функции моментов размера пачки, {A} и {Q}.",
)
COMPOUND = Text("The arrivals are compound Poisson, so", "Число поступлений имеет сложное распределение Пуассона:")
IDLE = Text(
    "Let {p} be the probability that nobody is served. In the stationary queue {after} has the law of {Q}, which is "
    "independent of {A}. So the mean of {@powers} is",
    "Пусть {p} — вероятность простоя. В стационарном режиме {after} распределена как {Q}, а {Q} не зависит от {A}. "
    "Поэтому усреднение {@powers} даёт",
)
FIRST_POWER = Text("Dividing by {s} and letting it tend to zero gives", "Деля на {s} и устремляя его к нулю, получаем")
HENCE = Text("and hence", "откуда")
POWER = Text("Power {k}", "Степень {k}")
FINITE = Text(
    "By {@transform}, each finite moment of the batch size after the first gives one of the queue, so we may compare "
    "the powers of {s} in {@averaged}.",
    "В силу {@transform} каждый конечный момент размера пачки после первого даёт конечный момент очереди, поэтому в "
    "{@averaged} можно приравнять коэффициенты при степенях {s}.",
)
INCREMENT = Text(
    "Let {c} be the mean of {power}. By {@arrivals},", "Пусть {c} — среднее величины {power}. В силу {@arrivals}"
)
COEFFICIENT = Text("The coefficient of {power} in {@averaged} gives", "Коэффициент при {power} в {@averaged} даёт")
HEAVY_LOAD = Text("Heavy load", "Большая загрузка")
SCALED = Text(
    "Let {Phi} be the moment generating function of {scaled}, at a negative {w}. By {@arrivals} and {@transform},",
    "Пусть {Phi} — производящая функция моментов величины {scaled} при отрицательном {w}. В силу {@arrivals} и "
    "{@transform}",
)
TENDS = Text(
    "Expand the numerator and the denominator through {square}. As {limit}, this function tends to",
    "Разложим числитель и знаменатель до {square} включительно. При {limit} эта функция стремится к",
)
WHERE = Text("where", "где")
CONTINUITY = Text(
    "This is the transform of the exponential law, and the continuity theorem gives the convergence. The expansions "
    "are those of the exact cumulants in powers of {epsilon}.",
    "Это преобразование экспоненциального закона, и сходимость следует из теоремы непрерывности. Разложения "
    "получаются разложением точных семиинвариантов по степеням {epsilon}.",
)
