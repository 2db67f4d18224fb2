#include "potential/eam/kernels.h"

#include <stdlib.h>
#include <string.h>

#define KERNEL_SET(set, bytes)                                                                                         \
    search_kernel search_##set##_mixed;                                                                                \
    pair_kernel pairs_##set##_double, pairs_##set##_mixed;                                                             \
    extern const lane_kernels lanes_##set##_mixed;                                                                     \
    static const kernel_set set = {                                                                                    \
        #set, bytes, search_##set##_mixed, {pairs_##set##_double, pairs_##set##_mixed}, &lanes_##set##_mixed}

KERNEL_SET(portable, 16);
/* The AVX-512 kernels' source without their instructions, so that any processor can test it. */
KERNEL_SET(portable512, 64);
#ifdef __x86_64__
KERNEL_SET(avx2, 32);
KERNEL_SET(avx512, 64);
/* Only for lanes, when there are few samples. */
extern const lane_kernels lanes_avx2_half_mixed;
static const kernel_set avx2_half = {"avx2", 16, .lanes = &lanes_avx2_half_mixed};
#endif

const kernel_set *kernels_chosen(void) {
    const kernel_set *usable[4];
    int count = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        usable[count++] = &avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) usable[count++] = &avx2;
#endif
    usable[count++] = &portable;
    usable[count++] = &portable512;
    const char *wanted = getenv("BASIN_SIMD");
    for (int k = 0; k < count; k++)
        if (!wanted || !*wanted || !strcmp(wanted, usable[k]->name)) return usable[k];
    return NULL;
}

const kernel_set *kernels_for_lanes(int count) {
    const kernel_set *chosen = kernels_chosen();
#ifdef __x86_64__
    const int bytes = count * (int)sizeof(float);
    if ((chosen == &avx512 || chosen == &avx2) && bytes <= avx2.vector_bytes)
        return bytes <= avx2_half.vector_bytes ? &avx2_half : &avx2;
#endif
    return chosen;
}

const char *basin_simd(void) {
    const kernel_set *kernels = kernels_chosen();
    return kernels ? kernels->name : NULL;
}
