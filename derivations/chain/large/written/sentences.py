"""The words of the large-scale proof."""

import re
from collections.abc import Sequence

import sympy

from .....symbolic.notation import EPSILON, Column, Named, Operand, Row, Tends
from .....symbolic.text import Text
from .generator import Generator

# For a symbol that the next sentence or display explains.
NOTHING = Text("", "")
NUMBERED = Text("{k} ({label})", "{k} ({label})")
PHASES = Text("We number the phases {phases}.", "Занумеруем фазы: {phases}.")
UNVISITED = Text(
    "The other phases are not visited near the fluid point, and are left out.",
    "Остальные фазы вблизи жидкостной точки не посещаются и далее не учитываются.",
)
CONSERVED = Text(
    "A sum of the levels is conserved, which fixes {fixed} in terms of the rest of the state.",
    "Некоторая сумма уровней сохраняется, что позволяет выразить {fixed} через остальные компоненты состояния.",
)
SMALL = Text("We introduce the small parameter {epsilon} by", "Малый параметр {epsilon} вводится равенством")
GENERATOR = Text("Notation", "Обозначения")
ARGUMENT = Text("Let {s} be the argument of a transform.", "Пусть {s} — аргумент преобразования.")
ARGUMENTS = Text("Let {s} be the arguments of a transform.", "Пусть {s} — аргументы преобразования.")
BATCH = Text(
    "Let {G} be the moment generating function of the batch size {law}.",
    "Пусть {G} — производящая функция моментов размера пачки {law}.",
)
FREEZE = Text("Hold the level at {frozen}.", "Зафиксируем уровень {frozen}.")
FREEZE_ALL = Text("Hold the levels at {frozen}.", "Зафиксируем уровни {frozen}.")
TILTED = Text(
    "We gather the transitions in a matrix with a row and a column for each phase. A transition with the jump {d} adds "
    "its rate times {weight} to the entry from its source to its target, and subtracts its rate from the diagonal "
    "entry of its source.",
    "Соберём переходы в матрицу, строки и столбцы которой отвечают фазам. Интенсивность перехода со скачком {d}, "
    "умноженная на {weight}, прибавляется к элементу, отвечающему этому переходу, а сама интенсивность вычитается из "
    "диагонального элемента исходной фазы.",
)
TILTED_SUM = Text(
    "Sum the rates of all transitions with the weights {weight}, where the transition's jump is {d}.",
    "Сложим интенсивности всех переходов с весами {weight}, где {d} — скачок при переходе.",
)
TILTED_BATCH = Text("For a batch, the mean of the weight is taken, by {G}.", "Для пачки вес усредняется с помощью {G}.")
TIMES = Text("Multiply the result by {factor}.", "Умножим результат на {factor}.")
RARITIES = Text(
    "Multiply it on the left by the matrix {E} of the orders of the phases' probabilities,",
    "Умножим её слева на матрицу {E} порядков вероятностей фаз",
)
COMBINED = Text(
    "The rates are of different orders, so we multiply on the right by a matrix {C} whose columns sum the equations "
    "over groups of phases in which the largest flows cancel, the last over all phases:",
    "Интенсивности имеют разные порядки, поэтому умножим справа на матрицу {C}, столбцы которой суммируют уравнения по "
    "группам фаз, где главные потоки сокращаются (последний столбец — по всем фазам):",
)
THIS_GIVES = Text("This gives", "Получим")
_MATRICES = Text(
    "We write {named} for {what} {A} of order {p} in {s} and {m} in {y}, taken at {s} = 0 and at the fluid point {x}.",
    "Через {named} обозначим {what} {A} порядка {p} по {s} и порядка {m} по {y} при {s} = 0 в жидкостной точке {x}.",
)
_DERIVATIVE = Text("the derivative of", "производную")
_LEADING = Text("the limit, as {limit}, of the derivative of", "предел при {limit} для производной")
_COEFFICIENT = Text(
    "the coefficient of {power} in the derivative of", "коэффициент при {power} в разложении производной"
)
_SEVERAL = Text(
    "{sentence} An order lists one digit for each level.",
    "{sentence} В записи порядка каждому уровню отвечает одна цифра.",
)
_LAST = Text(
    "{sentence} The column {u} picks the last column of a matrix.",
    "{sentence} Умножение на столбец {u} выделяет последний столбец матрицы.",
)
_RARE = Text(
    "{sentence} The column {e} has ones at the phases whose probability is of order {power}, and zeros elsewhere.",
    "{sentence} В столбце {e} единицы стоят на местах фаз, вероятность которых имеет порядок {power}, а на остальных "
    "местах — нули.",
)
_NAMING = Text(
    "{named} for {what} {functions} of order {p} at {s} = 0",
    "{named} {what} {functions} порядка {p} при {s} = 0",
)
_IN_THEOREM = Text(
    "We write {naming}, where {functions} solve {@main}; the derivation shows how each is found from a linear system.",
    "Обозначим через {naming}, где {functions} — решение уравнения {@main}; каждая из этих величин находится из "
    "линейной системы, как показано в выводе.",
)
_IN_PROOF = Text("Write {naming}.", "Обозначим через {naming}.")
_WITH_LAW = Text(
    "{sentence} The row of order zero is called {r}; it gives the limiting law of the phase.",
    "{sentence} Строку нулевого порядка обозначим {r}; она задаёт предельное распределение фазы.",
)
FROZEN = Text(
    "Let {names} be the leading terms of {A} and of its first two derivatives in {s}, at {s} = 0 and with {x} for {y}.",
    "Пусть {names} — главные члены {A} и двух её первых производных по {s} при {s} = 0 и {x} на месте {y}.",
)
JOINTLY = Text(
    "As {limit}, the levels, less their means and multiplied by {scale}, converge jointly to a normal law, whose "
    "covariances are the leading coefficients of theirs.",
    "При {limit} уровни, центрированные и умноженные на {scale}, совместно сходятся к нормальному закону, ковариации "
    "которого равны главным коэффициентам их ковариаций.",
)
PHASES_CONVERGE = Text("As {limit}, the law of the phase converges.", "При {limit} распределение фазы сходится.")

