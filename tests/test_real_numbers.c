/* The fast way of reading a number gives strtod's bits. */
#include "check.h"
#include "support/numbers.h"

static bool agrees(const char *token) {
    double ours;
    const double theirs = strtod(token, NULL);
    return parse_real(token, &ours) && ours == theirs && !signbit(ours) == !signbit(theirs);
}

int main(void) {
    start();
    int wrong = 0;
    for (int k = 0; k < 100000; k++) {
        const double size = pow(10, 40 * basin_random_uniform(1, 0, k, 0) - 20) * (k % 2 ? -1 : 1);
        /* Halfway between two doubles, rounding twice would go wrong. */
        const long double halfway = ((long double)size + nextafter(size, 0)) / 2;
        char token[100];
        snprintf(token, sizeof token, k % 3 ? "%.*Le" : "%.*Lf", k % 23, halfway);
        wrong += !agrees(token);
    }
    CHECK(wrong == 0);
    CHECK(agrees("-0") && agrees("5.") && agrees("9007199254740993") && agrees("1e+023") && agrees("0.0E+00"));
    double value;
    CHECK(!parse_real("1.2.3", &value) && !parse_real("1e+", &value) && !parse_real("-", &value));
    return finish();
}
