/* The vector layer under the kernels. The build compiles each kernel file once for each instruction set, with
 * VECTOR_BYTES and MIXED set. Shuffles stay within 128-bit parts, which is fast on every processor. */
#ifndef BASIN_POTENTIAL_EAM_SIMD_H
#define BASIN_POTENTIAL_EAM_SIMD_H

#include <math.h>
#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
/* Makes the compiler read memory again. It would otherwise hoard sixteen offsets in registers that it does not have. */
#define FORGET_LOADS() __asm__ volatile("" ::: "memory")
#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)

#if MIXED
typedef float real;
typedef int32_t real_bits;
#define VARIANT(name) JOIN(name, JOIN(SIMD_NAME, mixed))
#define X86(name) name##_ps
#else
typedef double real;
typedef int64_t real_bits;
#define VARIANT(name) JOIN(name, JOIN(SIMD_NAME, double))
#define X86(name) name##_pd
#endif

#define PARTS (VECTOR_BYTES / 16)
enum { WIDTH = VECTOR_BYTES / sizeof(real), PER_PART = 16 / sizeof(real) };

typedef real vreal __attribute__((vector_size(VECTOR_BYTES)));
typedef real_bits vmask __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vint __attribute__((vector_size(WIDTH * 4)));
typedef uint32_t vunsigned __attribute__((vector_size(WIDTH * 4)));
typedef real part __attribute__((vector_size(16), aligned(4), may_alias));

/* Row offsets: made as a vector, used one at a time. */
typedef union {
    vint all;
    int32_t lane[WIDTH];
} offsets;

#if VECTOR_BYTES == 64 && defined(__AVX512F__)
#define NATIVE(name) X86(_mm512_##name)
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
#define NATIVE(name) X86(_mm256_##name)
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
#define NATIVE(name) X86(_mm_##name)
#endif

/* Repeats a shuffle pattern in each part. */
#if PARTS == 1
#define EACH_PART(pattern) pattern(0)
#elif PARTS == 2
#define EACH_PART(pattern) pattern(0), pattern(PER_PART)
#else
#define EACH_PART(pattern) pattern(0), pattern(PER_PART), pattern(2 * PER_PART), pattern(3 * PER_PART)
#endif
#define SHUFFLE(a, b, pattern) __builtin_shufflevector(a, b, EACH_PART(pattern))

INLINE vreal splat(real value) { return value - (vreal){0}; }
INLINE vreal keep(vmask mask, vreal a) { return (vreal)(mask & (vmask)a); }

INLINE vreal lesser(vreal a, vreal b) {
#ifdef NATIVE
    return NATIVE(min)(a, b);
#else
    return keep(a < b, a) + keep(a >= b, b);
#endif
}

INLINE vreal root(vreal a) {
#ifdef NATIVE
    return NATIVE(sqrt)(a);
#else
    for (int k = 0; k < WIDTH; k++) a[k] = (real)sqrt(a[k]);
    return a;
#endif
}

/* One bit for each lane in which a < b. */
INLINE unsigned bits_below(vreal a, vreal b) {
#if defined(NATIVE) && PARTS == 4
    return JOIN(NATIVE(cmp), mask)(a, b, _CMP_LT_OQ);
#elif defined(NATIVE)
    return (unsigned)NATIVE(movemask)((vreal)(a < b));
#else
    unsigned bits = 0;
    for (int k = 0; k < WIDTH; k++) bits |= (unsigned)(a[k] < b[k]) << k;
    return bits;
#endif
}

INLINE vreal load(const real *from) {
    vreal a;
    memcpy(&a, from, sizeof a);
    return a;
}

