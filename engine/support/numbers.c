#include "support/numbers.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/locale.h"

bool parse_real(const char *token, double *value) {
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
