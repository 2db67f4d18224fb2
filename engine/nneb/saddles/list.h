/* The saddles that have been met, good or not, and the mechanisms that the good ones form. Every rank has them all. */
#ifndef BASIN_NNEB_SADDLES_LIST_H
#define BASIN_NNEB_SADDLES_LIST_H

#include "basin/saddles.h"
#include "nneb/saddles/landscape.h"
#include "nneb/saddles/motion.h"

typedef struct {
    basin_search_ending ending;
    int anchor; /* the site at the centre of its region */
    int family; /* the first of the saddles that symmetry relates it to */
    int hits;
    int64_t found_after;
    double barrier, reverse_barrier;
    motion path;
} saddle;

typedef struct basin_saddle_shapes {
    landscape land;
    int64_t first; /* of the home slice */
    int slice;
    int count;
    size_t room;
    saddle *saddle;
} saddle_list;

/* Starts `found` with no saddles, from a system at its minimum. */
saddle_list *list_start(basin_saddles *found, basin_system *system, double energy);
/* The saddle with this top, or −1. */
int list_find(const saddle_list *list, const motion *path, double tolerance);
/* Takes over the saddle's motion, and returns its place. */
int list_add(saddle_list *list, const saddle *met);
bool same_mechanism(const landscape *land, const saddle *a, const saddle *b);
/* Keeps the good saddles up to found->ceiling, sorts them, and fills in the public lists. */
void list_publish(basin_saddles *found);
/* prefactor.c: gives each mechanism its prefactor. The ranks of `group` share the work. */
basin_status list_find_prefactors(basin_saddles *found, const basin_group *group, basin_error *error);

#endif
