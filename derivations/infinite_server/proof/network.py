"""The proof for a network."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import sympy

from ....models import InfiniteServer
from ....symbolic.notation import IDENTITY, At, Named, Row, Square, Tends
from ....symbolic.proof import Heading, Item, Let, Line, Proof
from ..any_size import SCALE, AnySize, network_rate_name
from ..outer import weight
from ..presence import Presences
from ..service import ServiceFactors, interior_powers
from ..statistics import Product, Statistic, product_integral
from . import markovian
from . import sentences as say
from .marks import AGE, EXPONENT, Marks, age, convergence, integrals, scale
from .renewal import InMoments

ENTRY, ROUTING, LAWS, TRANSFORMS, ARGUMENT = Row("alpha"), Square("P"), Square("B"), Row("L"), Named("p")
# Past these the steps repeat themselves, and the formulas in names fill pages.
_WRITTEN_ORDER, _WRITTEN_NODES = 4, 2
# Each result's statistic, its factors and its number of terms.
Stated = Mapping[str, tuple[Statistic, ServiceFactors, int]]


def _listed(entries: list[sympy.Expr]) -> list[sympy.Expr | str]:
    return [*entries] if len(entries) <= 4 else [entries[0], "…", entries[-1]]


def _setting(model: InfiniteServer, curves: list[Named]) -> Iterator[Item]:
    laws = At(LAWS, ARGUMENT)
    levels = list(model.levels)
    yield Let(model.levels, say.LEVELS(levels=_listed(levels)) if len(levels) > 1 else say.ONE_NODE(n=levels[0]))
    yield age()
    if model.journey.is_one_service and model.entry == (1,):
        yield Let(curves[0], say.SURVIVAL(x=AGE, S=At(curves[0], AGE)), (AGE,))
        return
    yield Let(
        (ENTRY, ROUTING), say.ROUTING(v=ENTRY, P=ROUTING), witness=(sympy.ImmutableMatrix([model.entry]), model.routing)
    )
    yield Let(tuple(curves), say.PRESENCE(x=AGE, curves=_listed([At(curve, AGE) for curve in curves])), (AGE,))
    yield Let(ARGUMENT, say.ARGUMENT(p=ARGUMENT))
    yield Let(LAWS, say.TRANSFORMS(B=laws), (ARGUMENT,))
    shown = ENTRY * (IDENTITY - laws * ROUTING) ** -1 * (IDENTITY - laws) / ARGUMENT
    yield Let(TRANSFORMS, say.PRESENCE_TRANSFORM, (ARGUMENT,), shown=shown, label="presence")


def _cumulants(
    model: InfiniteServer,
    presences: Presences,
    written: Stated,
    curves: list[Named],
    summed: Callable[[ServiceFactors, int], list[sympy.Expr]],
) -> Iterator[Item]:
    names: dict[Product, Named] = {}
    lines = []
    for name, (statistic, factors, terms) in written.items():
        named = dict(factors.integrals)
        for power in (power for power in named if not weight(power)):
            shares = statistic.products(power).items()
            named[power] = sum(v * names.setdefault(p, Named(f"W_{len(names) + 1}")) for p, v in shares)
        values = summed(replace(factors, integrals=named), terms)
        total = sympy.Add(*(value * SCALE ** (1 - m) for m, value in enumerate(values)))
        lines.append(Line(Named(name), total, is_cut=True))

    def integrand(product: Product) -> sympy.Expr:
        forms = (form for _, (form, _) in product)
        return sympy.Mul(*(sum(w * At(curve, AGE) for w, curve in zip(form, curves, strict=True)) for form in forms))

    yield from integrals({name: (integrand(p), product_integral(presences, p)) for p, name in names.items()})
    yield say.JOINT(what=model.observe) if len(curves) > 1 else say.DERIVATIVES
    yield from lines


def network_proof(model: InfiniteServer, presences: Presences, stated: Stated) -> Proof:
    count, limit = len(model.levels), Tends(SCALE, sympy.oo)
    curves, variables = ([Named(f"{stem}_{k}") for k in range(1, count + 1)] for stem in "Ss")
    order = min(_WRITTEN_ORDER, max(statistic.order for statistic, _, _ in stated.values()))
    written, seen = {}, set()
    for name, (statistic, factors, terms) in stated.items():
        is_early = name.startswith("cumulant") or max(statistic.nodes) < _WRITTEN_NODES
        if statistic.order <= order and is_early and statistic not in seen and factors.integrals:
            written[name] = statistic, factors, terms
        seen.add(statistic)
    slopes = next(iter(written.values()))[1].variables
    everything = ServiceFactors.union(
        interior_powers(order, 1, slopes), (factors for _, factors, _ in written.values())
    )
    # The lines that stand for every statistic hold as far as the one with the fewest terms.
    terms = min(terms for statistic, _, terms in written.values() if statistic.order == order)

    exponent = sum(s * level for s, level in zip(variables, model.levels, strict=True))
    sought = Let(
        tuple(variables),
        (say.JOINT_TRANSFORM if count > 1 else say.TRANSFORM)(
            power=sympy.exp(exponent), variables=_listed(list(variables))
        ),
    )
    mark = sympy.Add(*((sympy.exp(s) - 1) * At(curve, AGE) for s, curve in zip(variables, curves, strict=True)))
    marks = Marks(sought, mark, order, terms, slopes)
    if model.gaps is None:
        any_size = AnySize(everything, terms, network_rate_name)
        arrivals, summed = [markovian.setting(model)], any_size.summed
        written = {name: entry for name, entry in written.items() if entry[0].order <= any_size.order}
        steps = markovian.argument(any_size, replace(marks, order=any_size.order), model.D0.rows)
    else:
        solved = InMoments(model.gaps, everything, max(s.order + t - 1 for s, _, t in written.values()))
        arrivals, steps, summed = solved.setting(), solved.argument(marks), solved.summed

    has_ends = everything.crossings or everything.arrivals or (model.gaps is not None and terms > 1)
    argument = [
        *steps,
        Heading(say.CUMULANTS),
        say.INTEGRATED(N=SCALE, phi=At(EXPONENT, AGE), span="", rest=say.WITH_ENDS if has_ends else ""),
        *_cumulants(model, presences, written, curves, summed),
        *([say.ALIKE] if len(written) < len(seen) else []),
        convergence(),
    ]
    claim = say.LARGE_NUMBERS(limit=limit, what=model.levels[min(model.journey.visited)])
    if order > 1 and count == 1:
        scaled = (model.observe - Named("cumulant_1")) / sympy.sqrt(SCALE)
        claim = say.NORMAL(limit=limit, scaled=scaled, N=SCALE, variance=Named("cumulant_2"))
    elif order > 1:
        claim = say.JOINTLY_NORMAL(limit=limit, levels=_listed(list(model.levels)), root=sympy.sqrt(SCALE), N=SCALE)
    return Proof.written([scale(), *arrivals, *_setting(model, curves)], [claim], argument)
