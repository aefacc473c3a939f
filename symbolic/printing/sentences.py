"""The words that join a theorem's parts, whatever the model."""

from ..text import Text

SUPPOSE = Text("Let {conditions}.", "Пусть {conditions}.")
SUPPOSE_SHOWN = Text("Let", "Пусть")
PROVIDED = Text("For {results}, suppose also: {text}.", "Для {results} предполагается также: {text}.")
PUT = Text("Put", "Положим")
LET_BE = Text("Let {names} be {meaning}:", "Пусть {names} — {meaning}:")
GLOSSED = Text("{names} ({meaning})", "{names} ({meaning})")
LINEAR = Text(
    "Let {names} be the unique solution of the linear system", "Пусть {names} — единственное решение линейной системы"
)
ROOT = Text("Let {names} be the stable solution of", "Пусть {names} — устойчивое решение")
ROOT_OF_ONE = Text("{start} the equation", "{start} уравнения")
ROOT_OF_MANY = Text("{start} the equations", "{start} системы уравнений")
STABLE = Text(
    "Stable means that it attracts the flow whose velocity is the left side of {last}.",
    "Устойчивость означает, что решение притягивает траектории, скорость которых равна левой части {last}.",
)
STABLE_ALONE = Text(
    "Stable means that the left side of {last} decreases through zero there.",
    "Устойчивость означает, что левая часть {last} в этой точке убывает.",
)
ASSUME = Text("Suppose that {assumption}.", "Предположим, что {assumption}.")
ENTRIES = Text("The entries that are not written out are zero.", "Невыписанные элементы равны нулю.")
TOO_LARGE = Text("{name} is too large to be written out.", "Матрица {name} слишком велика, чтобы её выписывать.")
ONES = Text("We write {e} for a column of ones.", "Через {e} обозначим столбец из единиц.")
IDENTITY = Text("The identity matrix is {I}.", "Единичная матрица обозначается {I}.")
IS = Text("{name} is {meaning}", "{name} — {meaning}")
AND_OTHERS = Text("{entry} (likewise for the others)", "{entry} (аналогично для остальных)")
SEMICOLON = Text("{first}; {second}", "{first}; {second}")
AND = Text("{first}, and {second}", "{first}, а {second}")
HERE = Text("Here {glossary}, and", "Здесь {glossary}, причём")
HERE_ALONE = Text("Here", "Здесь")
WRITE = Text("In what follows, {glossary}. Then", "Далее {glossary}. Тогда")
EXPANSIONS = Text(
    "Moreover, the following expansions hold as {limit}, in which {glossary}:",
    "Кроме того, при {limit} справедливы следующие разложения, в которых {glossary}:",
)
WHERE = Text("where", "где")
SATISFY = Text("Let {names} be the admissible solution of", "Пусть {names} — допустимое решение для")
ANY_SIZE = Text("For matrices of any size, the terms shown are", "Для матриц любого размера выписанные члены равны")
ANY_SIZE_WHERE = Text("where {names} are determined by", "где {names} определяются уравнениями")
EXPLICITLY = Text("Explicitly,", "В явном виде")
CITED = Text("{reference}", "{reference}")
CITED_AND = Text("{reference} and", "{reference} и")
# For a proof that is only an outline.
START = Text("The model's equations", "Уравнения модели")
SCALING = Text("Scaling", "Замена переменных")
WE_SOLVE = Text("We solve", "Решаем уравнения")
SOLVABILITY = Text("The condition of solvability is", "Условие разрешимости имеет вид")
THUS = Text("The solution is", "Решение имеет вид")
THEN = Text("Then", "Тогда")
