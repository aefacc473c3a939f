"""The words of the proofs."""

from ....symbolic.text import Text

SCALE = Text(
    "The parameter {N} speeds up the arrivals, and is large.",
    "Параметр {N} ускоряет входящий поток и предполагается большим.",
)
MAP = Text(
    "Customers arrive in a Markovian arrival process (MAP), whose phase changes at the rates {hidden} without an "
    "arrival and at the rates {arrivals} with one.",
    "Заявки поступают в MAP-потоке, управляющая цепь которого меняет состояние с интенсивностями {hidden} без "
    "поступления заявки и с интенсивностями {arrivals} с поступлением.",
)
GAPS = Text(
    "Customers arrive in a renewal process. Each gap is an independent copy of a time {T}, divided by {N}.",
    "Заявки поступают в рекуррентном потоке. Каждый интервал есть независимая копия величины {T}, делённая на {N}.",
)
MOMENTS = Text("We write {moments} for the first moments of {T}.", "Первые моменты величины {T} обозначим {moments}.")
ONE_NODE = Text("The number of customers is {n}.", "Число заявок в системе обозначим {n}.")
AGE = Text(
    "The age {x} of a customer is the time since its arrival.",
    "Возрастом {x} заявки назовём время, прошедшее с момента её поступления.",
)
SURVIVAL = Text(
    "The probability that a service lasts longer than {x} is {S}.",
    "Вероятность того, что обслуживание длится дольше {x}, обозначим {S}.",
)
LEVELS = Text("The numbers of customers at the nodes are {levels}.", "Числа заявок в узлах обозначим {levels}.")
ROUTING = Text(
    "A customer picks the first node by the row of probabilities {v}, and each next one by the routing matrix {P}; "
    "with the probability that a row lacks, the customer leaves.",
    "Заявка выбирает первый узел по строке вероятностей {v}, а каждый следующий — по матрице маршрутизации {P}; "
    "с недостающей в строке вероятностью она покидает систему.",
)
ARGUMENT = Text("Let {p} be the variable of Laplace transforms.", "Пусть {p} — переменная преобразования Лапласа.")
TRANSFORMS = Text(
    "The diagonal matrix {B} holds the Laplace–Stieltjes transforms of the service times.",
    "Диагональная матрица {B} составлена из преобразований Лапласа–Стилтьеса времён обслуживания.",
)
PRESENCE = Text(
    "The probabilities that a customer of age {x} is at each of the nodes are {curves}.",
    "Вероятности того, что заявка возраста {x} находится в каждом из узлов, обозначим {curves}.",
)
PRESENCE_TRANSFORM = Text(
    "Summing over the customer's routes gives the row of their Laplace transforms",
    "Суммируя по маршрутам заявки, получаем строку их преобразований Лапласа",
)

LARGE_NUMBERS = Text(
    "As {limit}, the ratio of {what} to its mean tends to one in probability.",
    "При {limit} отношение {what} к его математическому ожиданию стремится по вероятности к единице.",
)
NORMAL = Text(
    "As {limit}, the random variable {scaled} converges in distribution to the normal law with mean zero, whose "
    "variance is the coefficient of {N} in {variance}.",
    "При {limit} случайная величина {scaled} сходится по распределению к нормальному закону с нулевым средним, "
    "дисперсия которого равна коэффициенту при {N} в {variance}.",
)
JOINTLY_NORMAL = Text(
    "As {limit}, the numbers {levels}, less their means and divided by {root}, converge jointly in distribution to a "
    "normal law with mean zero. Its covariances are the coefficients of {N} in the covariances below.",
    "При {limit} величины {levels}, центрированные и делённые на {root}, совместно сходятся по распределению к "
    "нормальному закону с нулевым средним. Его ковариации равны коэффициентам при {N} в ковариациях, приведённых ниже.",
)

