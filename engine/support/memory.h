#ifndef BASIN_SUPPORT_MEMORY_H
#define BASIN_SUPPORT_MEMORY_H

#include "basin.h"

#include <stdlib.h>
#include <string.h>

void *resize(void *data, size_t count, size_t size) __attribute__((returns_nonnull));
void *duplicate(const void *data, size_t count, size_t size) __attribute__((returns_nonnull));

#define NEW(pointer, count) ((pointer) = basin_allocate((size_t)(count), sizeof *(pointer)))
#define RESIZE(pointer, count) ((pointer) = resize((pointer), (size_t)(count), sizeof *(pointer)))

/* Makes room for `count` items in an array that grows. */
#define RESERVE(pointer, room, count)                                                                                  \
    do {                                                                                                               \
        if ((size_t)(count) > (room) || !(pointer)) {                                                                  \
            (room) = (size_t)(count) + (size_t)(count) / 4 + 16;                                                       \
            RESIZE(pointer, room);                                                                                     \
        }                                                                                                              \
    } while (0)

/* Loops that gain from wide vectors are compiled for each instruction set, and chosen when the program loads. */
#if defined(__x86_64__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

#endif
