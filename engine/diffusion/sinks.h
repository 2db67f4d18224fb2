/* What the parts of basin_diffuse share. */
#ifndef BASIN_DIFFUSION_SINKS_H
#define BASIN_DIFFUSION_SINKS_H

#include "diffusion/diffusion.h"

enum { MOST_NEIGHBOURS = 12 };

/* The nearest sites: as many as the lattice has, if they are about a spacing away. */
typedef struct {
    int count, site[MOST_NEIGHBOURS];
    float offset[MOST_NEIGHBOURS][3];
} site_neighbours;

/* Every rank holds it whole, with the sites in id order. */
typedef struct {
    basin_lattice lattice;
    site_neighbours *near;
    bool *in_crystal;
    bool open; /* the body has a free outer surface */
    unsigned *marks;
    int64_t *id;
    int *sink_of; /* for the sites of sinks */
    basin_diffusion *found;
    const basin_group *group; /* for warnings */
} site_map;

#define WARN_ONCE(map, ...) (basin_group_rank((map)->group) ? (void)0 : basin_group_warn((map)->group, __VA_ARGS__))

/* roles.c: sets the sites' roles and distances, and lists the sinks. */
basin_status assign_roles(site_map *map, const basin_diffuse_options *options, basin_error *error);

/* steady.c: the steady state and the way to it, given each site's role and enthalpy. */
basin_status solve_flow(const site_map *map, const basin_diffuse_options *options, basin_error *error);

#endif
