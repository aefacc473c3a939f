"""The steps from a network's rates to its stationary law, written out."""

from collections.abc import Iterable, Iterator

import sympy

from ...models import Network
from ...symbolic.algebra import factored
from ...symbolic.notation import Named
from ...symbolic.record import Equation, Proof, Step
from .findings import Findings
from .formulas import Formulas
from .normalisation import Group, place_of
from .paths import both_orders, coupled_pairs
from .points import state_text

_MOST_SHOWN = 4
_MOST_OPERATIONS_SHOWN = 200

_n, _e_i, _e_j, _i, _j, _k = sympy.symbols("n e_i e_j i j k", cls=Named)


def _at(name: str, state: sympy.Expr = _n) -> sympy.Expr:
    return sympy.Function(name)(state)


def _departure(node: str, state: sympy.Expr = _n) -> sympy.Expr:
    return _at(f"mu_{node}", state) + _at(f"nu_{node}", state)


def _rate(target: sympy.Expr) -> sympy.Expr:
    return sympy.Function("q")(_n, target)


def _named(name: str, formulas: Iterable[sympy.Expr]) -> list[Equation]:
    return [Equation(_at(f"{name}_{node}"), formula) for node, formula in enumerate(formulas, 1)]


class _Writer:
    def __init__(self, network: Network, findings: Findings) -> None:
        self.network, self.findings = network, findings

    def over(self, index: sympy.Symbol, term: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(term, (index, 1, self.network.nodes))

    def start(self) -> tuple[Equation, ...]:
        return (
            Equation(_rate(_n + _e_i), self.over(_k, _at("gamma_k") * _at("psi_ki")), "an arrival joins node i"),
            Equation(_rate(_n - _e_i), _departure("i") * _at("alpha_i"), "a customer leaves from node i"),
            Equation(_rate(_n + _e_i - _e_j), _departure("j") * _at("beta_ji"), "a customer moves from node j to i"),
        )

    def walk(self, formulas: Formulas | None) -> Step:
        skip, rest = 1 - _at("f_i"), _n - _e_i
        misses = skip * (_at("q_i0") + self.over(_j, _at("q_ij") * _at("phi_j")))
        joins = _at("f_i") * Named("delta_ij") + skip * self.over(_k, _at("q_ik") * _at("psi_kj"))
        leaves = _at("p_i0", rest) + self.over(_j, _at("p_ij", rest) * _at("phi_j", rest))
        equations = (
            Equation(_at("phi_i"), misses, "sent to node i, and leaves unserved"),
            Equation(_at("psi_ij"), joins, "sent to node i, and first joins node j"),
            Equation(_at("alpha_i"), leaves, "departs from node i, and leaves"),
            Equation(_at("beta_ij"), self.over(_k, _at("p_ik", rest) * _at("psi_kj", rest)), "next joins node j"),
        )
        walk, solution = formulas and formulas.walk, []
        if walk and self.network.nodes <= _MOST_SHOWN:
            solution = _named("phi", walk.misses) + _named("alpha", walk.leaves)
            for name, rows in (("psi", walk.joins), ("beta", walk.passes)):
                solution += [
                    Equation(_at(f"{name}_{i}{j}"), x) for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1)
                ]
        remark = "A bypass takes no time, so each probability follows from the customer's first move."
        return Step("Walks through the bypasses", equations, solution=tuple(solution), remark=remark)

    def traffic(self, formulas: Formulas | None) -> Step:
        joining = _at("f_i") * _at("lambda_i")
        entering = self.over(_k, _at("gamma_k") * _at("psi_ki"))
        passing = self.over(_j, _at("f_j") * _at("lambda_j") * _at("beta_ji", _n + _e_j))
        sent = _at("gamma_i") + self.over(_j, _at("lambda_j") * _at("r_ji"))
        equations = (
            Equation(_at("r_ji"), _at("f_j") * _at("p_ji") + (1 - _at("f_j")) * _at("q_ji"), "the next move"),
            Equation(_at("lambda_i"), sent, "the traffic equation"),
            Equation(joining, entering + passing, "the generalised traffic equation"),
            Equation(_at("rho_i"), joining / _departure("i", _n + _e_i), "the load"),
        )
        if not formulas:
            return Step("Traffic", equations, remark="The solution is too long to write out.")
        solution = _named("lambda", formulas.traffic) + _named("rho", formulas.loads)
        remark = "Substitution shows that the solution satisfies the generalised equation." if formulas.walk else ""
        return Step("Traffic", equations, solution=tuple(solution), remark=remark)

    def paths(self, formulas: Formulas | None) -> Step:
        findings, state = self.findings, self.network.state
        condition = Equation(_at("rho_j", _n + _e_i) * _at("rho_i"), _at("rho_i", _n + _e_j) * _at("rho_j"))

        def side(i: int, j: int) -> sympy.Expr:
            return _at(f"rho_{j + 1}", _n + Named(f"e_{i + 1}")) * _at(f"rho_{i + 1}")

        if witness := findings.witness:
            i, j = witness.nodes
            shown = [Equation(side(i, j), witness.left), Equation(side(j, i), witness.right)]
            remark = f"The two sides differ at {state_text(witness.state)}, so the weights depend on the path."
        elif not (findings.product_form and formulas):
            shown, remark = [], " ".join(f"{text[0].upper()}{text[1:]}." for text in findings.cautions)
        elif pairs := coupled_pairs(formulas.loads, state):
            products = [(pair, factored(both_orders(formulas.loads, state, *pair)[0])) for pair in pairs[:_MOST_SHOWN]]
            shown = [Equation(side(*pair), x) for pair, x in products if x.count_ops() < _MOST_OPERATIONS_SHOWN]
            remark = "For every pair of nodes the two sides agree at every state that the network reaches."
        else:
            shown, remark = [], "Each load depends on its own node's count alone, so the condition holds."
        return Step("Independence of the path", solvability=(condition,), solution=tuple(shown), remark=remark)

    def balance(self, formulas: Formulas | None) -> Step:
        below, beside, above = _n - _e_i, _n - _e_i + _e_j, _n + _e_i
        entering = self.over(_k, _at("gamma_k", below) * _at("psi_ki", below))
        passing = self.over(_j, _at("p", beside) * _departure("j", beside) * _at("beta_ji", beside))
        leaving = self.over(_i, _at("p", above) * _departure("i", above) * _at("alpha_i", above))
        arriving = self.over(_i, _at("gamma_i") * (1 - _at("phi_i")))
        equations = (
            Equation(_at("p", above), _at("rho_i") * _at("p"), "the product form"),
            Equation(_at("p") * _departure("i"), _at("p", below) * entering + passing, "balance at node i"),
            Equation(_at("p") * arriving, leaving, "balance with the outside"),
        )
        identities = "Both reduce to the traffic equations"
        identities += ", and were checked as identities in n. " if formulas and formulas.walk else ". "
        values = ", with numbers for the symbols" if self.network.free_symbols else ""
        remark = f"{identities}Their sum is global balance, which was also tested at "
        return Step("Global balance", equations, remark=f"{remark}{self.findings.balanced_states} states{values}.")

    def sums(self, groups: list[Group]) -> Step:
        solution, reasons = [], []
        for group in groups:
            total = Named(f"Z_{group.nodes[0] + 1}")
            solution.append(Equation(total, group.sums[0], f"the sum of p(n)/p(0) over {place_of(group.nodes)}"))
            for node, moment in zip(group.nodes, group.sums[1:], strict=False):
                solution.append(Equation(Named(f"L_{node + 1}"), moment / total, f"the mean at node {node + 1}"))
            reasons.append(f"For {place_of(group.nodes)}, {group.convergence.reason or 'convergence is assumed'}.")
        empty = 1 / sympy.Mul(*(Named(f"Z_{group.nodes[0] + 1}") for group in groups))
        solution.append(Equation(_at("p", sympy.S.Zero), empty))
        reasons.append("The rates grow too slowly to spoil this, so the ergodicity series converge as well.")
        return Step("Normalisation", solution=tuple(solution), remark=" ".join(reasons))

    def steps(self) -> Iterator[Step]:
        findings = self.findings
        yield from (write(findings.formulas) for write in (self.walk, self.traffic, self.paths))
        if findings.product_form:
            yield self.balance(findings.formulas)
        if findings.groups is not None:
            yield self.sums(findings.groups)


def proof(network: Network, findings: Findings) -> Proof:
    writer = _Writer(network, findings)
    return Proof(writer.start(), (), tuple(writer.steps()))
