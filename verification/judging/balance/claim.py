"""From a claim about P, H or G to its scalar equations, one for each value of its counters and each component."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, product
from math import prod

import sympy

from ....symbolic import limits
from ....symbolic.errors import InputError
from ....symbolic.notation import Named
from ....symbolic.reading import fold, parse
from ....symbolic.reading.folding import fold_condition
from ....symbolic.reading.latex.surveying import survey
from ....symbolic.reading.source import located, shown
from ....symbolic.reading.tree import Applied, Call, Derived, Name, Node, Order, Relation, Total
from ....symbolic.reading.vocabulary import Statement, Vocabulary
from ...lines import Line
from ...reading.claims import Claim
from ...reading.notation import AuthorsLatex
from ...reading.subject import Subject, UndecidedError
from ...reading.written import place_of, statements_of
from ...verdicts import Verdict, combined
from .equations import Balance
from .functions import TIME, Functions
from .reading import LineReader, added, line_vocabulary
from .repair import Writer
from .terms import Change, unknowns
from .verdict import Equation, LineJudge

_ANALYTIC = ("exp", "log", "sqrt", "cos", "sin", "Abs")


def _count_of_counters(node: Node, reader: LineReader) -> int:
    if not (isinstance(node, Applied) and node.arguments):
        return 0
    return reader.functions.split(node.name, reader.functions.untimed(node).arguments)


def _is_in_time(tree: Node, reader: LineReader) -> bool:
    """Time may be the last argument of the functions, and what a derivative is taken in."""
    nodes, is_timed = list(tree.walk()), reader.functions.is_timed
    points = sum(isinstance(node, Derived) and node.point == Name(TIME) for node in nodes)
    if (timed := sum(map(is_timed, nodes))) and (
        nodes.count(Name(TIME)) > timed + points or not reader.is_variable(TIME)
    ):
        raise UndecidedError("a line that depends on the time itself cannot be judged")
    if timed and any(isinstance(node, Applied) and node.arguments and not is_timed(node) for node in nodes):
        raise UndecidedError("a line cannot hold both the stationary law and that at the time t")
    if timed and any(isinstance(node, Name) and node.name in reader.functions.results for node in nodes):
        raise UndecidedError("the results are those of the stationary law, and the line is about the time t")
    return timed > 0


def _counters(statement: Statement, reader: LineReader) -> dict[str, range]:
    """The letters that stand for counters, with the values that they may have."""
    functions, found = reader.functions, {}
    nodes = [node for tree in (statement.formula, *statement.conditions) for node in tree.walk()]
    for node in nodes:
        count = _count_of_counters(node, reader)
        for argument, top in zip(node.children[:count], functions.tops, strict=False):
            letters = (part.name for part in argument.walk() if isinstance(part, Name))
            found |= {name: range(top + 1) for name in letters if reader.is_variable(name)}
    limits.CLAIM_CASES.check(prod(map(len, found.values())) // 10)
    return found


def _is_past_a_top(statement: Statement, reader: LineReader, counters: Mapping[str, int]) -> bool:
    """Whether the line names a value that a counter cannot have, with no word on that counter."""
    said = {node.name for tree in statement.conditions for node in tree.walk() if isinstance(node, Name)}
    for node in statement.formula.walk():
        count = _count_of_counters(node, reader)
        for argument, top in zip(node.children[:count], reader.functions.tops, strict=False):
            letters = {part.name for part in argument.walk() if isinstance(part, Name)} & counters.keys()
            if letters - said and not 0 <= reader.scalar(argument) <= top:
                return True
    return False


def _equations(statement: Statement, reader: LineReader) -> Iterator[Equation]:
    tree = statement.formula
    assert isinstance(tree, Relation)
    condition, own = reader.condition(statement.conditions), reader.subject.model.free_symbols
    is_in_time = _is_in_time(tree, reader)
    values = (
        reader.value(side).xreplace({sympy.Symbol(TIME): sympy.S.Zero} if is_in_time else {}) for side in tree.sides
    )
    for left, right in pairwise(values) if condition is not sympy.false else ():
        difference = added(left, -right)
        for k in range(len(difference) if isinstance(difference, sympy.MatrixBase) else 1):
            sides = sympy.Tuple(*(side[k] if isinstance(side, sympy.MatrixBase) else side for side in (left, right)))
            variables = sympy.Tuple(*unknowns(sides)).free_symbols - own
            if stray := sides.free_symbols - own - variables:
                raise UndecidedError(f"{min(map(str, stray))} is no symbol of the model, and no argument of P or H")
            # A condition on a variable that is not there, as in "P(0) = …, i = 0", restricts nothing.
            parts = (part for part in sympy.And.make_args(condition) if part.free_symbols <= own | variables)
            still = sides.xreplace(dict.fromkeys(sides.atoms(Change), sympy.S.Zero))
            in_time = sides[0] - sides[1] if is_in_time else None
            yield Equation(still[0], still[1], sympy.And(*parts), tuple(sorted(variables, key=str)), in_time)


def _with_fixed_letters(statement: Statement, reader: LineReader) -> LineReader:
    """The 0 of "i = 0", where i is in the rates alone; and j where it is a level."""
    inside = [part for node in statement.formula.walk() if isinstance(node, Applied) for part in node.walk()]
    levels = [part for node in inside if isinstance(node, Applied) and node.name[0] == "P" for part in node.walk()]
    fixed: dict[str, sympy.Expr] = {"j": sympy.Symbol("j")} if Name("j") in levels else {}
    for condition in statement.conditions:
        match condition:
            case Relation((Name(name), side), ("=",)) if reader.is_variable(name) and Name(name) not in inside:
                fixed[name] = reader.scalar(side)
    return reader.binding(fixed)


def _check_comparisons(statement: Statement, reader: LineReader) -> None:
    """Only real numbers that are known can be compared or rounded."""
    inner = (node for side in statement.formula.children for node in side.walk())
    delicate = [node for node in inner if isinstance(node, Call) and node.function not in _ANALYTIC]
    unknown = {*reader.functions.results, *({"j"} - reader.bound.keys() - reader.subject.scalars.keys())}
    for node in (part for tree in (*delicate, *statement.conditions) for part in tree.walk()):
        if isinstance(node, Applied) or (isinstance(node, Name) and node.name in unknown):
            raise UndecidedError("a condition, a case or a special function cannot hold j or the chain's law")


def _verdict(claim: Claim, statement: Statement, reader: LineReader, balance: Balance) -> Verdict:
    tree = statement.formula
    if not isinstance(tree, Relation) or set(tree.signs) - {"=", "≈"}:
        raise InputError("a line must be an equation")
    if statement.limits or "≈" in tree.signs:
        raise UndecidedError("a line is judged only as an exact equation, with no limit and no ≈")
    if claim.any_size:
        raise UndecidedError("a line is judged only for the model's own matrices")
    reader = replace(_with_fixed_letters(statement, reader), as_rows=any(map(reader.is_matrix, tree.walk())))
    _check_comparisons(statement, reader)
    ranges, verdicts, left_out = _counters(statement, reader), [], []
    for values in product(*ranges.values()):
        counters = dict(zip(ranges, values, strict=True))
        own = reader.binding({name: sympy.Integer(value) for name, value in counters.items()})
        judge = LineJudge(
            claim.id,
            balance,
            Writer(own, AuthorsLatex(claim.written_notation, own.vocabulary.names), claim.formulas[0]),
        )
        found = [judge.judge(equation) for equation in _equations(statement, own)]
        at = ", ".join(f"{name} = {value}" for name, value in counters.items())
        if not all(each.holds for each in found) and _is_past_a_top(statement, own, counters):
            left_out.append(f"not at {at}, where it names a value that the counter cannot have")
            continue
        verdicts += (
            each if each.holds or not at else replace(each, reason=f"for {at}, {each.reason}") for each in found
        )
        if any(each.verdict == "refuted" for each in found):
            break
    if not verdicts:
        raise UndecidedError("its conditions leave no state")
    verdict = combined(verdicts)
    said = (
        fold_condition(tree, sympy.Symbol)
        for tree in statement.conditions
        if any(Name(name) in tree.walk() for name in ranges)
    )
    return replace(verdict, conditions=(*map(str, said), *left_out, *verdict.conditions) if verdict.holds else ())


def _shown(tree: Node) -> sympy.Expr:
    """With its names left as they are."""

    def special(node: Node) -> sympy.Expr | None:
        match node:
            case Applied(name, (), primes):
                return Named(name + "'" * primes)
            case Derived(operand, variable, point):
                return sympy.Function("derivative")(_shown(operand), Named(variable.lstrip("⟨")), _shown(point))
            case Total(term, index, first):
                return sympy.Function("sum_from")(Named(index), _shown(first), _shown(term))
            case Order(argument, little):
                return sympy.Function("o" if little else "O")(_shown(argument))
        return None

    return fold(tree, lambda name: Named(name.lstrip("⟨")), special=special)


def vocabulary_for(
    claim: Claim, text: str, functions: Functions, subject: Subject, where: Mapping[str, object]
) -> Vocabulary | None:
    """None unless the text names one of the functions. A letter in their arguments is a variable."""
    usual = line_vocabulary(functions, subject, where)
    usual = replace(
        usual, notation={**usual.notation, **claim.notation}, counted=claim.counted, is_value=claim.quantity is not None
    )
    words = {*re.findall(r"\w+", f"{claim.quantity} {'' if claim.latex else text}")}
    words |= {word for name in words & where.keys() for word in re.findall(r"\w+", str(where[name]))}
    if not claim.latex:
        return (
            replace(usual, names=[*usual.names, *({"e"} & words if functions.matrices else ())])
            if words & {*usual.functions}
            else None
        )
    with located(place_of(claim), text):
        found = survey(text, usual)
    # A misspelt function is better explained among the functions.
    is_misspelt = any(re.match(r"[PHG]_", usual.notation[key]) for key in found.faulty)
    if not (found.functions or is_misspelt or words & {*usual.functions}):
        return None
    letters = [*usual.variables, *found.variables]
    return replace(
        usual, names=[*usual.names, *found.variables], variables=letters, indices=[*usual.indices, *found.variables]
    )


def functions_of(subject: Subject) -> Functions | None:
    chain = subject.kind.chain(subject.model)
    if chain is not None and "line functions" not in subject.memory:
        subject.memory["line functions"] = Functions(chain)
    return subject.memory.get("line functions")


def judge_lines(claim: Claim, subject: Subject, where: Mapping[str, object]) -> list[Verdict] | None:
    """For a claim with one formula; None if that is no line."""
    if subject.kind.chain(subject.model) is None:
        return None
    try:
        subject = subject.given(claim.given)
    except InputError:
        return None
    verdicts, functions = [], functions_of(subject)
    for _, case in claim.cases():
        (text,), own = case.formulas, {**where, **case.where}
        if functions is None or (vocabulary := vocabulary_for(case, text, functions, subject, own)) is None:
            return None
        if "balance" not in subject.memory:
            subject.memory["balance"] = Balance(functions.core)
        for statement in statements_of(case, text, vocabulary):
            if case.quantity is not None:
                place = f"claim '{shown(claim.id)}', quantity"
                left = parse(case.quantity, vocabulary.names, functions=vocabulary.functions, where=place)
                rest = (
                    statement.formula if isinstance(statement.formula, Relation) else Relation((statement.formula,), ())
                )
                statement = replace(
                    statement, formula=Relation((left, *rest.sides), (statement.sign or "=", *rest.signs))
                )
            try:
                with located(place_of(claim), text):
                    verdict = _verdict(
                        case, statement, LineReader(functions, subject, own, vocabulary, {}), subject.memory["balance"]
                    )
            except UndecidedError as error:
                verdict = Verdict(claim.id, "undecided", str(error))
            assert isinstance(statement.formula, Relation)
            with located(place_of(claim), text):
                read = Line(tuple(map(_shown, statement.formula.sides)), statement.formula.signs)
            verdicts.append(replace(verdict, printed=(" ".join(claim.formulas[0].split()),), read=(read,)))
    return verdicts
