"""The words of the theorem on processor sharing, and of its proof."""

from ...symbolic.notation import At, Named
from ...symbolic.text import Text

_U = {"u": Named("u"), "V": At(Named("V"), Named("u"))}

TITLE = Text(
    "Sojourn time of a long job under M/G/1 processor sharing",
    "Время пребывания длинного требования в системе M/G/1 с разделением процессора",
)
CUMULANT = Text("cumulant {j} of the sojourn time {V}", "семиинвариант порядка {j} времени пребывания {V}", _U)
BUSY = Text("moment {j} of the busy period", "момент порядка {j} периода занятости")
SLOPE = Text("the limit of cumulant {j} over {u}", "предел отношения семиинварианта порядка {j} к {u}", _U)
INTERCEPT = Text("the constant term of cumulant {j}", "постоянный член семиинварианта порядка {j}")
STABLE = Text("The load ρ is below 1.", "Загрузка меньше 1.")
MOMENTS = Text("The service time has {count} finite moments.", "Моменты длины требования до порядка {count} конечны.")
OPEN_MOMENTS = Text(
    "The error terms take the moments beyond those given to be finite.",
    "В остаточных членах моменты, следующие за заданными, считаются конечными.",
)
SHORT_JOBS = Text("Each job present is far shorter than {u}.", "Все имеющиеся требования намного короче {u}.", _U)
NO_MORE = Text(
    "No power of {u} follows the constant term: the rest is smaller than every power.",
    "За постоянным членом не следует степеней {u}: остаток убывает быстрее любой степени.",
    _U,
)
LEFT_OUT = Text(
    "intercept_{j} is left out: it needs moment {k} of the service law, which {lack}",
    "постоянный член семиинварианта порядка {j} опущен: нужный для него момент порядка {k} {lack}",
)
NOT_GIVEN, INFINITE = Text("is not given", "не задан"), Text("is infinite", "бесконечен")
LOGARITHM = Text(
    "cumulant_{j} differs from its leading term by a multiple of log {u}",
    "семиинвариант порядка {j} отличается от главного члена на величину порядка логарифма {u}",
    _U,
)
TWO_TERMS = Text(
    "only 2 terms are given: after them the service law's tail adds u^(j + 1 − {tail}) to cumulant j",
    "приведены только 2 члена: следующий определяется хвостом закона длины требования с показателем {tail}",
)
LONG_JOB = Text(
    "a job present is at least as long as {u}; the intercepts assume that {u} is far longer than each",
    "одно из имеющихся требований не короче {u}, а постоянные члены найдены для {u}, намного большего каждого из них",
    _U,
)

SYSTEM = Text(
    "Jobs arrive in a Poisson stream of rate {rate}, and those present share one server of unit speed equally.",
    "Требования образуют пуассоновский поток интенсивности {rate} и поровну делят прибор единичной скорости.",
)
SIZES = Text(
    "Their sizes are independent, and have the moments {moments}.",
    "Их длины независимы и имеют моменты {moments}.",
)
LOAD = Text("The load is {equation}.", "Загрузка равна {equation}.")
MARKED = Text(
    "Let {V} be the sojourn time of a marked job of size {u}, which {finds}.",
    "Пусть {V} — время пребывания помеченного требования длины {u}, которое {finds}.",
    _U,
)
FINDS_STATIONARY = Text("finds the stationary queue", "застаёт систему в стационарном режиме")
FINDS_NOBODY = Text("finds the queue empty", "застаёт систему пустой")
FINDS = Text("finds jobs with the remaining sizes {sizes}", "застаёт требования с остаточными длинами {sizes}")
LARGE_NUMBERS = Text(
    "As {limit}, {scaled} converges in probability to {slope}.",
    "При {limit} величина {scaled} сходится по вероятности к {slope}.",
)

