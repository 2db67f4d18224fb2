/* Readers bound their counts before they allocate, so running out here means the machine is full. */
#include "support/memory.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

/* Millions of atoms span more small pages than the processor can keep addresses for. The advice covers the whole
 * block, since realloc can move a mapping without copying only if it is all of one kind. */
static void *with_huge_pages(void *data, size_t bytes) {
    if (bytes < (size_t)8 << 20) return data;
    const size_t into_page = (uintptr_t)data % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)data - into_page, into_page + malloc_usable_size(data), MADV_HUGEPAGE);
    return data;
}

static void *checked(void *data, size_t count, size_t size) {
    if (data) return with_huge_pages(data, count * size);
    fprintf(stderr, "basin: out of memory for %zu items of %zu bytes; use more ranks or fewer atoms\n", count, size);
    abort();
}

static bool overflows(size_t count, size_t size) { return size && count > (SIZE_MAX - 128) / size; }

void *basin_allocate(size_t count, size_t size) {
    const size_t bytes = (count * size + 64) / 64 * 64;
    return memset(checked(overflows(count, size) ? NULL : aligned_alloc(64, bytes), count, size), 0, bytes);
}

void *resize(void *data, size_t count, size_t size) {
    return checked(overflows(count, size) ? NULL : realloc(data, count * size + 1), count, size);
}

void *duplicate(const void *data, size_t count, size_t size) {
    void *copy = resize(NULL, count, size);
    if (count) memcpy(copy, data, count * size);
    return copy;
}