EQUATIONS = Text("Kolmogorov's equations", "Уравнения Колмогорова")
_LAW = Text(
    "Let {P} be the stationary probability of the state {i}.", "Пусть {P} — стационарная вероятность состояния {i}."
)
_LAWS = Text(
    "Let {P} be the stationary probabilities of being at {i} in each of the phases.",
    "Пусть {P} — стационарные вероятности находиться в точке {i} в каждой из фаз.",
)
BALANCE_EXACT = Text(
    "With probability zero at negative levels, the flows out of each state and into it balance:",
    "Полагая вероятности отрицательных уровней равными нулю, приравняем потоки из каждого состояния и в него:",
)
BALANCE_INSIDE = Text(
    "Around the fluid point, away from the boundary, the flows out of each state and into it balance:",
    "В окрестности жидкостной точки, вдали от границы, приравняем потоки из каждого состояния и в него:",
)
BALANCE_IN_WORDS = Text(
    "In each state, the flow out equals the flow in, by the transitions of the table.",
    "В каждом состоянии поток из него равен потоку в него по переходам из таблицы.",
)
TRANSFORM = Text("Introduce the transform", "Введём преобразование")
TRANSFORMS = Text(
    "Introduce the transforms {H}, the first of which is", "Введём преобразования {H}; первое из них равно"
)
DERIVATIVES = Text(
    "Multiply the balance equations by {weight} and sum over the levels. A jump gives an exponential factor, and a "
    "level in a rate gives a derivative of the transform.",
    "Умножим уравнения равновесия на {weight} и просуммируем по уровням. Скачок даёт экспоненциальный множитель, а "
    "уровень, входящий в интенсивность, — производную преобразования.",
)
BOUNDARY = Text(
    "We drop the terms from the boundary and from beyond any kink, which are smaller than every power of {epsilon}.",
    "Слагаемые, отвечающие границе и областям за изломами, меньше любой степени {epsilon}, и мы их отбрасываем.",
)
WE_GET = Text("We obtain", "Получим")

