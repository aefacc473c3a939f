#include <float.h>
#include <math.h>

/* Next to the capacity a formula cancels, so it is evaluated with 32 digits and a wide range of exponents:
 * in quadruple precision where the compiler has it, and otherwise, or if ASYMQ_PAIRS is defined, in pairs of doubles.
 */
#if !defined(ASYMQ_PAIRS) && (defined(__SIZEOF_FLOAT128__) || LDBL_MANT_DIG >= 113)

#if LDBL_MANT_DIG >= 113
typedef long double asymq_real;
#else
__extension__ typedef __float128 asymq_real;
#endif

static inline asymq_real asymq_number(double high, double low) { return (asymq_real)high + low; }
static inline double asymq_double(asymq_real x) { return (double)x; }
static inline asymq_real asymq_minus(asymq_real x) { return -x; }
static inline asymq_real asymq_add(asymq_real x, asymq_real y) { return x + y; }
static inline asymq_real asymq_times(asymq_real x, asymq_real y) { return x * y; }
static inline asymq_real asymq_over(asymq_real x, asymq_real y) { return x / y; }

/* A double with the sign of x - y. */
static inline double asymq_order(asymq_real x, asymq_real y) { return x < y ? -1 : x > y ? 1 : x == y ? 0 : NAN; }

#else

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || (defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2)
#error "pairs of doubles need each operation rounded to a double: turn off fast math and the x87 registers"
#endif

/* (high + low) * 2^scale, where low is too small to change high. */
typedef struct { double high, low; int scale; } asymq_real;

static inline asymq_real asymq_scaled(double high, double low, int scale)
{
    asymq_real x = {high + low, 0, 0};
    if (x.high != 0 && isfinite(x.high)) {
        low -= x.high - high;
        x.high = frexp(x.high, &x.scale);
        x.low = ldexp(low, -x.scale);
        x.scale += scale;
    }
    return x;
}

static inline asymq_real asymq_number(double high, double low) { return asymq_scaled(high, low, 0); }
static inline double asymq_double(asymq_real x) { return ldexp(x.high, x.scale); }
static inline asymq_real asymq_minus(asymq_real x) { return asymq_scaled(-x.high, -x.low, x.scale); }

static inline asymq_real asymq_add(asymq_real x, asymq_real y)
{
    const int scale = y.high == 0 || (x.high != 0 && x.scale > y.scale) ? x.scale : y.scale;
    const double a = ldexp(x.high, x.scale - scale), b = ldexp(y.high, y.scale - scale), sum = a + b, part = sum - a;
    const double rest = ldexp(x.low, x.scale - scale) + ldexp(y.low, y.scale - scale);
    return asymq_scaled(sum, isfinite(sum) ? (a - (sum - part)) + (b - part) + rest : 0, scale);
}

static inline asymq_real asymq_times(asymq_real x, asymq_real y)
{
    /* A compiler that fused this product with a later sum would spoil the remainder. */
    volatile double product = x.high * y.high;
    const double rest = fma(x.high, y.high, -product) + x.high * y.low + x.low * y.high;
    return asymq_scaled(product, isfinite(rest) ? rest : 0, x.scale + y.scale);
}

static inline asymq_real asymq_over(asymq_real x, asymq_real y)
{
    const double guess = x.high / y.high, rest = (fma(-guess, y.high, x.high) + x.low - guess * y.low) / y.high;
    return asymq_scaled(guess, isfinite(rest) ? rest : 0, x.scale - y.scale);
}

/* A double with the sign of x - y. */
static inline double asymq_order(asymq_real x, asymq_real y) { return asymq_add(x, asymq_minus(y)).high; }

#endif

static inline asymq_real asymq_of(double x) { return asymq_number(x, 0); }

/* One step of Horner's rule. */
static inline asymq_real asymq_step(asymq_real coefficient, asymq_real x, asymq_real rest)
{
    return asymq_add(coefficient, asymq_times(x, rest));
}

static inline asymq_real asymq_power(asymq_real base, int exponent)
{
    asymq_real power = asymq_of(1);
    for (int k = exponent < 0 ? -exponent : exponent; k > 0; k--)
        power = asymq_times(power, base);
    return exponent < 0 ? asymq_over(asymq_of(1), power) : power;
}

static inline asymq_real asymq_sqrt(asymq_real square)
{
    const asymq_real root = asymq_of(sqrt(asymq_double(square)));
    return asymq_double(root) > 0 ? asymq_times(asymq_add(root, asymq_over(square, root)), asymq_of(0.5)) : root;
}

/* exp(x^2) erfc(x); for a large x, by its asymptotic series. */
static inline double asymq_erfcx(double x)
{
    double total = 1;
    if (!(x > 10)) return exp(x * x) * erfc(x);
    for (int odd = 29; odd > 0; odd -= 2)
        total = 1 - total * odd / (2 * x * x);
    return total / (x * sqrt(acos(-1.0)));
}
