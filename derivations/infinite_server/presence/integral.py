"""An integral of the Sₖ that has no closed form, as a SymPy number or function of its symbols."""

from functools import lru_cache

import sympy
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ....models import law
from ....models.journey import Journey
from ....symbolic.errors import InputError
from ....symbolic.threads import serial
from .curves import Curves, Factor, has_corners, is_known
from .inversion import Inversion

# Precision is rounded up to a multiple of this, so that nearby requests share their nodes and values.
_BITS_STEP = 48


@lru_cache(maxsize=64)
def _journey(written: sympy.Tuple) -> Journey:
    laws, entry, routing = written
    keys = [{key.name: tuple(x) if isinstance(x, sympy.Tuple) else x for key, x in given} for _, given in laws]
    built = tuple(law(name.name, **given) for (name, _), given in zip(laws, keys, strict=True))
    return Journey(built, tuple(entry), sympy.ImmutableMatrix(len(entry), len(entry), list(routing)))


@lru_cache(maxsize=8)
def _inversion(journey: Journey, bits: int) -> Inversion:
    return Inversion(journey, bits)


class PresenceIntegral(sympy.Expr):
    """∫ Π factors dx over all ages. `evalf` gives it to any precision, or raises an error."""

    is_commutative = True
    is_real = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        journey = _journey(self.args[0])
        # Where only moments are given, the survival function itself is free.
        return journey.free_symbols | (set() if all(map(is_known, journey.laws)) else {sympy.Symbol("S")})

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def as_integral(self) -> sympy.Integral:
        """For printing."""
        _, nodes, factors = self.args
        taken = {symbol.name for symbol in self.free_symbols}
        x = sympy.Symbol(next(name for name in ("x", "y", "x_0", "x_00") if name not in taken))
        curves = [sympy.Function(f"S_{k + 1}")(x) for k in nodes]
        sums = (sum(w * curve.diff(x, m) for w, curve in zip(form, curves, strict=True)) for form, m in factors)
        return sympy.Integral(sympy.Mul(*sums), (x, 0, sympy.oo))

    def _sympystr(self, printer: Printer) -> str:
        return printer.doprint(self.as_integral())

    _latex = _sympystr

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        journey = _journey(self.args[0])
        if not Inversion.serves(journey):
            raise InputError("this integral is computed only when the model itself has the values; set them there")
        factors = tuple((tuple(map(int, form)), int(m)) for form, m in self.args[2])
        bits = -(-prec // _BITS_STEP) * _BITS_STEP
        for wanted in bits, 2 * bits, 4 * bits:
            value, noise = _inversion(journey, wanted).integral(factors)
            if abs(value) > noise * 2**prec:
                return sympy.Float(value, precision=prec)
            # Some products are exact derivatives, whose integrals vanish.
            if abs(value) <= noise and wanted > bits and any(m for _, m in factors):
                return sympy.S.Zero
        raise InputError("an integral of the chances of being at the nodes is too small to be computed")


class OpenCurves(Curves):
    """Its integrals are left as they stand, until their digits are asked for."""

    def __init__(self, whole: Journey, nodes: tuple[int, ...]) -> None:
        super().__init__(whole, nodes)
        journey, laws = self.journey, []
        self.knows_joints = not any(map(has_corners, journey.laws))
        for own in journey.laws:
            given = sympy.Tuple(*(sympy.Tuple(Str(key), value) for key, value in own.parameters.items()))
            laws.append(sympy.Tuple(Str(own.name), given))
        self._written = sympy.Tuple(sympy.Tuple(*laws), journey.entry, tuple(journey.routing))

    def integral(self, factors: tuple[Factor, ...]) -> sympy.Expr:
        own = sympy.Tuple(*((self.own(form), derivative) for form, derivative in factors))
        return PresenceIntegral(self._written, sympy.Tuple(*self.nodes), own)