SCALING = Text("Scaling", "Замена переменных")
ANSATZ = Text(
    "We seek the row of {H} in the form {form}, where {names} are power series in {s} and {epsilon}, and {K} vanishes "
    "at {s} = 0.",
    "Будем искать строку {H} в виде {form}, где {names} — степенные ряды по {s} и {epsilon}, причём {K} обращается в "
    "нуль при {s} = 0.",
)
ANSATZ_ALONE = Text(
    "We seek {H} in the form {form}, where {K} is a power series in {s} and {epsilon} that vanishes at {s} = 0.",
    "Будем искать {H} в виде {form}, где {K} — степенной ряд по {s} и {epsilon}, равный нулю при {s} = 0.",
)
NORMALISED = Text("This form is unique if", "Такое представление единственно при условии")
DEVIATION = Text(
    "The fluid point {x} is {slopes} at {epsilon} = 0. In a rate, the factor {deviation} acts on the transform as the "
    "operator that takes {small} times the derivative in {s} and subtracts {first} times the function{others}. The "
    "operator keeps the exponential, and multiplies it by a new factor. Applied as many times as the index says, it "
    "gives the factor",
    "Жидкостная точка {x} — это {slopes} при {epsilon} = 0. Множителю {deviation} в интенсивности отвечает оператор, "
    "действующий на преобразование: производная по {s}, умноженная на {small}, минус сама функция, умноженная на "
    "{first}{others}. Он сохраняет экспоненту и меняет лишь множитель при ней. Применив его столько раз, сколько "
    "указывает индекс, получим множитель",
)
OTHER_LEVELS = Text(", and likewise for each level", "; то же верно для каждого уровня")
TAYLOR_ENDS = Text(
    "Expand the polynomial {A} of {@generator} in {y} around the fluid point. The transformed equations, divided by "
    "the exponential, then become",
    "Разложим многочлен {A} из {@generator} по {y} в окрестности жидкостной точки. После деления на экспоненту "
    "преобразованные уравнения примут вид",
)
TAYLOR = Text(
    "Expand {A} of {@generator} in Taylor's series in {y} at the fluid point, and apply this rule to each power. With "
    "{R} for the sum of the terms beyond the first degree, the transformed equations, divided by the exponential, "
    "become",
    "Разложим {A} из {@generator} в ряд Тейлора по {y} в жидкостной точке и применим это правило к каждой степени. "
    "Если {R} — сумма членов выше первой степени, то уравнения после деления на экспоненту принимают вид",
)
SUMMED = Text(
    "We also use the sum of these equations, that is, {@main} multiplied by {e}; it vanishes identically at {s} = 0.",
    "Будем также использовать сумму этих уравнений, то есть {@main}, умноженное на {e}; при {s} = 0 она тождественно "
    "равна нулю.",
)
LAST_COLUMN = Text(
    "The sum of the equations is {@main} multiplied by {e}; it vanishes identically at {s} = 0.",
    "Сумма уравнений — это {@main}, умноженное на {e}; при {s} = 0 она тождественно равна нулю.",
)

FLUID = Text("the fluid point", "жидкостная точка")
FLUID_STEP = Text("The fluid point", "Жидкостная точка")
FLUID_EQUATIONS = Text(
    "At {s} = 0 and {epsilon} = 0, {@main}, {@normalisation} and the first derivative of the sum give",
    "При {s} = 0 и {epsilon} = 0 уравнения {@main} и {@normalisation} и первая производная суммы дают",
)
FLUID_ALONE = Text(
    "At {s} = 0 and {epsilon} = 0, the first derivative of {@main} gives",
    "При {s} = 0 и {epsilon} = 0 первая производная уравнения {@main} даёт",
)
PHASE_LAW = Text("The solution of {@phases} is", "Решение системы {@phases} имеет вид")
DRIFT_IS = Text("Written out, {@fluid} reads", "В явном виде {@fluid} записывается так:")
STABLE = Text(
    "The left side of {@fluid} is the mean drift, and {x} is its stable zero.",
    "Левая часть {@fluid} — средний снос, а {x} — его устойчивый нуль.",
)
GAUSSIAN_STEP = Text("The variance", "Дисперсия")
VARIANCE_EQUATIONS = Text(
    "One more derivative in {s} of the same equations, at the same point, gives",
    "Ещё одно дифференцирование тех же уравнений по {s} в той же точке даёт",
)
VARIANCE_ALONE = Text("The second derivative in {s} gives", "Вторая производная по {s} даёт")
REGULAR = Text(
    "This linear system has one solution, since the fluid point is linearly stable.",
    "Эта линейная система имеет единственное решение, так как жидкостная точка устойчива по первому приближению.",
)
HIGHER_STEP = Text("Further terms", "Следующие члены")
HIGHER = Text(
    "Take the powers of {epsilon} in turn, and within each the rising orders of derivatives in {s}. The derivatives "
    "of one order of {@main} and {@normalisation}, with those of the next order of the sum, form a linear system like "
    "{@variance}, in which all other quantities are already known. It is regular for the same reason.",
    "Будем перебирать степени {epsilon}, а для каждой из них — возрастающие порядки производных по {s}. Производные "
    "одного порядка от {@main} и {@normalisation} вместе с производными следующего порядка от суммы образуют линейную "
    "систему типа {@variance}, в которой все прочие величины уже известны. Она невырождена по той же причине.",
)
HIGHER_ALONE = Text(
    "Take the powers of {epsilon} in turn, and within each the rising orders of derivatives of {@main} in {s}. Each "
    "order gives a linear system like {@variance}, in which all other quantities are already known.",
    "Будем перебирать степени {epsilon}, а для каждой из них — возрастающие порядки производных {@main} по {s}. Каждый "
    "порядок даёт линейную систему типа {@variance}, в которой все прочие величины уже известны.",
)
RESULTS_STEP = Text("The cumulants", "Семиинварианты")
LOGARITHM = Text(
    "The logarithm of the moment generating function of the observed quantity is",
    "Логарифм производящей функции моментов наблюдаемой величины равен",
)
CUMULANTS = Text("Its derivatives at zero are the cumulants:", "Его производные в нуле равны семиинвариантам:")
AND_SO_ON = Text(
    "and so on. The moments of the levels follow in the same way.",
    "и так далее. Моменты уровней получаются так же.",
)
GAUSSIAN_FOLLOWS = Text(
    "After centring and scaling, each cumulant beyond the second holds a positive power of {epsilon}, so the limit is "
    "normal.",
    "После центрирования и нормировки каждый семиинвариант выше второго содержит положительную степень {epsilon}, "
    "поэтому предельный закон нормален.",
)
PROBABILITIES = Text(
    "The probabilities of the phases are the entries of {law}.", "Вероятности фаз равны элементам строки {law}."
)
TOO_LARGE = Text(
    "The equations of this system are not written out. Its balance equations are transformed, and the transform is "
    "sought as the exponential of a series divided by a power of {epsilon}, times a series for the phases. The lowest "
    "order says that the mean drift vanishes at the fluid point. The next is Lyapunov's equation for the covariances, "
    "and each further order is a linear system in the drift's Jacobian.",
    "Уравнения этой системы не выписываются. К уравнениям равновесия применяется преобразование, которое ищется в виде "
    "экспоненты от ряда, делённого на степень {epsilon}, умноженной на ряд для фаз. Низший порядок означает, что "
    "средний снос в жидкостной точке равен нулю. Следующий даёт уравнение Ляпунова для ковариаций, а каждый новый — "
    "линейную систему с матрицей Якоби сноса.",
)


