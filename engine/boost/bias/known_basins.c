/* The basins that a self-learning bias has been in, with what it learnt in each. A basin is known by the places of its
 * boosted bonds and not by its atoms, since a defect that comes back to a site has shuffled them on its way. Every rank
 * of the team holds the whole list, the basin last entered at its end. */
#include "boost/bias/bias.h"
#include "core/cell.h"
#include "support/memory.h"

#define SAME_PLACE 0.25 /* Å: above what a quench leaves, and far under the distance between two bonds */
enum { MOST_BASINS = 500, MOST_KNOWN_BONDS = 500000 };

typedef struct {
    int64_t id[2];   /* of its atoms at the last visit, the owner first */
    float middle[3]; /* in fractions of the cell */
    float at_rest, at_threshold;
    float unused; /* leaves no padding for a checkpoint to hold */
} known_bond;

struct known_basin {
    learning lessons;
    int bonds;
    known_bond *bond; /* in order of ids */
};

static int by_ids(const void *a, const void *b) {
    const int64_t *first = ((const known_bond *)a)->id, *second = ((const known_bond *)b)->id;
    const int k = first[0] == second[0];
    return (first[k] > second[k]) - (first[k] < second[k]);
}

static known_bond *bond_between(const known_basin *basin, int64_t owner, int64_t partner) {
    return bsearch(&(known_bond){.id = {owner, partner}}, basin->bond, (size_t)basin->bonds, sizeof(known_bond),
                   by_ids);
}

/* The bonds of a reference that has just been renewed, with nothing learnt. */
static known_basin present_basin(const basin_bias *bias) {
    const site_list *sites = &bias->sites;
    basin_vec inverse[3];
    invert(bias->reference_cell.edge, inverse);
    known_bond *own;
    NEW(own, sites->bonds);
    for (int b = 0; b < sites->bonds; b++) {
        basin_vec middle = {0}, fraction;
        add_scaled(middle, 1, sites->local[sites->pair[b][0]]);
        add_scaled(middle, 0.5, sites->reference[b]);
        cell_fractions(&bias->reference_cell, inverse, middle, fraction);
        for (int k = 0; k < 2; k++) own[b].id[k] = bias->system->atoms.id[sites->pair[b][k]];
        for (int k = 0; k < 3; k++) own[b].middle[k] = (float)fraction[k];
    }
    int64_t total;
    known_basin basin = {.bond = group_join(bias->system->group, own, sites->bonds, sizeof *own, &total)};
    basin.bonds = (int)total;
    qsort(basin.bond, (size_t)total, sizeof *own, by_ids);
    free(own);
    return basin;
}

static bool same_place(const basin_cell *cell, const known_bond *a, const known_bond *b) {
    basin_vec d = {0};
    for (int k = 0; k < 3; k++) {
        const double apart = a->middle[k] - b->middle[k];
        add_scaled(d, cell->periodic[k] ? apart - rint(apart) : apart, cell->edge[k]);
    }
    return dot(d, d) < SAME_PLACE * SAME_PLACE;
}

/* Finds for each bond of `now` its twin in `then`. Few atoms have changed places, so it is mostly next to the last. */
static bool find_twins(const basin_cell *cell, const known_basin *now, const known_basin *then, int *twin) {
    if (now->bonds != then->bonds) return false;
    for (int b = 0, at = 0; b < now->bonds; b++) {
        for (int tried = 0; !same_place(cell, &now->bond[b], &then->bond[at]); at = (at + 1) % then->bonds)
            if (++tried == then->bonds) return false;
        twin[b] = at;
    }
    return true;
}

static void drop(known_basins *known, int place) {
    free(known->basin[place].bond);
    known->count--;
    memmove(known->basin + place, known->basin + place + 1, (size_t)(known->count - place) * sizeof *known->basin);
}

