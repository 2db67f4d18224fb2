/* Threefry counters and the Box–Muller transform, written without branches so that the loops vectorise. */
#include "support/random.h"

#include "support/memory.h"

#include <Random123/threefry.h>
#include <math.h>

/* Twelve rounds pass BigCrush (Salmon et al., SC11, Table 2); we take one more. */
static inline __attribute__((always_inline)) threefry4x32_ctr_t draw(random_key key, int64_t index) {
    const threefry4x32_key_t k = {{(uint32_t)key.seed, (uint32_t)(key.seed >> 32), key.stream, key.purpose}};
    const threefry4x32_ctr_t c = {
        {(uint32_t)index, (uint32_t)((uint64_t)index >> 32), (uint32_t)key.step, (uint32_t)((uint64_t)key.step >> 32)}};
    return threefry4x32_R(13, c, k);
}

/* ln u for 0 < u ≤ 1, from u = 2^e m and the series of 2 artanh((m − 1)/(m + 1)). */
static inline float logarithm(float u) {
    int32_t bits;
    memcpy(&bits, &u, 4);
    const int32_t e = (bits - 0x3f3504f3) >> 23;
    bits -= e * (1 << 23);
    float m;
    memcpy(&m, &bits, 4);
    const float z = (m - 1) / (m + 1), z2 = z * z;
    return (float)e * 0.69314718F + 2 * z * (1 + z2 * (1.F / 3 + z2 * (1.F / 5 + z2 * (1.F / 7))));
}

/* Box and Muller's two halves: a radius from one number, turned by an angle from another. */
static inline float radius_of(uint32_t bits) {
    return sqrtf(-2 * logarithm(((float)(int32_t)(bits >> 1) + 0.5F) * 0x1p-31F));
}

static inline void turn(float radius, uint32_t bits, float *a, float *b) {
    /* Half the angle lies within ±π/2, where short Taylor series suffice. */
    const float h = (float)(int32_t)bits * (float)(M_PI * 0x1p-32), h2 = h * h;
    const float sine =
        h * (1 + h2 * (-1.F / 6 + h2 * (1.F / 120 + h2 * (-1.F / 5040 + h2 * (1.F / 362880 - h2 * (1 / 39916800.F))))));
    const float cosine =
        1 + h2 * (-1.F / 2 + h2 * (1.F / 24 + h2 * (-1.F / 720 + h2 * (1.F / 40320 - h2 * (1.F / 3628800)))));
    *a = radius * (cosine * cosine - sine * sine);
    *b = radius * 2 * sine * cosine;
}

VECTORISED void random_noise(random_key key, const int64_t *id, int count, float (*noise)[3]) {
    uint32_t bits[4][NOISE_BATCH];
    for (int i = 0; i < count; i++) {
        const threefry4x32_ctr_t r = draw(key, id[i]);
        for (int k = 0; k < 4; k++) bits[k][i] = r.v[k];
    }
    /* Short loops, so that the processor overlaps their long chains of arithmetic. */
    float radius[2][NOISE_BATCH], normal[4][NOISE_BATCH];
    for (size_t k = 0; k < 2; k++) {
        for (int i = 0; i < count; i++) radius[k][i] = radius_of(bits[2 * k][i]);
        for (int i = 0; i < count; i++)
            turn(radius[k][i], bits[2 * k + 1][i], &normal[2 * k][i], &normal[2 * k + 1][i]);
    }
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) noise[i][k] = normal[k][i];
}

void basin_random_normals(uint64_t seed, uint32_t stream, int64_t index, int64_t step, double normal[4]) {
    const threefry4x32_ctr_t r = draw((random_key){seed, stream, FOR_CALLER, step}, index);
    for (int k = 0; k < 4; k += 2) {
        float a, b;
        turn(radius_of(r.v[k]), r.v[k + 1], &a, &b);
        normal[k] = a;
        normal[k + 1] = b;
    }
}

double basin_random_uniform(uint64_t seed, uint32_t stream, int64_t index, int64_t step) {
    const threefry4x32_ctr_t r = draw((random_key){seed, stream, FOR_CALLER, step}, index);
    return ((double)(((uint64_t)r.v[0] << 20) | (r.v[1] >> 12)) + 0.5) * 0x1p-52;
}
