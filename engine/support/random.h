#ifndef BASIN_SUPPORT_RANDOM_H
#define BASIN_SUPPORT_RANDOM_H

#include "basin.h"

/* Keeps the engine's uses of one seed apart from each other and from the caller's. */
typedef enum { FOR_CALLER, FOR_VELOCITIES, FOR_LANGEVIN, FOR_SHUFFLING } random_purpose;

typedef struct {
    uint64_t seed;
    uint32_t stream;
    random_purpose purpose;
    int64_t step;
} random_key;

enum { NOISE_BATCH = 256 };

/* Three unit normals, good to single precision, for each of up to NOISE_BATCH ids. */
void random_noise(random_key key, const int64_t *id, int count, float (*noise)[3]);

#endif
