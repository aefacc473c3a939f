"""The words of the results."""

from ...symbolic.text import Text

ONE_NODE_TITLE = Text("MAP/GI/∞ queue with high-rate arrivals", "Система MAP/GI/∞ с высокоинтенсивным входящим потоком")
NETWORK_TITLE = Text(
    "Infinite-server system with high-rate arrivals",
    "Система с неограниченным числом приборов и высокоинтенсивным входящим потоком",
)

RATE = Text("the arrival rate over N", "интенсивность входящего потока, делённая на N")
GROWTH = Text(
    "the rate at which the arrivals' factorial cumulant {k} grows",
    "скорость роста факториального семиинварианта порядка {k} числа поступивших заявок",
)
INTEGRAL = Text("the integral of the survival function to the power {k}", "интеграл от функции выживания в степени {k}")
INTEGRAL_TO_TIME = Text(
    "the integral of the survival function to the power {k}, up to the given time",
    "интеграл от функции выживания в степени {k} до заданного момента",
)
CUMULANTS = {
    "cumulant": Text("cumulant {j} of the number of customers", "семиинвариант порядка {j} числа заявок"),
    "factorial_cumulant": Text(
        "factorial cumulant {j} of the number of customers", "факториальный семиинвариант порядка {j} числа заявок"
    ),
}
OBSERVED = Text("cumulant {j} of {what}", "семиинвариант порядка {j} величины {what}")
MEAN = Text("the mean of {level}", "математическое ожидание {level}")
VARIANCE = Text("the variance of {level}", "дисперсия {level}")
COVARIANCE = Text("the covariance of {first} and {second}", "ковариация {first} и {second}")
FLUID = Text("the limit of the mean of {what} over N", "предел отношения математического ожидания {what} к N")
GAUSSIAN = Text("the limit of the variance of {what} over N", "предел отношения дисперсии {what} к N")

MIXING = Text(
    "The MAP is irreducible, and N is large against its mixing time over the service time.",
    "Управляющая цепь MAP-потока неразложима, а N велико по сравнению с отношением её времени перемешивания ко "
    "времени обслуживания.",
)
STATIONARY = Text(
    "The system is stationary, and the mean service time is finite.",
    "Система находится в стационарном режиме, а среднее время обслуживания конечно.",
)
EMPTY_START = Text(
    "The system starts empty, with the MAP in its stationary law.",
    "В начальный момент система пуста, а MAP-поток стационарен.",
)
SHORT_GAPS = Text(
    "The gaps are independent, and after division by N they are short against the service times.",
    "Интервалы между поступлениями независимы и после деления на N малы по сравнению с временами обслуживания.",
)
LEAVING = Text(
    "The system is stationary, each customer leaves in the end, and the mean service times are finite.",
    "Система находится в стационарном режиме, каждая заявка её покидает, а средние времена обслуживания конечны.",
)
OPEN_GAPS = Text(
    "the gaps have a density, and the moment that follows those in the results is finite",
    "интервалы между поступлениями имеют плотность, и момент, следующий за входящими в результаты, конечен",
)
EXISTING = Text("{condition}, so that the terms given exist", "{condition}, чтобы приведённые члены существовали")

POISSON = Text(
    "The arrivals are Poisson, so the leading terms are exact.",
    "Входящий поток пуассоновский, поэтому главные члены точны.",
)
STEPS = Text(
    "S is a step function, so no power of 1/N follows the constant term: the rest is exponentially small.",
    "Функция S ступенчатая, поэтому за постоянным членом не следует степеней 1/N: остаток экспоненциально мал.",
)
ONLY_MOMENTS = Text(
    "only 1 term is given: the next depends on the jumps of the service law, which moments do not tell",
    "приведён только 1 член: следующий зависит от скачков закона обслуживания, которые моментами не определяются",
)
ROUGH = Text(
    "only {terms} terms exist as whole powers of N: the service law's survival function has a term x^({power}), so the "
    "next one is of order N^(-{power})",
    "число членов с целыми степенями N равно {terms}: функция выживания содержит слагаемое x^({power}), поэтому "
    "следующий член имеет порядок N^(-{power})",
)
ROUGH_NETWORK = Text(
    "only {terms} terms are given: a service law's survival function has a term x^({power}), so what follows is at "
    "most of order N^(-{power}), and may hold fractional powers or logarithms",
    "число приведённых членов равно {terms}: одна из функций выживания содержит слагаемое x^({power}), поэтому остаток "
    "имеет порядок не выше N^(-{power}) и может содержать дробные степени или логарифмы",
)
LATTICE = Text(
    "the series end after term {terms}: the gaps lie on a lattice and a service law has a corner, so the next term "
    "may oscillate with N",
    "ряды обрываются после члена {terms}: интервалы решётчаты, а закон обслуживания имеет излом или скачок, поэтому "
    "следующий член может колебаться с ростом N",
)
HEAVY_GAPS = Text(
    "cumulants of order {j} end after term {terms}: the next needs moment {moment} of the gaps, which is infinite",
    "семиинварианты порядка {j} обрываются после члена {terms}: следующему нужен момент интервалов порядка {moment}, а "
    "он бесконечен",
)
FEW_MOMENTS = Text(
    "cumulants of order {j} end after term {terms}: the next needs moment {moment} of the gaps, which is not given",
    "семиинварианты порядка {j} обрываются после члена {terms}: следующему нужен момент интервалов порядка {moment}, а "
    "он не задан",
)
OPEN_JOINTS = Text(
    "only 1 term is given: the next depends on the ages at which a customer can jump between nodes, and these are too "
    "many or depend on symbols",
    "приведён только 1 член: следующий зависит от возрастов, в которых заявка может сменить узел с положительной "
    "вероятностью, а их слишком много или они зависят от параметров",
)
DOUBLES = Text(
    "some integrals have no closed form and were computed in floating point: about {digits} significant digits of "
    "each coefficient hold",
    "некоторые интегралы не берутся явно и вычислены с плавающей точкой: число верных значащих цифр в каждом "
    "коэффициенте около {digits}",
)
FLOATS = Text(
    "derived in floating point: about {digits} significant digits of each coefficient hold",
    "вычислено с плавающей точкой: число верных значащих цифр в каждом коэффициенте около {digits}",
)
