"""One result as a callable."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mpmath
import sympy

from ...derivations.dispatch import derive_quietly
from ...symbolic.errors import InputError
from ...symbolic.printing import text
from ...symbolic.reading import to_expr
from ...symbolic.record import Derivation, Result
from ...symbolic.samples import holds
from ...symbolic.threads import serial
from . import any_size as matrices
from . import matrix_runtime, python, root_runtime, runtime
from .routine import Namer, conditions_of, documentation, routine


def _result(derivation: Derivation, name: str) -> Result:
    try:
        return derivation[name]
    except KeyError as error:
        raise InputError(error.args[0]) from None


@serial
def to_numpy(derivation: Derivation, name: str, *, any_size: bool = False) -> Callable[..., Any]:
    """A function of the result's free symbols, sorted by name with capitals first, that broadcasts over arrays.

    It gives NaN, with a warning, where the assumptions fail. With `any_size` the model's matrices come first.

    >>> from asymq.derivations import derive
    >>> from asymq.models import BatchPoisson, law
    >>> to_numpy(derive(BatchPoisson(law("deterministic", value=1))), "cumulant_1")(rho=[0.5, 0.75])
    array([0.25 , 1.125])
    """
    result, identifier = _result(derivation, name), Namer(python.RESERVED_FUNCTIONS)(name)
    if any_size:
        source = matrices.function(derivation, result, identifier)
    else:
        source = python.function(routine(derivation, result, python.RESERVED), identifier)
    # The source is ours: a user's names have become plain identifiers, and their text is escaped in the docstring.
    namespace = {**vars(runtime), **vars(matrix_runtime), **vars(root_runtime)}
    exec(compile(source, f"<asymq {identifier}>", "exec"), namespace)
    return namespace[identifier]


def _exact(value: Any, name: str) -> sympy.Expr:
    """A binary number is taken as it is; give a decimal as a string."""
    if isinstance(value, float | mpmath.mpf) and mpmath.isfinite(value):
        if isinstance(value, float):
            return sympy.Rational(value)
        mantissa, exponent = value.man_exp
        return int(mpmath.sign(value)) * abs(int(mantissa)) * sympy.Integer(2) ** int(exponent)
    return to_expr(value, where=name)


@serial
def to_mpmath(
    derivation: Derivation, name: str, *, digits: int | None = None, any_size: bool = False
) -> Callable[..., Any]:
    """A function whose values are correct to `digits`, by default mpmath's precision at the time of the call.

    Integrals and sums with no closed form are evaluated. Outside the assumptions it raises `InputError`.

    >>> from asymq.derivations import derive
    >>> from asymq.models import load
    >>> print(mpmath.nstr(to_mpmath(derive(load("moiseev")), "cumulant_2", digits=30)(N=30), 30))
    67.7200682923273893281279503873
    """
    result, model = _result(derivation, name), derivation.model
    keys: tuple[str, ...] = ()
    symbols = result.program.inputs(result._shortest)
    if any_size:
        matrices.general_form(derivation, result)
        keys = matrices.keys_of(model)
        symbols = symbols - sympy.Tuple(*(getattr(model, key) for key in keys)).free_symbols
    namer = Namer(python.RESERVED | set(keys))
    arguments = {namer(symbol.name): symbol for symbol in sorted(symbols, key=lambda symbol: symbol.name)}
    signature = inspect.Signature(
        [inspect.Parameter(key, inspect.Parameter.POSITIONAL_OR_KEYWORD) for key in (*keys, *arguments)]
    )

    conditions = conditions_of(derivation, name)

    @serial
    def function(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        values = {symbol: _exact(given[key], key) for key, symbol in arguments.items()}
        current, assumed = derivation, conditions
        if keys:
            resized = replace(model, **{key: given[key] for key in keys})
            current = derive_quietly(resized, order=derivation.order, terms=derivation.terms)
            assumed = conditions_of(current, name)
        for condition in assumed:
            is_on_root = condition.has(*current.program.names) and current.program.inputs(condition) <= values.keys()
            if (
                not holds(condition, current.program, values)
                if is_on_root
                else condition.xreplace(values) is sympy.false
            ):
                raise InputError(f"{name} assumes {text(condition)[:200]}, which fails here")
        program, expr = current[name].program, current[name]._shortest
        if left := program.inputs(expr) - values.keys():
            raise InputError(f"for these matrices {name} also depends on {', '.join(sorted(map(str, left)))}")
        return program.number(expr, values, digits or mpmath.mp.dps)

    function.__name__, function.__doc__ = name, "\n".join(documentation(derivation, result))
    function.__dict__["__signature__"] = signature
    return function
