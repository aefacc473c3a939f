"""The large-scale derivation, written out. Each witness is a series in the quantities of the program."""

from collections.abc import Iterator
from functools import cached_property

import sympy

from .....symbolic.notation import EPSILON, ONES, At, Bracket, Element, Named, Row, Square, Tends
from .....symbolic.program import Formula, Linear, Program
from .....symbolic.program.definitions import defined_by
from .....symbolic.proof import Heading, Item, Let, Line, Proof, Show
from ....sentences import gaussian_limit
from ..sentences import UNNAMED
from ..time_scales import Vector
from . import sentences as say
from .clocks import ClockWriter, is_writable
from .generator import factorials, indices, raised
from .kolmogorov import Kolmogorov
from .program import Written

_EXPONENT, _SUM, _Z = Named("K"), Named("M"), Named("z")
_MOST_SHOWN_TERMS, _LONGEST_SHOWN = 6, 70
ZERO = sympy.S.Zero


class _Writer:
    def __init__(self, written: Written) -> None:
        self._written, self._local, self._program = written, written.local, written.program
        self._generator, self._recurrence = written.generator, written.recurrence
        is_whole = written.solved.chain.whole.levels == self._local.core.levels
        self._kolmogorov, self._s = Kolmogorov(self._generator, is_whole=is_whole), self._generator.arguments
        self._scales, self._has_phases = self._local.time_scales, self._generator.size > 1
        self._kind = Row if self._has_phases else Named
        self._row = At(Row("V"), *self._s) if self._has_phases else sympy.S.One
        self._small = EPSILON**self._local.spread
        self._rarities = sympy.diag(*(EPSILON ** self._scales.rarity[phase] for phase in self._local.phases))
        self._has_rarities = any(self._scales.rarity.values())

    def _named(self, family: str) -> tuple[sympy.Symbol, ...]:
        parts = (*self._written.fluid.given, *self._recurrence.definitions)
        return tuple(name for part in parts if part.family == family for name in defined_by(part))

    def _monomial(self, index: Vector, power: int) -> sympy.Expr:
        return sympy.Mul(*map(pow, self._s, index)) * EPSILON**power / factorials(index)

    @cached_property
    def _within(self) -> sympy.Expr:
        """The first powers that were not solved."""
        degrees = {power: degree for degree, power in sorted(self._written.powers)}
        unsolved = (s ** (degree + 1) * EPSILON**power for power, degree in degrees.items() for s in self._s)
        return sympy.Add(*unsolved, EPSILON ** len(degrees))

    def _series(self, extra: int) -> sympy.Expr:
        """V, or with one `extra` degree K."""
        coefficient, count = self._recurrence.exponent if extra else self._recurrence.row, self._generator.count
        terms = ((index, b) for a, b in self._written.powers for index in indices(count, a + extra))
        return sympy.Add(*(coefficient(index, b) * self._monomial(index, b) for index, b in terms))

    def setting(self) -> Iterator[Item]:
        generator, local = self._generator, self._local
        matrix, levels = At(generator.name, *self._s, *generator.levels), local.core.levels
        yield Heading(say.GENERATOR)
        yield Let(self._s, say.ARGUMENTS(s=self._s) if len(levels) > 1 else say.ARGUMENT(s=self._s))
        for law, name in generator.transforms.items():
            degree = 1 + max(degree for degree, _ in self._written.powers)
            moments = (local.core.laws[law].moment(k) * _Z**k / sympy.factorial(k) for k in range(1, degree + 1))
            yield Let(_Z, say.NOTHING)
            yield Let(name, say.BATCH(G=At(name, _Z), law=law), (_Z,), sympy.Add(1, *moments))
        frozen = [
            sympy.Eq(i, y / EPSILON**local.scaling.scale, evaluate=False)
            for i, y in zip(levels, generator.levels, strict=True)
        ]
        yield Let(generator.levels, (say.FREEZE if len(levels) == 1 else say.FREEZE_ALL)(frozen=frozen))
        step = generator.along(tuple(Named("d" if len(levels) == 1 else f"d_{k}") for k in range(1, len(levels) + 1)))
        tilted = say.TILTED if self._has_phases else say.TILTED_SUM
        weight = sympy.exp(step * EPSILON**self._scales.tilt)
        jumps = tuple(sorted(step.free_symbols - set(self._s), key=str))
        yield Let(jumps, tilted(weight=weight if self._has_phases else weight - 1, d=jumps))
        if generator.transforms:
            yield say.TILTED_BATCH(G=list(generator.transforms.values()))
        if not generator.is_plain:
            yield from self._mixed()
        elif self._scales.whole.order:
            yield say.TIMES(factor=EPSILON**-self._scales.whole.order)
        yield from (say.THIS_GIVES, Formula(matrix, generator.explicit(), label="generator"))
        family = self._recurrence.matrices
        yield Let((*generator.point, *self._named(family), *say.indices_of(family, generator)), family)

    def _mixed(self) -> Iterator[Item]:
        if self._has_rarities:
            yield from (say.RARITIES(E=Square("E")), Formula(Square("E"), self._rarities, label="rarities"))
        yield from (say.COMBINED(C=Square("C")), Formula(Square("C"), self._generator.combinations()))

    def _transform(self, phase: int) -> sympy.Expr:
        """H for one phase, from the series."""
        arguments = [s / EPSILON**self._scales.tilt for s in self._s]
        place = sympy.Integer(self._local.column[phase] + 1)
        entry = Element(At(Row("V"), *arguments), place) if self._has_phases else 1
        return sympy.exp(At(_EXPONENT, *arguments) / self._small) * EPSILON ** self._scales.rarity[phase] * entry

    def equations(self) -> Iterator[Item]:
        kolmogorov, levels = self._kolmogorov, self._local.core.levels
        laws, transforms = tuple(kolmogorov.laws.values()), tuple(kolmogorov.transforms.values())
        yield Heading(say.EQUATIONS)
        yield Let(levels, say.NOTHING)
        yield Let(
            laws, say.law([At(law, *levels) for law in laws], levels), levels, claimed=kolmogorov.claimed("P", levels)
        )
        if kolmogorov.is_short:
            yield say.BALANCE_EXACT if kolmogorov.is_exact else say.BALANCE_INSIDE
            yield from kolmogorov.balances()
        else:
            yield say.BALANCE_IN_WORDS
        first = sympy.exp(self._generator.along(levels)) * At(laws[0], *levels)
        shown = sympy.Sum(first, *((level, 0, sympy.oo) for level in reversed(levels)))
        text = say.TRANSFORMS(H=transforms) if self._has_phases else say.TRANSFORM
        yield Let(
            transforms,
            text,
            self._s,
            tuple(map(self._transform, kolmogorov.laws)),
            shown,
            claimed=kolmogorov.claimed("H", [f"-j*{s}" for s in self._s]),
        )
        yield say.DERIVATIVES(weight=sympy.exp(self._generator.along(levels)))
        if not kolmogorov.is_exact:
            yield say.BOUNDARY(epsilon=EPSILON)
        if kolmogorov.is_short and kolmogorov.is_polynomial and not self._scales.tilt:
            yield say.WE_GET
            yield from kolmogorov.transformed(self._within * sympy.exp(At(_EXPONENT, *self._s) / self._small))

    def _deviated(self, times: Vector) -> sympy.Expr:
        """W_m."""
        return At(self._kind(f"W_{''.join(map(str, times))}"), *self._s) if any(times) else self._row

    def _deviation(self, times: Vector) -> sympy.Expr:
        level = next(k for k, count in enumerate(times) if count)
        by, before = raised(self._recurrence.origin, level), self._deviated(raised(times, level, -1))
        slope = At(_EXPONENT, *self._s, by=by) - self._generator.point[level]
        return slope * before + (self._small * At(before.function, *self._s, by=by) if isinstance(before, At) else 0)

    def scaling(self) -> Iterator[Item]:
        generator, origin, s = self._generator, self._recurrence.origin, self._s
        slow = [variable * EPSILON**self._scales.tilt for variable in s]
        factor, names = sympy.exp(At(_EXPONENT, *s) / self._small), (_EXPONENT, Row("V"))[: 1 + self._has_phases]
        sought = factor * self._row * (Square("E") if self._has_rarities else 1)
        mass = Bracket(self._row, *([Square("E")] if self._has_rarities else []), ONES)
        text = say.ANSATZ if self._has_phases else say.ANSATZ_ALONE
        H = [At(name, *slow) for name in self._kolmogorov.transforms.values()]
        yield Heading(say.SCALING)
        yield Let(
            names,
            text(H=H, form=sought, names=names, K=_EXPONENT, s=s, epsilon=EPSILON),
            s,
            (self._series(1), self._series(0))[: len(names)],
        )
        if self._has_phases:
            yield from (say.NORMALISED, Line(mass, sympy.S.One, "normalisation", self._within))
        highest = max(a + 2 * b for a, b in self._written.powers)
        known = generator.powers_of_levels
        powers = known or [m for degree in range(highest + 1) for m in indices(generator.count, degree)]
        is_short = known is not None and len(known) <= _MOST_SHOWN_TERMS
        yield say.DEVIATION(
            x=generator.point,
            slopes=[At(_EXPONENT, *(0,) * len(s), by=raised(origin, k)) for k in range(len(s))],
            epsilon=EPSILON,
            deviation=generator.levels[0] - generator.point[0],
            small=self._small,
            s=s[0],
            first=generator.point[0],
            others=say.OTHER_LEVELS if len(s) > 1 else "",
        )
        hidden = [m for m in powers[1:] if not is_short and sum(m) > 1]
        yield from (Formula(self._deviated(m), self._deviation(m)) for m in powers[1:] if m not in hidden)
        derivatives = (At(generator.name, *s, *generator.point, by=(*origin, *m)) / factorials(m) for m in powers)
        total = sympy.Add(*(self._deviated(m) * derivative for m, derivative in zip(powers, derivatives, strict=True)))
        if is_short:
            yield say.TAYLOR_ENDS(A=generator.name, y=generator.levels)
        else:
            functions = (*(self._deviated(m).function for m in hidden), self._kind("R"))
            start = sympy.Add(*(term for term in total.args if not term.has(*functions)))
            text = say.TAYLOR(A=generator.name, y=generator.levels, R=At(functions[-1], *s))
            yield Let(functions, text, s, (*map(self._deviation, hidden), total - start))
            total = start + At(functions[-1], *s)
        yield Line(total, ZERO, "main", self._within)
        if self._has_phases:
            yield (say.SUMMED if generator.is_plain else say.LAST_COLUMN)(e=generator.summing, s=s)

    def _explicit_fluid(self) -> Iterator[Item]:
        """The phase law and the drifts at any x, where they are short."""
        root = self._written.fluid
        frozen, law = Program(root.given), self._recurrence.row(self._recurrence.origin, 0)
        row, drifts = frozen.short(law) if self._has_phases else law, [frozen.short(drift) for drift in root.drifts]
        if row is None or None in drifts or sum(map(sympy.count_ops, drifts)) > _LONGEST_SHOWN:
            return
        if self._has_phases and sum(map(sympy.count_ops, row)) <= _LONGEST_SHOWN:
            yield from (say.PHASE_LAW, Line(law, row))
        yield say.DRIFT_IS
        yield from (Line(drift, ZERO) for drift in drifts)

    def steps(self) -> Iterator[Item]:
        root, recurrence, s = self._written.fluid, self._recurrence, self._s
        variance = next(d for d in self._program.definitions if isinstance(d, Linear) and not d.family)
        law = recurrence.row(recurrence.origin, 0)
        yield Heading(say.FLUID_STEP, root.equations[-len(root.drifts) :])
        general = say.indices_of(recurrence.coefficients, self._generator)
        hidden = (*self._named(recurrence.coefficients), *variance.unknowns, *general)
        yield Let(
            (*hidden, *([law] if self._has_phases else [])),
            say.coefficients_here(recurrence.coefficients, law, self._has_phases),
        )
        yield (say.FLUID_EQUATIONS if self._has_phases else say.FLUID_ALONE)(s=s, epsilon=EPSILON)
        yield from (root, *self._explicit_fluid(), say.STABLE(x=root.unknowns), Show(*root.unknowns))
        yield Heading(say.GAUSSIAN_STEP, variance.equations[-len(indices(len(s), 2)) :])
        yield from ((say.VARIANCE_EQUATIONS if self._has_phases else say.VARIANCE_ALONE)(s=s), variance)
        yield from (say.REGULAR, Show(*variance.unknowns))
        if len(self._written.solved.powers) > 2:
            yield Heading(say.HIGHER_STEP)
            yield (say.HIGHER if self._has_phases else say.HIGHER_ALONE)(epsilon=EPSILON, s=s)
        yield from (d for d in self._program.definitions[1:] if d is not variance)

    def results(self, names: set[str]) -> Iterator[Item]:
        reading, solved, t = self._written.solved.chain.observed, self._written.solved, Named("t")
        arguments = [weight * t / EPSILON**self._scales.tilt for weight in reading.weights]
        logarithm = At(_EXPONENT, *arguments) / self._small + reading.constant * t
        if len(set(offsets := [reading.offsets[phase] for phase in self._local.phases])) == 1:
            logarithm += offsets[0] * t
        else:
            entries = (Element(At(Row("V"), *arguments), sympy.Integer(k + 1)) for k in range(len(offsets)))
            terms = zip(offsets, self._rarities.diagonal(), entries, strict=True)
            logarithm += sympy.log(sympy.Add(*(sympy.exp(offset * t) * size * entry for offset, size, entry in terms)))
        yield from (Heading(say.RESULTS_STEP), Let(t, say.NOTHING), say.LOGARITHM)
        yield from (Formula(At(_SUM, t), logarithm, label="logarithm"), say.CUMULANTS)
        for quantity in (q for q in solved.quantities if q.name in ("cumulant_1", "cumulant_2")):
            error = EPSILON ** ((quantity.first or 0) + (solved.terms if self._written.is_whole else 1))
            yield Line(Named(quantity.name), At(_SUM, 0, by=(int(quantity.name[-1]),)), within=error)
        yield say.AND_SO_ON
        if any(reading.weights):
            yield say.GAUSSIAN_FOLLOWS(epsilon=EPSILON)
        if self._has_phases and any(name.startswith("probability_") for name in names):
            at_zero = At(Row("V"), *(0,) * len(self._s)) * (Square("E") if self._has_rarities else 1)
            yield say.PROBABILITIES(law=at_zero)


