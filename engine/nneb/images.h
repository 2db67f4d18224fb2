/* The systems that find the forces on one team's run of images. */
#ifndef BASIN_NNEB_IMAGES_H
#define BASIN_NNEB_IMAGES_H

#include "potential/lanes.h"

#include "basin.h"

typedef struct {
    int count;
    bool copies; /* or else every image takes its turn in the original */
    basin_system *system[BASIN_MAX_IMAGES];
    lane_state *lanes[BASIN_MAX_IMAGES]; /* at the first image of each batch */
} image_systems;

image_systems images_create(basin_system *original, int count);
void images_free(image_systems *images);
/* `x` and `force` hold a home slice for each image. An error numbers the images from `first`. */
basin_status images_evaluate(image_systems *images, int first, const basin_vec *x, basin_vec *force, double *energy,
                             basin_error *error);

/* A copy in mixed precision, for work that need not be exact. NULL if there can be none, or it would not pay. */
basin_system *rough_copy(const basin_system *system);

#endif
