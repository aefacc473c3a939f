"""Every limit on input, in one place. docs/limits.md gives the reasons."""

from dataclasses import dataclass

from .errors import InputError


@dataclass(frozen=True)
class Bound:
    """The largest accepted size of something."""

    what: str
    most: int

    def check(self, size: int, where: str = "") -> None:
        if size > self.most:
            prefix = f"{where}: " if where else ""
            raise InputError(f"{prefix}{self.what} is too large: {size:,}, and the limit is {self.most:,}")


ORDER = Bound("the order", 300)
TERMS = Bound("the number of terms", 30)
DIGITS = Bound("the number of digits", 1000)
POLYNOMIAL_TERMS = Bound("a formula's number of terms (lower the order, or give more parameters a value)", 100_000)
PRODUCT_TERMS = Bound("a product of two formulas (lower the order, or give more parameters a value)", 50_000_000)
EXACT_STATES = Bound("a MAP's number of states in exact arithmetic (floating point, --float, takes more)", 120)
SOLVED_POWERS = Bound("the number of coefficients that this order and these terms need", 5000)
TENSOR_ENTRIES = Bound("the number of joint cumulants that this order and these terms need", 12_000_000)
FLOAT_WORK = Bound("the work of this order and these terms for this many levels and phases", 100_000_000)
DECIMAL_WORK = Bound("the work of this order and these terms at high precision (--float takes more)", 10_000_000)
SYMBOLIC_MONOMIALS = Bound("the number of joint cumulants of one order, in closed form (give the symbols values)", 130)
SCALED_PHASES = Bound("a chain's number of phases on a large scale", 1500)
SCALED_LEVELS = Bound("the number of levels on a large scale", 300)
CRITICAL_POWERS = Bound("the order plus the number of terms at a critical level", 30)
EDGE_LEVELS = Bound("the number of levels between thresholds that stay a fixed distance apart", 250)
# Higher powers are solved, but their steps and any-size forms are not written out.
WRITTEN_ORDER = 20
WRITTEN_POWERS = 120
NETWORK_TERMS = Bound("the number of terms in a network's traffic", 2000)
NETWORK_STATES = Bound(
    "the number of states in a network's sum (its load is too high or its tail too heavy for these digits)", 2_000_000
)
TRAP_STATES = Bound("the number of states of a chain up to the last level at which a rate vanishes", 200_000)
CHAIN_ENTRIES = Bound("the exact solver's chain (levels × phases² × largest jump)", 40_000_000)
CHAIN_STATES = Bound("the exact solver's number of states, for a chain with two levels", 2_000_000)
LATTICE_POINTS = Bound("the number of points in a law's table", 2**22)
SOLVED_STATES = Bound("the exact solver's network (states × nodes)", 2_500_000)
SOLVED_PHASES = Bound("a MAP's number of states for the exact law", 64)
FORMULA_LENGTH = Bound("a formula's length in characters", 100_000)
FORMULA_SIZE = Bound("a formula's number of parts, with its abbreviations written out,", 200_000)
NESTING = Bound("a formula's depth of nesting", 100)
FUNCTION_NESTING = Bound("the depth of functions and roots inside one another", 8)
ARGUMENTS = Bound("a function's number of arguments", 50)
NUMBER_DIGITS = Bound("a number's length in digits", 4000)
EXPONENT = Bound("an exponent or degree", 1000)
EXPANDED_TERMS = Bound("a formula's number of terms, multiplied out,", 1_000_000)
ROOT_DIGITS = Bound("the length in digits of a number under a root", 600)
ROOT_WORK = Bound("an exponent's denominator times the digits of its base (round the exponent)", 20_000)
SPECIAL_ARGUMENT = Bound("the argument of a factorial or special function", 1000)
ROOT_DEGREE = Bound("the degree of the polynomial in CRootOf", 40)
COMPARISONS = Bound("the number of comparisons in one condition", 12)
MODEL_FILE_BYTES = Bound("a model file's size in bytes (a matrix can have a file of its own)", 2_000_000)
DATA_FILE_BYTES = Bound("a data file's size in bytes, unpacked,", 32_000_000)
FILE_ENTRIES = Bound("the number of entries", 1_000_000)
FILE_DIGITS = Bound("the total length in digits of the entries", 100_000_000)
FILE_FORMULAS = Bound("the total length in characters of a model's formulas", 200_000)
FILE_FORMULA_COUNT = Bound("the number of different formulas in a model", 5000)
FILE_LINES = Bound("the number of lines (a file of bare numbers may have more)", 100_000)
FILE_BRACKETS = Bound("the number of brackets and equals signs", 100_000)
ABBREVIATION_DEPTH = Bound("the depth of names defined by other names", 30)
REPLICATIONS = Bound("the number of replications", 10_000)
CUSTOMERS = Bound("the number of simulated customers", 10**11)
SOJOURN_ORDER = Bound("the order of the exact cumulants of V(u)", 12)
MATRIX_SIZE = Bound("a matrix's number of rows", 1000)
NODES = Bound("a network's number of nodes", 30)
CHAIN_PHASES = Bound("a chain's number of phases", 200)
CHAIN_LEVELS = Bound("a chain's number of levels", 1000)
CORE_PHASES = Bound("a chain's number of phases, times its counters' values and its streams' phases,", 10_000)
CHAIN_MOVES = Bound(
    "a chain's number of moves, counted in each phase, value of a counter and phase of a stream,", 200_000
)
SHARED_CONDITIONS = Bound("the number of cases into which guards split one stream's event or one clock's ring", 64)
JUMP = Bound("the size of a jump", 100)
LAW_SHAPE = Bound("a law's shape, or its reciprocal,", 10_000)
TABLE_VALUES = Bound("a table's or sample's number of distinct values", 1_000_000)
CLAIMS = Bound("the number of claims in a file", 500)
CLAIM_CASES = Bound("the number of index values in a claim", 100)
MANUSCRIPT_BYTES = Bound("a manuscript's size in bytes, with its input files,", 4_000_000)
MACROS = Bound("the number of macros", 5000)
MACRO_EXPANSION = Bound("the number of tokens that macros expand to", 500_000)
INPUT_DEPTH = Bound("the depth of files that input one another", 30)
RESUMMED_STATES = Bound("a MAP's number of states for an approximate law", 64)
SERIES_ORDER = Bound("the order of a distribution's series", 20)
SWEEP_POINTS = Bound("the number of values in a sweep", 200)