/* The basins that have gone unvisited for longest make room. */
static void append(known_basins *known, const known_basin *basin) {
    while (known->count >= MOST_BASINS || (int64_t)known->count * basin->bonds > MOST_KNOWN_BONDS) drop(known, 0);
    RESIZE(known->basin, known->count + 1);
    known->basin[known->count++] = *basin;
}

/* If the basin is on the list, moves its lessons from there. */
static bool recognise(basin_bias *bias, known_basin *basin) {
    known_basins *known = &bias->known;
    int *twin, place = known->count - 1;
    NEW(twin, basin->bonds);
    while (place >= 0 && !find_twins(&bias->reference_cell, basin, &known->basin[place], twin)) place--;
    if (place >= 0) {
        const known_basin *then = &known->basin[place];
        basin->lessons = then->lessons;
        for (int b = 0; b < basin->bonds; b++) {
            basin->bond[b].at_rest = then->bond[twin[b]].at_rest;
            basin->bond[b].at_threshold = then->bond[twin[b]].at_threshold;
        }
        drop(known, place);
    }
    free(twin);
    return place >= 0;
}

void known_basins_enter(basin_bias *bias) {
    const bool first = !bias->known.count;
    known_basin basin = present_basin(bias);
    bias->known.recognised = recognise(bias, &basin);
    append(&bias->known, &basin);
    bias->lessons = basin.lessons;
    bias->lessons.watches_biased = !first;
    const int64_t *id = bias->system->atoms.id;
    for (int b = 0; bias->known.recognised && b < bias->sites.bonds; b++) {
        const known_bond *bond = bond_between(&basin, id[bias->sites.pair[b][0]], id[bias->sites.pair[b][1]]);
        bond_record *record = learning_record(bias, b);
        if (!record) continue;
        record->at_rest = bond->at_rest;
        record->at_threshold = bond->at_threshold;
    }
}

void known_basins_leave(basin_bias *bias) {
    known_basins *known = &bias->known;
    if (!known->count) return;
    if (bias->lessons.watch_time == 0) {
        drop(known, known->count - 1);
        return;
    }
    known_basin *basin = &known->basin[known->count - 1];
    const atom_table *atoms = &bias->system->atoms;
    const bond_record *record = atoms->memory;
    double (*times)[2];
    NEW(times, basin->bonds);
    for (size_t n = 0; n < (size_t)atoms->owned * MOST_BONDS; n++) {
        const known_bond *bond =
            record[n].used ? bond_between(basin, atoms->id[n / MOST_BONDS], record[n].partner) : NULL;
        if (!bond) continue;
        times[bond - basin->bond][0] = record[n].at_rest;
        times[bond - basin->bond][1] = record[n].at_threshold;
    }
    basin_group_sum(bias->system->group, *times, 2 * basin->bonds);
    for (int b = 0; b < basin->bonds; b++) {
        basin->bond[b].at_rest = (float)times[b][0];
        basin->bond[b].at_threshold = (float)times[b][1];
    }
    basin->lessons = bias->lessons;
    free(times);
}

void known_basins_free(known_basins *known) {
    while (known->count) drop(known, known->count - 1);
    free(known->basin);
    *known = (known_basins){0};
}

void known_basins_archive(basin_bias *bias, basin_archive *archive) {
    known_basins *known = &bias->known;
    if (archive->restores) known_basins_free(known);
    if (archive->version < 4) { /* it knew only the present basin */
        const known_basin basin = present_basin(bias);
        append(known, &basin);
        return;
    }
    archive_count(archive, &known->count, MOST_BASINS);
    if (archive->restores) NEW(known->basin, known->count);
    for (known_basin *basin = known->basin; basin < known->basin + known->count; basin++) {
        ARCHIVE(archive, basin->lessons);
        archive_count(archive, &basin->bonds, (int)smaller((double)bias->system->total * MOST_BONDS * 10, 2e9));
        if (archive->restores) NEW(basin->bond, basin->bonds);
        basin_archive_bytes(archive, basin->bond, (size_t)basin->bonds * sizeof *basin->bond);
    }
}