SCREENING = Text("The screened arrivals", "Просеянный поток")
EPSILON = Text("Put {definition}.", "Положим {definition}.")
POWER_OF_Z = Text(
    "We seek the mean of {power}, whose logarithm generates the factorial cumulants in {z}.",
    "Будем искать математическое ожидание величины {power}; его логарифм есть производящая функция факториальных "
    "семиинвариантов по переменной {z}.",
)
JOINT_TRANSFORM = Text(
    "We seek the mean of {power}, whose logarithm generates the joint cumulants in {variables}.",
    "Будем искать математическое ожидание величины {power}; его логарифм есть производящая функция совместных "
    "семиинвариантов по переменным {variables}.",
)
TRANSFORM = Text(
    "We seek the mean of {power}, whose logarithm generates the cumulants in {variables}.",
    "Будем искать математическое ожидание величины {power}; его логарифм есть производящая функция семиинвариантов по "
    "переменной {variables}.",
)
MARK = Text(
    "Given the arrival times, customers are independent, and one of age {x} contributes the factor {factor}, where",
    "При заданных моментах поступления заявки независимы, и заявка возраста {x} даёт множитель {factor}, где",
)
GENERATOR = Text("The phase has the generator", "Генератор управляющей цепи равен")
STATIONARY = Text(
    "and its stationary row solves, with the column of ones {e},",
    "а её стационарная строка, при столбце из единиц {e}, определяется системой",
)
OLDER_MAP = Text(
    "Let the row {H} hold the mean product of the factors of all customers older than {x}, jointly with the phase "
    "{x} ago.",
    "Пусть строка {H} содержит среднее произведение множителей всех заявок старше {x} совместно с состоянием цепи "
    "{x} единиц времени назад.",
)
KOLMOGOROV = Text(
    "The mean that we seek is the sum of the entries of {H0}, and Kolmogorov's equation is",
    "Искомое среднее равно сумме элементов строки {H0}, а уравнение Колмогорова имеет вид",
)
OLDER_RENEWAL = Text(
    "Let {G} be the mean product of the factors of a customer of age {x} and of all older ones.",
    "Пусть {G} — среднее произведение множителей заявки возраста {x} и всех более старых заявок.",
)
PREVIOUS = Text("Let {M} be the mean of {shifted}.", "Пусть {M} — математическое ожидание величины {shifted}.")
CONDITIONING = Text(
    "Conditioning on the gap before that customer gives", "Усредняя по интервалу перед этой заявкой, получаем"
)

SLOW = Text("The slowly varying solution", "Медленно меняющееся решение")
EXPONENT = Text(
    "Write {whole} as {rest}the exponential of {N} times the integral of a function {phi} over the ages above {x}.",
    "Представим {whole} как {rest}экспоненту от умноженного на {N} интеграла функции {phi} по возрастам больше {x}.",
)
TIMES_ROW = Text("a row whose entries sum to one, times ", "строку с единичной суммой элементов, умноженную на ")
ROW = Text(
    "Call that row {V}; where the factors are one, it is {theta}.",
    "Эту строку обозначим {V}; при единичных множителях она равна {theta}.",
)
SUBSTITUTED = Text("Then {@screened} becomes", "Тогда {@screened} принимает вид")
TAYLOR = Text(
    "In {@screened} we expand {shifted} by Taylor's formula and divide by {G}. Then {derivative} turns into",
    "В {@screened} разложим {shifted} по формуле Тейлора и разделим на {G}. Тогда {derivative} переходит в",
)
RATIO = Text("and {derivative} into", "а {derivative} — в")
CUT = Text(
    "Up to terms that do not reach the results, the equation is",
    "С точностью до слагаемых, не влияющих на результаты, уравнение имеет вид",
)
POWERS = Text("Power by power", "Решение по степеням")
SERIES = Text(
    "We solve {@slow} by power series in {variables}, and equate their coefficients.",
    "Решаем {@slow} степенными рядами по {variables}, приравнивая коэффициенты.",
)
STAGE = Text(
    "Let {term} and {vector} be the coefficients of {monomial} in {phi} and {V}. "
    "The equation for the vector is solvable for one value of the scalar, and so",
    "Пусть {term} и {vector} — коэффициенты при {monomial} в {phi} и {V}. "
    "Уравнение для вектора разрешимо лишь при одном значении скаляра, поэтому",
)
NEXT_STAGE = Text(
    "For {monomial} the coefficients are {term} and {vector}, with",
    "При {monomial} коэффициенты равны {term} и {vector}, где",
)
COEFFICIENT = Text(
    "The coefficient of {monomial} in {phi} is {term}, with", "Коэффициент при {monomial} в {phi} равен {term}, где"
)
LAST_ARRIVAL = Text(
    "The age of the youngest customer is {epsilon} times the stationary excess of {T}, and the mean that we seek is "
    "that of {G} at this age. Taylor's formula gives it from {G0} and the ratios above.",
    "Возраст самой молодой заявки равен стационарному перескоку величины {T}, умноженному на {epsilon}, а искомое "
    "среднее есть среднее значение {G} в этом возрасте. Формула Тейлора выражает его через {G0} и отношения выше.",
)

