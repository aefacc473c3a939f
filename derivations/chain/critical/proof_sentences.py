"""The words of the proof at a critical level."""

from ....symbolic.text import Text

SMALL = Text("The small parameter {epsilon} is given by", "Малый параметр {epsilon} вводится равенством")
CONVERGES = Text(
    "As {limit}, the random variable {scaled} converges in distribution to the law with the density {f}.",
    "При {limit} случайная величина {scaled} сходится по распределению к закону с плотностью {f}.",
)

SCALE = Text("The scale", "Масштаб")
SCALED = Text(
    "Write the level {i} as {level}. The rates change their formulas, or the states end, only near {ends}.",
    "Запишем уровень {i} в виде {level}. Интенсивности меняют вид или состояния кончаются лишь вблизи {ends}.",
)
FRACTION = Text("The following fractional part is held fixed:", "Следующую дробную часть считаем постоянной:")
CONSTANTS = Text("The answer will be in the constants", "Ответ выражается через постоянные")
SMOOTH = Text(
    "On the stretches over which {y} spreads, we seek the probability of a level as {forms}, smooth in {y}.",
    "На участках, по которым распределена величина {y}, вероятность уровня ищем в гладком по {y} виде {forms}.",
)
ARGUMENT = Text(
    "A jump of {d} levels is marked by the factor {mark}.", "Скачок на {d} уровней пометим множителем {mark}."
)
BATCH = Text(
    "Let {X} be the moment generating function of the law '{name}'.",
    "Пусть {X} — производящая функция моментов закона «{name}».",
)
PHASES = Text("The phases are taken in the order {phases}.", "Фазы берутся в порядке {phases}.")

SIGNED = Text(
    "To the order computed, a batch enters only through the chances of its smallest sizes and its first {count} "
    "moments. So we put in its place a few sizes with signed weights that have the same.",
    "В вычисляемых порядках группа входит лишь через вероятности наименьших размеров и первые {count} моментов. "
    "Поэтому заменим её несколькими размерами с весами любого знака, дающими те же значения.",
)

STRETCH = Text("Stretch {k}", "Участок {k}")
CUT = Text(
    "Here {y} runs from {low} to {high}. The flows up and down between two neighbouring levels are equal:",
    "Здесь {y} меняется от {low} до {high}. Потоки вверх и вниз между двумя соседними уровнями равны:",
)
GENERATOR = Text(
    "Here {y} runs from {low} to {high}, and the marked generator is",
    "Здесь {y} меняется от {low} до {high}, и генератор с метками равен",
)
AVERAGED = Text(
    "The phases switch faster than {y} moves. Let the row {r} be their limiting law, and let the column {h} even out "
    "their drifts:",
    "Фазы меняются быстрее, чем {y}. Пусть строка {r} — их предельное распределение, а столбец {h} выравнивает снос в "
    "разных фазах:",
)
MOTION = Text(
    "The drift and the diffusion of the level are",
    "Снос и диффузия уровня равны",
)
NO_FLOW = Text(
    "So to leading order the flow is zero if the density {f} satisfies",
    "Поэтому в главном порядке поток равен нулю, если плотность {f} удовлетворяет уравнению",
)
THAT_IS = Text("that is,", "то есть")
CORRECTIONS = Text(
    "Each further power of {epsilon} in {cut} gives the derivative of one more polynomial factor. With the constants "
    "of integration that are found below,",
    "Каждая следующая степень {epsilon} в {cut} даёт производную ещё одного полиномиального множителя. С постоянными "
    "интегрирования, найденными ниже,",
)

EDGES = Text("The ends of the stretches", "Концы участков")
SITES = Text("Write the probability at {levels} as {forms}.", "Вероятность на уровне {levels} запишем в виде {forms}.")
EDGE_CUTS = Text(
    "Near the level {level}, the equality of the flows reads",
    "Вблизи уровня {level} равенство потоков имеет вид",
)
LONG_CUTS = Text(
    "Near the level {level}, the equality of the flows gives the probabilities one level after another.",
    "Вблизи уровня {level} равенство потоков даёт вероятности уровней одну за другой.",
)
TAPER = Text(
    "At the levels {level}, with {t} from {low} to {high}, the drift leads back on a narrower scale. The same argument "
    "there gives a density proportional to {density}.",
    "На уровнях {level}, где {t} меняется от {low} до {high}, снос возвращает цепь в более узком масштабе. То же "
    "рассуждение даёт там плотность, пропорциональную {density}.",
)
TAPER_AREA = Text(
    "Its integral is {B}, and its corrections are polynomial factors too.",
    "Её интеграл равен {B}, а поправки к ней — также полиномиальные множители.",
)
LAYER = Text(
    "Beyond these levels the same equalities add terms that fall geometrically with the distance. The transform of "
    "the probabilities on that side solves the transformed balance, with the flows from and to these levels as its "
    "source. Its principal part at 0 is the transform of the smooth solution, and its regular part is what the sums "
    "over the levels exceed the integrals by.",
    "За этими уровнями те же равенства добавляют слагаемые, геометрически убывающие с расстоянием. Преобразование "
    "вероятностей по эту сторону удовлетворяет преобразованному уравнению баланса, источником в котором служат потоки "
    "через эти уровни. Его главная часть в нуле есть преобразование гладкого решения, а правильная часть даёт разность "
    "сумм по уровням и интегралов.",
)
ONE_CONSTANT = Text(
    "At each power of {epsilon}, this leaves one constant free.",
    "В каждой степени {epsilon} после этого остаётся одна свободная постоянная.",
)
CONTINUOUS = Text(
    "The largest rates are continuous at {end}, and so is the density:",
    "Главные члены интенсивностей непрерывны в точке {end}, поэтому непрерывна и плотность:",
)
THIN = Text(
    "The levels at the end of a stretch, and beyond the last one, have a probability of order {order}.",
    "Уровни на конце участка и за последним участком имеют вероятность порядка {order}.",
)

SUMS = Text("Sums over the levels", "Суммы по уровням")
EXCESS = Text(
    "Let {R} be what the means of {powers} exceed their integrals over the stretches by.",
    "Пусть {R} — разности между средними величин {powers} и их интегралами по участкам.",
)
EVENT_EXCESS = Text(
    "Let {R} be the same for the probability of '{name}'.",
    "Пусть {R} — такая же разность для вероятности события «{name}».",
)
EULER = Text(
    "The Euler–Maclaurin formula gives each of these to any order. For example,",
    "Формула Эйлера — Маклорена даёт каждую из них с любой точностью. Например,",
)
NORMALISED = Text("The free constant follows from", "Свободная постоянная находится из условия")
RESULTS = Text("Then", "Тогда")
BY_PARTS = Text(
    "Higher cumulants are found alike. Integration by parts reduces each integral to the constants of the limit.",
    "Старшие семиинварианты находятся так же. Интегрирование по частям сводит каждый интеграл к постоянным предельного "
    "закона.",
)
