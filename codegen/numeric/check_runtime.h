/* Define ASYMQ_WARN(name, digits) to be told in another way that a function has lost digits. */
#ifndef ASYMQ_WARN
#include <stdio.h>
#define ASYMQ_WARN(name, digits) fprintf(stderr, "%s: cancellation may have cost %d of 16 digits\n", name, digits)
#endif

/* exp, erfc and their like are good to a double only. nudged is the value after each was disturbed by about 2^-40. */
static double asymq_checked(const char *name, double value, double nudged)
{
    const double growth = fabs(nudged - value) / fabs(value) * 0x1p40;
    (void)name;
    if (growth > 1e4) ASYMQ_WARN(name, growth > 1e11 ? 16 : (int)(log10(growth) + 0.5));
    return value;
}