def _letters(generator: Generator) -> list[Named]:
    """For the orders in s, y and ε; none that the model uses."""
    core = generator.local.core
    taken = {symbol.name for part in (*core.levels, *(m.rate for m in core.moves)) for symbol in part.free_symbols}
    return [Named(letter) for letter in sorted("pmklnhbc", key=lambda letter: letter in taken)[:3]]


def law(probabilities: Sequence[sympy.Expr], levels: Sequence[sympy.Symbol]) -> Text:
    return (_LAW if len(probabilities) == 1 else _LAWS)(P=probabilities, i=levels)


def indices_of(sentence: Text, generator: Generator) -> tuple[sympy.Symbol, ...]:
    """The general members and indices by which a sentence names a family."""
    pieces = (piece for piece in sentence.pieces("en") if not isinstance(piece, str))
    symbols = {symbol for piece in pieces for symbol in piece.free_symbols if isinstance(symbol, Named | Operand)}
    letters = {letter.name for letter in _letters(generator)}
    return tuple(sorted((s for s in symbols if letters & {*re.split("[_,]", s.name)} and s.name[0] != "x"), key=str))


def matrices(generator: Generator, *, with_epsilon: bool) -> Text:
    p, m, k = _letters(generator)
    what = _COEFFICIENT(power=EPSILON**k) if with_epsilon else _LEADING(limit=Tends(EPSILON, sympy.S.Zero))
    sentence = _MATRICES(
        named=type(generator.name)(f"A_{p},{m},{k}" if with_epsilon else f"A_{p},{m}"),
        what=what if generator.has_epsilon else _DERIVATIVE,
        A=generator.name,
        p=p,
        m=m,
        s=generator.arguments,
        y=generator.levels,
        x=generator.point,
    )
    if generator.count > 1:
        sentence = _SEVERAL(sentence=sentence)
    if not generator.is_plain:
        sentence = _LAST(sentence=sentence, u=generator.summing)
    if any(generator.local.time_scales.rarity.values()):
        sentence = _RARE(sentence=sentence, e=Column(f"e_{k}"), power=EPSILON**k)
    return sentence


def coefficients(generator: Generator, *, with_epsilon: bool) -> Text:
    p, _, k = _letters(generator)
    mark, kinds = f"{p},{k}" if with_epsilon else p, [(Named, "K"), (Row, "V")][: 1 + (generator.size > 1)]
    functions = [kind(letter) for kind, letter in kinds]
    what = _COEFFICIENT(power=EPSILON**k) if with_epsilon else _LEADING(limit=Tends(EPSILON, sympy.S.Zero))
    named = [kind(f"{letter}_{mark}") for kind, letter in kinds]
    naming = _NAMING(named=named, what=what, functions=functions, p=p, s=generator.arguments)
    return _IN_THEOREM(naming=naming, functions=functions)


def coefficients_here(in_theorem: Text, phase_law: sympy.Expr, has_phases: bool) -> Text:
    sentence = _IN_PROOF(naming=in_theorem.slots["naming"])
    return _WITH_LAW(sentence=sentence, r=phase_law) if has_phases else sentence
