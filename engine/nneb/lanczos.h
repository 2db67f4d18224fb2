/* The lowest eigenvalues and eigenvectors of a symmetric matrix that is known only by its products. */
#ifndef BASIN_NNEB_LANCZOS_H
#define BASIN_NNEB_LANCZOS_H

#include "basin.h"

enum { MOST_MODES = 4 };

typedef struct {
    const basin_group *group;
    size_t length; /* of this rank's share of a vector, in three-vectors */
    void *data;
    /* out = matrix × in, for a unit vector. It may be a little noisy. */
    basin_status (*multiply)(void *data, const basin_vec *in, basin_vec *out, basin_error *error);
    /* Confines a vector to the space to be searched. May be NULL. */
    void (*confine)(void *data, basin_vec *vector);
} symmetric_matrix;

typedef struct {
    int count;        /* wanted, up to MOST_MODES */
    double tolerance; /* on the residual of each, as a share of its eigenvalue */
    int most_products;
    int extra_products; /* allowed past that, while the last value is still falling fast */
    basin_vec *vector;  /* the caller's `count` vectors in a row: first guesses, and then the orthonormal results */
    /* Rising, and upper bounds even if the products ran out. Infinite where the space has too few dimensions. */
    double value[MOST_MODES];
    int products;
    /* Turns a residual into a better direction to search in, given the matrix's data. May be NULL. */
    void (*precondition)(void *data, basin_vec *residual);
} eigenpairs;

/* A mode that shares no symmetry with any guess is never found, so a guess should hold some noise. */
basin_status lanczos_lowest(const symmetric_matrix *matrix, eigenpairs *pairs, basin_error *error);

#endif