/* Part p comes from base + offset[p × PER_PART]. */
INLINE vreal load_parts(const real *base, const int32_t *offset) {
#define AT(p) (*(const part *)(base + (uint32_t)offset[(size_t)(p) * PER_PART]))
#if PARTS == 1
    return AT(0);
#elif defined(NATIVE) && PARTS == 2
    return (vreal)_mm256_insertf128_ps(_mm256_castps128_ps256((__m128)AT(0)), (__m128)AT(1), 1);
#elif defined(NATIVE)
    const __m512 low = _mm512_insertf32x4(_mm512_castps128_ps512((__m128)AT(0)), (__m128)AT(1), 1);
    return (vreal)_mm512_insertf32x4(_mm512_insertf32x4(low, (__m128)AT(2), 2), (__m128)AT(3), 3);
#else
    vreal a;
    for (int p = 0; p < PARTS; p++) memcpy((char *)&a + (size_t)16 * p, &AT(p), 16);
    return a;
#endif
#undef AT
}

INLINE part part_of(vreal a, int p) {
    const union {
        vreal whole;
        part parts[PARTS];
    } u = {a};
    return u.parts[p];
}

/* Four values in each lane: a row of a table or of the atoms, turned into columns. */
typedef struct {
    vreal c[4];
} quad;

#if MIXED
#define LOW(p) (p), WIDTH + (p), (p) + 1, WIDTH + (p) + 1
#define HIGH(p) (p) + 2, WIDTH + (p) + 2, (p) + 3, WIDTH + (p) + 3
#define FRONT(p) (p), (p) + 1, WIDTH + (p), WIDTH + (p) + 1
#define BACK(p) (p) + 2, (p) + 3, WIDTH + (p) + 2, WIDTH + (p) + 3

INLINE quad transpose(quad q) {
    const vreal a = SHUFFLE(q.c[0], q.c[1], LOW), b = SHUFFLE(q.c[2], q.c[3], LOW);
    const vreal c = SHUFFLE(q.c[0], q.c[1], HIGH), d = SHUFFLE(q.c[2], q.c[3], HIGH);
    return (quad){{SHUFFLE(a, b, FRONT), SHUFFLE(a, b, BACK), SHUFFLE(c, d, FRONT), SHUFFLE(c, d, BACK)}};
}
#else
#define LOW(p) (p), WIDTH + (p)
#define HIGH(p) (p) + 1, WIDTH + (p) + 1

INLINE quad transpose(quad q) {
    return (quad){{SHUFFLE(q.c[0], q.c[1], LOW), SHUFFLE(q.c[0], q.c[1], HIGH), SHUFFLE(q.c[2], q.c[3], LOW),
                   SHUFFLE(q.c[2], q.c[3], HIGH)}};
}
#endif

/* Before the transpose, vector k holds the piece starting at column PIECE(k) of the rows LANE(k), + PER_PART, … */
#define LANE(k) ((k) % PER_PART)
#define PIECE(k) ((size_t)(k) / PER_PART * PER_PART)
#define UNROLLED _Pragma("GCC unroll 16")

INLINE quad gather(const void *rows, const int32_t *offset) {
    quad q;
    UNROLLED for (int k = 0; k < 4; k++) q.c[k] = load_parts((const real *)rows + PIECE(k), offset + LANE(k));
    return transpose(q);
}

/* Adds each lane's four values, already transposed, to its row. Lanes may name the same row. */
INLINE void scatter_rows(real *rows, const int32_t *offset, const quad *q) {
    UNROLLED for (int p = 0; p < PARTS; p++) {
        UNROLLED for (int k = 0; k < 4; k++) {
            *(part *)(rows + PIECE(k) + (uint32_t)offset[p * PER_PART + LANE(k)]) += ((const part *)&q->c[k])[p];
        }
    }
}

/* Adds sign × their sum over lanes to one row. */
INLINE void reduce_rows(real *row, real sign, const quad *q) {
    UNROLLED for (int k = 0; k < 4; k += PER_PART) {
        vreal sum = q->c[k] + q->c[k + 1];
        if (MIXED) sum += q->c[2] + q->c[3];
        part total = part_of(sum, 0);
        UNROLLED for (int p = 1; p < PARTS; p++) total += part_of(sum, p);
        *(part *)(row + k) += sign * total;
    }
}

INLINE double lane_sum(vreal a) {
    double sum = 0;
    for (int k = 0; k < WIDTH; k++) sum += a[k];
    return sum;
}

#endif
