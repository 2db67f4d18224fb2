/* Single atoms at the tip: their strain and energy (Figs. 2, 3 and 5b). */
#include "crack.h"

#define CLUSTER 9.0 /* Å: all that an atom's energy depends on, even once it has slipped */

void history_note(history *h, double time, basin_system *system) {
    const int slot = h->frames++ % KEPT_FRAMES;
    free(h->frame[slot].x);
    h->frame[slot].time = time;
    h->frame[slot].cell = *basin_system_cell(system);
    h->frame[slot].x = basin_system_gather(system, BASIN_POSITIONS);
}

void history_free(history *h) {
    for (int k = 0; k < KEPT_FRAMES; k++) free(h->frame[k].x);
}

/* Of every atom, on every rank; zero where it is not defined. The caller frees them. */
static basin_status all_strains(const history *h, basin_system *system, double **eta, basin_error *error) {
    int64_t first;
    const int count = basin_system_home(system, &first);
    basin_strain *slice = basin_allocate((size_t)count, sizeof *slice);
    *eta = basin_allocate((size_t)basin_system_size(system), sizeof **eta);
    const basin_status status = basin_system_strains(system, h->unloaded, h->on->method->cutoff, slice, error);
    for (int i = 0; i < count; i++) (*eta)[first + i] = sqrt(fmax(slice[i].mises2, 0));
    basin_group_sum(basin_system_group(system), *eta, (size_t)basin_system_size(system));
    free(slice);
    return status;
}

basin_status history_choose(history *h, basin_system *mean, basin_error *error) {
    double *eta, most = 0;
    basin_site *sites = NULL;
    basin_status status = all_strains(h, mean, &eta, error);
    if (!status) status = basin_system_survey(h->unloaded, 3, &sites, error);
    unsigned *marks = basin_system_gather(mean, BASIN_MARKS);
    for (int64_t i = 0; !status && i < basin_system_size(mean); i++) {
        if (!(marks[i] & BASIN_BOOSTED) || sites[i].neighbours < 12 || eta[i] <= most) continue;
        most = eta[i];
        h->atom = i;
    }
    free(marks);
    free(sites);
    free(eta);
    return status;
}

static double separation(const basin_cell *cell, const double *from, const double *to, double *d) {
    for (int k = 0; k < 3; k++) d[k] = remainder(to[k] - from[k], cell->edge[k][k]);
    return hypot(hypot(d[0], d[1]), d[2]);
}

static basin_status add_row(const history *h, int slot, const basin_vec *reference, json_t *rows, basin_error *error) {
    enum { MOST = 500 };
    const basin_cell open = {{{40, 0, 0}, {0, 40, 0}, {0, 0, 40}}, {-20, -20, -20}, {false, false, false}};
    basin_group *self = basin_group_self();
    basin_system *cluster = basin_system_create(self, &open);
    basin_system_set_type(cluster, 0, "Ni", 0);
    basin_vec before[MOST], now[MOST];
    int count = 0, added = 0;
    for (int64_t i = 0; i < basin_system_size(h->unloaded) && added < MOST; i++) {
        const double distance =
            separation(basin_system_cell(h->unloaded), reference[h->atom], reference[i], before[count]);
        if (distance > CLUSTER) continue;
        separation(&h->frame[slot].cell, h->frame[slot].x[h->atom], h->frame[slot].x[i], now[count]);
        basin_system_add(
            cluster, &(basin_atom){.id = i == h->atom ? 1 : i + 2, .x = {now[count][0], now[count][1], now[count][2]}});
        added++;
        count += i != h->atom && distance < h->on->method->cutoff;
    }
    basin_strain strain = {0};
    basin_site_energy *energy = basin_allocate(MOST, sizeof *energy);
    basin_local_strain(count, before, now, &strain);
    basin_status status = basin_system_commit(cluster, error);
    if (!status) status = basin_system_set_potential(cluster, case_potential(h->on->run), NULL, BASIN_DOUBLE, error);
    if (!status) status = basin_system_site_energies(cluster, energy, error);
    json_array_append_new(rows, number_list((double[]){h->frame[slot].time, energy->energy, sqrt(strain.mises2)}, 3));
    free(energy);
    basin_system_free(cluster);
    basin_group_free(self);
    return status;
}

basin_status history_rows(const history *h, json_t *rows, basin_error *error) {
    basin_vec *reference = basin_system_gather(h->unloaded, BASIN_POSITIONS);
    basin_status status = BASIN_OK;
    for (int n = h->frames > KEPT_FRAMES ? h->frames - KEPT_FRAMES : 0; n < h->frames && !status; n++)
        status = add_row(h, n % KEPT_FRAMES, reference, rows, error);
    free(reference);
    return status;
}

basin_status strain_picture(const history *h, basin_system *system, json_t **points, basin_error *error) {
    const basin_cell *cell = basin_system_cell(system);
    double *eta;
    basin_site *sites = NULL;
    basin_status status = all_strains(h, system, &eta, error);
    if (!status) status = basin_system_survey(h->unloaded, 3, &sites, error);
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    *points = json_array();
    for (int64_t i = 0; !status && i < basin_system_size(system); i++) {
        if (fabs(sites[i].x[2] - 6) > 2.2) continue;
        const int role = marks[i] & BASIN_FIXED ? 2 : marks[i] & BASIN_BOOSTED && sites[i].neighbours >= 12;
        const double row[] = {x[i][0] - h->on->tips[1][0] * cell->edge[0][0],
                              x[i][1] - h->on->tips[1][1] * cell->edge[1][1], eta[i], role};
        json_array_append_new(*points, number_list(row, 4));
    }
    free(marks);
    free(x);
    free(sites);
    free(eta);
    return status;
}