def _opening(written: Written) -> Iterator[Item]:
    local, chain = written.local, written.solved.chain
    scaling, core = local.scaling, local.core
    if written.exists and len(core.phases) > 1:
        numbered = [say.NUMBERED(k=k + 1, label=core.phases[phase].label) for phase, k in local.column.items()]
        yield say.PHASES(phases=numbered)
    if len(local.phases) < len(core.phases):
        yield say.UNVISITED
    if fixed := [level for level in chain.whole.levels if level not in core.levels]:
        yield say.CONSERVED(fixed=fixed)
    yield from (Let(EPSILON, say.SMALL(epsilon=EPSILON)), Formula(scaling.approach.symbol, scaling.parameter))


def _claim(written: Written, observed: sympy.Expr) -> Iterator[Item]:
    local, solved = written.local, written.solved
    approach, scale, spread = local.scaling.approach, local.scaling.scale, sympy.Rational(local.spread, 2)
    first = next(quantity.first for quantity in solved.quantities if quantity.name == "cumulant_1")
    # The fluid point centres the law only if the next term of the mean is below the standard deviation.
    is_centred = spread < 1 and first == -scale
    centre = Named("fluid_point") if is_centred else EPSILON**scale * Named("cumulant_1")
    scaled = sympy.Mul(EPSILON**scale * observed - centre, EPSILON**-spread, evaluate=False)
    if any(solved.chain.observed.weights):
        yield gaussian_limit(approach.symbol, approach.to, scaled, Named("gaussian_variance"))
    if len(solved.chain.whole.levels) > 1:
        yield say.JOINTLY(limit=Tends(approach.symbol, approach.to), scale=EPSILON ** (scale - spread))
    if written.exists and len(local.phases) > 1 and not any(solved.chain.observed.weights):
        yield say.PHASES_CONVERGE(limit=Tends(approach.symbol, approach.to))


def large_proof(written: Written, observed: sympy.Expr, names: set[str], said: str) -> Proof:
    """`names` are those of the results, and `said` is the assumption that defines ε.

    The theorem leaves out the results that the proof does not derive, and those that repeat others.
    """
    levels, aside = written.solved.chain.whole.levels, {"drift", "diffusion", "rate_function", "rate_slope"}
    if observed in levels:
        aside |= {f"mean_{observed}", f"covariance_{observed}_{observed}"}
    aside |= {name for name in names if name.startswith("r_")}
    opening, claim = list(_opening(written)), list(_claim(written, observed))
    if not written.exists:
        argument = ClockWriter(written).argument() if is_writable(written) else [say.TOO_LARGE(epsilon=EPSILON)]
        return Proof.written(opening, claim, argument, aside=[*sorted(aside & names), said])
    writer = _Writer(written)
    argument = [*writer.equations(), *writer.scaling(), *writer.steps(), *writer.results(names)]
    return Proof.written([*opening, *writer.setting()], claim, argument, aside=[*sorted(aside & names), said, UNNAMED])
