/* cmocka, and what every test shares. */
#ifndef RFX_TESTS_TESTING_H
#define RFX_TESTS_TESTING_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Each fails on NaN. */
#define assert_near(got, want, tolerance)                                                          \
    check_between(got, (want) - (tolerance), (want) + (tolerance), #got, __FILE__, __LINE__)
#define assert_between(got, low, high) check_between(got, low, high, #got, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

static inline void check_between(double got, double low, double high, const char *what,
                                 const char *file, int line)
{
    if (!(got >= low && got <= high)) {
        print_error("%s is %.17g, outside %.17g .. %.17g\n", what, got, low, high);
        _fail(file, line);
    }
}

static inline void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part)) {
        print_error("\"%s\" lacks \"%s\"\n", text, part);
        _fail(file, line);
    }
}

/* Seeded and uniform on [low, high): Knuth's 64-bit linear congruential generator. */
static inline double uniform(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * ldexp((double)(*seed >> 11U), -53);
}

#endif
