/* Sites are the atoms that searches start from. Those whose surroundings look the same are of one kind. */
#ifndef BASIN_NNEB_SADDLES_SITES_H
#define BASIN_NNEB_SADDLES_SITES_H

#include "nneb/saddles/region.h"

#define BONDED 1.28 /* spacings: takes in 12 neighbours in fcc and hcp, and 14 in bcc */

typedef struct {
    int count, kinds;
    int *atom;         /* the sites, kind by kind */
    int *start;        /* of each kind in `atom`, and then the end */
    int *kind;         /* of every atom; −1 if it is no site */
    int *coordination; /* of every atom */
} site_list;

/* Counts each atom's neighbours, and says whether it is a site. */
void sites_choose(const landscape *land, unsigned around, int *coordination, bool *chosen);
/* The free atoms that carry the mark `around`; or if that is 0, those at defects and surfaces. */
site_list sites_find(const landscape *land, unsigned around);
void site_list_free(site_list *sites);

/* A random direction in which to push a site, alone or with others. It is a function of the seed and `number`. */
void sites_push(const landscape *land, const site_list *sites, const region *part, int site, uint64_t seed,
                int64_t number, basin_vec *direction);

#endif