JOINTS = Text("Jumps and kinks", "Скачки и изломы")
ADJOINT = Text(
    "Where {y} or a derivative jumps, the slow solution changes, and the fast modes die out at once. What survives "
    "is the product with a column {R}, whose product with {theta} is one.",
    "Там, где {y} или её производная терпит скачок, медленное решение меняется, а быстрые моды сразу затухают. "
    "Сохраняется произведение на столбец {R}, произведение которого на {theta} равно единице.",
)
ADJOINT_RATE = Text(
    "With a function {psi}, that column solves the adjoint equation",
    "Вместе с функцией {psi} этот столбец удовлетворяет сопряжённому уравнению",
)
CROSSING = Text(
    "Each such age adds to the logarithm of the mean the logarithm of a ratio: {V} from the older side times {R} "
    "from the younger side, over the same product with both from the younger side.",
    "Каждый такой возраст добавляет к логарифму среднего логарифм отношения: произведения {V} со стороны больших "
    "возрастов на {R} со стороны меньших к тому же произведению, целиком взятому со стороны меньших возрастов.",
)
STRADDLING = Text(
    "The younger customers obey {@screened} with {minus} for {epsilon}. At any age, the gap that straddles it joins "
    "the two solutions: the mean product of their Taylor series at its two ends does not depend on the age. Where "
    "{y} or a derivative jumps, the logarithm of the mean gains the logarithm of a ratio: that product with the older "
    "solution from the older side, over the same with both from the younger side.",
    "Более молодые заявки подчиняются {@screened} с заменой {epsilon} на {minus}. В любом возрасте накрывающий его "
    "интервал связывает два решения: среднее произведение их рядов Тейлора в концах интервала не зависит от возраста. "
    "Там, где {y} или её производная терпит скачок, к логарифму среднего добавляется логарифм отношения этого "
    "произведения со старшим решением со стороны больших возрастов к тому же произведению со стороны меньших.",
)

CUMULANTS = Text("The cumulants", "Семиинварианты")
INTEGRATED = Text(
    "The logarithm of the mean that we seek is {N} times the integral of {phi} over the ages{span}{rest}.",
    "Логарифм искомого среднего равен умноженному на {N} интегралу от {phi} по возрастам{span}{rest}.",
)
UP_TO_TIME = Text(" up to the given time", " до заданного момента")
WITH_ENDS = Text(", with the additions above", " с указанными выше добавками")
INTEGRALS = Text(
    "Denote by {names} the integrals over those ages of {integrands}. They come to",
    "Обозначим через {names} интегралы по этим возрастам от {integrands}. Они равны",
)
DERIVATIVES = Text(
    "The derivatives of the logarithm at zero are the cumulants", "Производные логарифма в нуле дают семиинварианты"
)
FACTORIAL = Text(
    "The derivatives of the logarithm in {z} at zero are the factorial cumulants",
    "Производные логарифма по {z} в нуле дают факториальные семиинварианты",
)
ORDINARY = Text(
    "Putting {exponential} for {z} turns them into the cumulants",
    "Подстановка {exponential} вместо {z} переводит их в семиинварианты",
)
FREQUENCY = Text(
    "Let {j} be the imaginary unit, and {u} a real frequency.",
    "Пусть {j} — мнимая единица, а {u} — вещественная частота.",
)
JOINT = Text(
    "The derivatives of the logarithm at zero are the joint cumulants. For those of {what}, take each variable to be "
    "its node's weight times one common variable. This gives",
    "Производные логарифма в нуле дают совместные семиинварианты. Для величины {what} каждая переменная "
    "берётся равной одной общей переменной, умноженной на вес узла. Получаем",
)
ALIKE = Text(
    "The other results follow alike, and are not written out.",
    "Остальные результаты получаются так же и здесь не выписаны.",
)
CONVERGENCE = Text(
    "A cumulant of order {k} is of the size {N}, so after division by {power} it vanishes in the limit unless {k} is "
    "at most two. This gives the normal limit.",
    "Семиинвариант порядка {k} растёт как {N}, поэтому после деления на {power} он исчезает в пределе при {k} больше "
    "двух. Отсюда следует сходимость к нормальному закону.",
)
PARTIAL = Text(
    "The leading terms of the cumulants up to order {k} give the approximate characteristic function",
    "Главные члены семиинвариантов до порядка {k} дают приближённую характеристическую функцию",
)
