#include "nneb/images.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#define ROUGH_SKIN 0.2              /* Å: images and probes hardly move after their first steps */
enum { FEWEST_ROUGH_ATOMS = 1000 }; /* with fewer, fitting the tables costs what they save */
enum { FEWEST_IN_LANES = 7 };       /* an empty lane costs as much as a full one */

/* A copy has the potential, but no other term. */
static bool can_be_copied(const basin_system *system) { return system->terms == 1 && basin_system_potential(system); }

/* A copy for each image keeps its neighbour list. */
image_systems images_create(basin_system *original, int count) {
    image_systems images = {.count = count, .copies = can_be_copied(original)};
    for (int k = 0; k < count; k++) images.system[k] = images.copies ? basin_system_copy(original) : original;
    return images;
}

void images_free(image_systems *images) {
    for (int k = 0; k < images->count; k++) lanes_free(images->lanes[k]);
    for (int k = 0; images->copies && k < images->count; k++) basin_system_free(images->system[k]);
}

basin_status images_evaluate(image_systems *images, int first, const basin_vec *x, basin_vec *force, double *energy,
                             basin_error *error) {
    if (!images->count) return BASIN_OK;
    const size_t atoms = (size_t)basin_system_home(images->system[0], NULL);
    const int width = images->copies && images->count >= FEWEST_IN_LANES ? lanes_width(images->system[0]) : 1;
    for (int done = 0; done < images->count; done += width) {
        const int count = images->count - done < width ? images->count - done : width;
        basin_energy energies[MAX_WIDTH];
        int culprit = 0;
        for (int k = done; k < done + count; k++)
            basin_system_set(images->system[k], BASIN_POSITIONS, x + (size_t)k * atoms);
        if (!images->lanes[done]) images->lanes[done] = lanes_create();
        if (lanes_evaluate(images->lanes[done], images->system + done, count, energies, &culprit, error))
            return basin_fail(error, error->status, "image %d: %s", first + done + culprit, error->message);
        for (int k = done; k < done + count; k++) {
            energy[k] = energies[k - done].energy;
            basin_system_get(images->system[k], BASIN_FORCES, force + (size_t)k * atoms);
        }
    }
    return BASIN_OK;
}

basin_system *rough_copy(const basin_system *system) {
    if (!can_be_copied(system) || basin_system_precision(system) == BASIN_MIXED || system->total < FEWEST_ROUGH_ATOMS)
        return NULL;
    basin_system *copy = basin_system_copy(system);
    basin_system_set_skin(copy, smaller(system->skin, ROUGH_SKIN));
    /* The user has not asked for mixed precision, and so is not to be warned if the potential declines. */
    copy->group = group_apart(system->group);
    basin_error ignored;
    const basin_status status = basin_system_set_precision(copy, BASIN_MIXED, &ignored);
    free(copy->group);
    copy->group = system->group;
    if (!group_count(system->group, status || basin_system_precision(copy) != BASIN_MIXED)) return copy;
    basin_system_free(copy);
    return NULL;
}
