#include "support/numbers.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/locale.h"

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Most of the time that it takes to read a table or a structure would be strtod's. Up to 19 digits and a small power of
 * ten are exact in a long double, so one operation nearly always gives the same bits (after Clinger, PLDI 1990, 92).
 * False if that is not certain. */
static bool parse_plain_real(const char *at, double *value) {
    static const long double tens[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,
                                       1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L,
                                       1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const double sign = *at == '-' ? -1 : 1;
    at += *at == '-';
    if (LDBL_MANT_DIG < 64 || !is_digit(*at)) return false;
    uint64_t digits = 0;
    int power = 0;
    for (bool past_point = false; is_digit(*at) || (*at == '.' && !past_point); at++) {
        if (digits >= 1000000000000000000U || power < -40) return false;
        if (*at == '.') {
            past_point = true;
            continue;
        }
        digits = 10 * digits + (uint64_t)(*at - '0');
        power -= past_point;
    }
    if ((*at == 'e' || *at == 'E') && (at[1] == '-' || at[1] == '+') && is_digit(at[2]) && is_digit(at[3])) {
        power += (at[1] == '-' ? -1 : 1) * (10 * (at[2] - '0') + at[3] - '0');
        at += 4;
    }
    if (*at || abs(power) > 27) return false;
    const long double close = power < 0 ? digits / tens[-power] : digits * tens[power];
    *value = sign * (double)close;
    return (double)(close * (1 - 0x1p-62L)) == (double)(close * (1 + 0x1p-62L));
}

bool parse_real(const char *token, double *value) {
    if (parse_plain_real(token, value)) return true;
    char copy[128];
    const size_t length = strspn(token, "0123456789+-.eEdD");
    if (!length || token[length] || length >= sizeof copy) return false;
    for (size_t k = 0; k <= length; k++) copy[k] = (char)(token[k] == 'd' || token[k] == 'D' ? 'e' : token[k]);
    char *end;
    const locale_t callers = c_locale_begin();
    *value = strtod(copy, &end);
    c_locale_end(callers);
    return !*end && isfinite(*value);
}

bool parse_integer(const char *token, int64_t *value) {
    char *end;
    errno = 0;
    *value = strtoll(token, &end, 10);
    return end != token && !*end && !errno;
}