BRANCHING = Text("The branching process", "Ветвящийся процесс")
CLOCK = Text(
    "Measure time by the service that the marked job has received. On that clock each job present is served at unit "
    "speed and begets new jobs at the rate {rate}, independently of the others, and {V} is the integral of the number "
    "of jobs up to the time {u}.",
    "Будем измерять время объёмом обслуживания, полученного помеченным требованием. В этом времени каждое требование "
    "обслуживается с единичной скоростью и независимо от других порождает новые с интенсивностью {rate}, а {V} есть "
    "интеграл от числа требований до момента {u}.",
    _U,
)
TRANSFORMS = Text(
    "Fix a positive {s}. Let {v} be the mean of {kernel}, and {g} the reciprocal of that mean for a queue that starts "
    "empty, taken as 1 at negative {u}.",
    "Зафиксируем положительное {s}. Пусть {v} — среднее величины {kernel}, а {g} — величина, обратная к "
    "тому же среднему для изначально пустой системы и равная 1 при отрицательных {u}.",
    _U,
)
FACTOR = Text(
    "A job that never leaves is like one of size {x} followed by another that never leaves. So a job of size {x}, "
    "with its descendants, multiplies the mean by the ratio of {shifted} to {g}.",
    "Бесконечное требование — это требование длины {x}, за которым следует другое бесконечное. Поэтому требование "
    "длины {x} вместе с потомками умножает среднее на отношение {shifted} к {g}.",
)
NEWCOMER = Text(
    "Let {k} be the mean of {shifted} over the size {x} of a new job. Conditioning on the first instant gives",
    "Пусть {k} — среднее величины {shifted} по длине {x} нового требования. Рассматривая первое мгновение, получаем",
)
GEOMETRIC = Text(
    "In the stationary queue the number of jobs is geometric with the ratio {rho}, and their remaining sizes are "
    "independent, with the equilibrium law of the size. Let {r} be the mean of {shifted} over that law. Then",
    "В стационарном режиме число требований имеет геометрическое распределение со знаменателем {rho}, а их остаточные "
    "длины независимы и распределены как стационарный перескок. Пусть {r} — среднее {shifted} по этому закону. Тогда",
)
PRESENT = Text("With the jobs that the marked one finds,", "С учётом требований, которые застаёт помеченное,")
LAPLACE = Text("The transform", "Преобразование Лапласа")
SIZE_IMAGE = Text(
    "Let {beta} be the Laplace–Stieltjes transform of a job's size.",
    "Пусть {beta} — преобразование Лапласа — Стилтьеса длины требования.",
)
EMPTY_IMAGE = Text(
    "By {@branching}, the Laplace transform {G} of {g} satisfies",
    "В силу {@branching} преобразование Лапласа {G} функции {g} удовлетворяет уравнению",
)
REMAINING_IMAGE = Text("The equilibrium law has the transform", "Преобразование закона остаточной длины равно")
IMAGE = Text(
    "so by {@start}, the transform {T} of the reciprocal of {v} satisfies",
    "поэтому в силу {@start} преобразование {T} величины, обратной к {v}, удовлетворяет уравнению",
)
EXPONENT, SOLVED = Text("With", "Полагая"), Text("the solution is", "находим")
POLE = Text("The pole", "Полюс")
ROOT = Text(
    "The rightmost singularity of {@transform} is a simple pole at {eta}, the positive root of",
    "Самая правая особенность {@transform} — простой полюс в точке {eta}, положительном корне уравнения",
)
RESIDUE = Text("The residue there is", "Вычет в ней равен")
INVERSION = Text(
    "So {original} is asymptotic to {term} as {limit}. We leave out the other singularities. By {@start}, the "
    "logarithm of {v} is then linear in {u}, and so is each cumulant. Up to {error},",
    "Поэтому при {limit} функция {original} эквивалентна {term}. Остальными особенностями пренебрежём. Тогда в силу "
    "{@start} логарифм {v}, а с ним и каждый семиинвариант, линеен по {u}. С точностью до {error}",
    _U,
)
POWER = Text("Power {k}", "Степень {k}")
NEXT_SLOPE = Text("Let {slope} be the slope of cumulant {k}.", "Пусть {slope} — наклон семиинварианта порядка {k}.")
COEFFICIENT = Text("The coefficient of {power} in {@pole} gives", "Коэффициент при {power} в {@pole} даёт")
HENCE = Text("and hence", "откуда")
CONSTANT = Text("Then by {@residue} and {@cumulants},", "Тогда в силу {@residue} и {@cumulants}")
BUSY_PERIOD = Text("The busy period", "Период занятости")
TAKACS = Text(
    "The Laplace–Stieltjes transform {pi} of the busy period satisfies the Kendall–Takács equation",
    "Преобразование Лапласа — Стилтьеса {pi} периода занятости удовлетворяет уравнению Кендалла — Такача",
)
COMPARED = Text(
    "Comparing it with {@pole} gives its moments from the slopes:",
    "Сравнение с {@pole} выражает его моменты через наклоны:",
)
LIMIT = Text("The limit", "Предельный переход")
GAUSSIAN = Text(
    "Divide {s} by {root} in {@cumulants}. After centring, only the term with {variance} stays as {limit}, and it is "
    "the logarithm of a normal law's transform.",
    "Разделим {s} на {root} в {@cumulants}. После центрирования при {limit} остаётся лишь член с {variance}, то есть "
    "логарифм преобразования нормального закона.",
)
CONSTANT_LIMIT = Text(
    "Divide {s} by {u} in {@cumulants}. Only the term with {slope} stays as {limit}, and it is the logarithm of a "
    "constant's transform.",
    "Разделим {s} на {u} в {@cumulants}. При {limit} остаётся лишь член с {slope}, то есть логарифм преобразования "
    "постоянной.",
    _U,
)
