/* Cuts the region around an event out of a large system. */
#include "core/bins.h"
#include "core/vec.h"
#include "minimise/quench.h"
#include "parallel/system.h"
#include "support/memory.h"

#define GROWTH 1.15     /* of the radius, from one trial to the next */
#define EVENT_SHARE 0.3 /* of the longest move to the saddle: an atom that moves farther takes part in the event */
#define VIBRATION 0.5   /* Å: how far a free atom at the rim may reach outwards */
#define SLID 0.3        /* Å: an atom that relaxes this far has left the saddle */
#define HOP 0.8         /* Å: an atom that a quench leaves this far from its place has jumped */
#define MOSTLY_FREE 0.8 /* a region with this share of the free atoms saves nothing */
enum { MOST_HALVINGS = 3, SAMPLE_EVERY = 5 };

/* The whole system at its minimum, and what is known of each of its owned atoms. */
typedef struct {
    basin_system *whole;
    basin_vec *to_saddle;
    bool *is_centre, *is_free, *is_kept;
    double longest_move;
} survey;

basin_region_options basin_region_defaults(void) {
    return (basin_region_options){.temperature = 300, .tolerance = 0.2, .radius = 6, .duration = 8, .seed = 1};
}

void basin_region_free(basin_region *region) {
    basin_system_free(region->system);
    basin_system_free(region->final);
    free(region->saddle);
    *region = (basin_region){0};
}

/* Finds the owned atoms within `radius` of a chosen one, which may be in another domain or period. */
static void find_near(const basin_system *system, const bool *chosen, double radius, bool *near) {
    const int owned = system->atoms.owned;
    halo shell = {0};
    halo_plan(&shell, system, radius, FULL_SHELL);
    const int all = owned + shell.way.incoming;
    basin_vec *x = resize(duplicate(system->atoms.x, (size_t)owned, sizeof *x), (size_t)all, sizeof *x);
    bool *source = resize(duplicate(chosen, (size_t)owned, sizeof *source), (size_t)all, sizeof *source);
    halo_forward_positions(&shell, &system->cell, x, x + owned);
    halo_forward(&shell, source, owned, sizeof *source);
    bins sorted = bins_make(x, all, radius);
    memcpy(near, chosen, (size_t)owned * sizeof *near);
    for (int i = 0; i < all; i++)
        for (int n = source[i] ? bins_find(&sorted, x, i) : 0; n--;)
            if (sorted.near[n] < owned) near[sorted.near[n]] = true;
    bins_free(&sorted);
    free(source);
    free(x);
    halo_free(&shell);
}

static int64_t count_free(const basin_system *system) {
    int64_t count = 0;
    for (int i = 0; i < system->atoms.owned; i++) count += !(system->atoms.marks[i] & BASIN_FIXED);
    return group_count(system->group, count);
}

/* Chooses the free atoms within `radius`, and keeps those within two cutoffs of them: a free atom feels its
 * neighbours' densities, and so their neighbours. */
static void choose_atoms(survey *site, double radius) {
    const basin_system *whole = site->whole;
    find_near(whole, site->is_centre, radius, site->is_free);
    for (int i = 0; i < whole->atoms.owned; i++) site->is_free[i] &= !(whole->atoms.marks[i] & BASIN_FIXED);
    find_near(whole, site->is_free, 2 * whole->cutoff + VIBRATION, site->is_kept);
}

/* The chosen atoms as a system, displaced by `shift` unless that is NULL. Its velocities carry the way to the saddle
 * through the change of homes. */
static basin_status cut_out(const survey *site, const basin_vec *shift, basin_system **cut, basin_error *error) {
    *cut = basin_system_copy(site->whole);
    atom_table *atoms = &(*cut)->atoms;
    memset(atoms->v, 0, (size_t)atoms->owned * sizeof *atoms->v);
    for (int i = 0; i < atoms->owned; i++) {
        if (shift) add_scaled(atoms->x[i], 1, shift[i]);
        if (site->is_free[i])
            memcpy(atoms->v[i], site->to_saddle[i], sizeof(basin_vec));
        else
            for (int k = 0; k < 3; k++) atoms->marks[i] = basin_hold_along(atoms->marks[i], k);
    }
    return system_keep(*cut, site->is_kept, error);
}

/* The barrier of a cut-out at its minimum, with the atoms that move more than `least` held at the whole system's saddle
 * and the other free ones relaxed. That takes one relaxation in place of a band, and errs only in second order. */
static basin_status held_barrier(const basin_system *cut, double least, double *barrier, basin_relax_result *relaxed,
                                 basin_error *error) {
    basin_system *trial = basin_system_copy(cut);
    basin_energy bottom = {0};
    basin_status status = basin_system_evaluate(trial, &bottom, error);
    atom_table *atoms = &trial->atoms;
    for (int i = 0; i < atoms->owned; i++) {
        add_scaled(atoms->x[i], 1, atoms->v[i]);
        if (norm(atoms->v[i]) > least) atoms->marks[i] = BASIN_FIXED;
    }
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-3;
    if (!status) status = basin_relax(trial, &options, relaxed, error);
    *barrier = relaxed->final.energy - bottom.energy;
    basin_system_free(trial);
    return status;
}

/* Sets the region's barrier error. If the other atoms slide off the saddle, it holds more of them; if that does not
 * help, the error is infinite. */
static basin_status measure_error(const survey *site, const basin_system *cut, double allowed, basin_region *region,
                                  basin_error *error) {
    region->barrier_error = INFINITY;
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        double barrier;
        basin_relax_result relaxed = {0};
        BASIN_TRY(held_barrier(cut, ldexp(EVENT_SHARE * site->longest_move, -halvings), &barrier, &relaxed, error));
        region->force_calls += relaxed.force_calls + 1;
        if (relaxed.moved > SLID || barrier < region->barrier - allowed / 4) continue;
        region->barrier_error = barrier - region->barrier;
        break;
    }
    return BASIN_OK;
}

static basin_status grow(survey *site, const basin_region_options *options, basin_region *region, basin_error *error) {
    const double allowed = options->tolerance * BASIN_KB * options->temperature;
    const int64_t all_free = count_free(site->whole);
    region->radius = options->radius;
    while (true) {
        choose_atoms(site, region->radius);
        basin_system *cut;
        basin_status status = cut_out(site, NULL, &cut, error);
        region->free_atoms = count_free(cut);
        region->whole = (double)region->free_atoms > MOSTLY_FREE * (double)all_free;
        if (!status && !region->whole) status = measure_error(site, cut, allowed, region, error);
        basin_system_free(cut);
        if (status || (!region->whole && region->barrier_error <= allowed)) return status;
        if (region->whole) break;
        region->radius *= GROWTH;
    }
    region->barrier_error = 0;
    region->free_atoms = all_free;
    for (int i = 0; i < site->whole->atoms.owned; i++) site->is_free[i] = site->is_kept[i] = true;
    return BASIN_OK;
}

/* 2 fs, or less for atoms as light as carbon or hydrogen. */
static double safe_timestep(const basin_system *system) {
    double lightest = INFINITY;
    for (int i = 0; i < system->atoms.owned; i++) lightest = smaller(lightest, system->mass[system->atoms.type[i]]);
    return 0.002 * sqrt(smaller(1, -group_largest(system->group, -lightest) / 16));
}

/* Warms the system for a third of the time, and then averages its positions into the home slice `mean`. At constant
 * energy and under a Hann window, vibrations cancel far faster than the 1/√t of a thermostat's noise. */
static basin_status average_positions(basin_system *system, const basin_region_options *options, double temperature,
                                      basin_vec *mean, basin_error *error) {
    basin_md_options dynamics = basin_md_defaults();
    dynamics.temperature = temperature;
    dynamics.timestep = safe_timestep(system);
    dynamics.damping = options->duration / 24;
    dynamics.seed = options->seed;
    basin_md *md;
    BASIN_TRY(basin_md_create(system, &dynamics, 0, &md, error));
    const int64_t third = (int64_t)ceil(options->duration / 3 / dynamics.timestep);
    const int64_t samples = 2 + 2 * third / SAMPLE_EVERY;
    basin_md_draw_velocities(md, 2 * temperature); /* half of it goes into potential energy */
    basin_status status = basin_md_run(md, third, error);
    dynamics.thermostat = BASIN_NO_THERMOSTAT;
    if (!status) status = basin_md_change(md, &dynamics, error);
    const int count = basin_system_home(system, NULL);
    basin_vec *x;
    NEW(x, count);
    memset(mean, 0, (size_t)count * sizeof *mean);
    for (int64_t n = 0; n < samples && !status; n++) {
        status = basin_md_run(md, SAMPLE_EVERY, error);
        basin_system_get(system, BASIN_POSITIONS, x);
        const double weight = (1 - cos(2 * M_PI * ((double)n + 0.5) / (double)samples)) / (double)samples;
        for (int i = 0; i < count; i++) add_scaled(mean[i], weight, x[i]);
        if (n % 16 == 0) basin_group_progress(system->group, "mean positions", (double)n / (double)samples);
    }
    free(x);
    basin_md_free(md);
    return status;
}

/* Leaves the mean positions in `mean`, and says whether they, or the last ones, belong to another basin. */
static basin_status try_mean(quencher *quench, const basin_system *whole, const minimum *home,
                             const basin_region_options *options, double temperature, basin_vec *mean, bool *jumped,
                             basin_error *error) {
    basin_system *warm = basin_system_copy(whole);
    basin_vec *last;
    NEW(last, quench->count);
    basin_status status = basin_system_set_precision(warm, BASIN_MIXED, error);
    if (!status) status = average_positions(warm, options, temperature, mean, error);
    basin_system_get(warm, BASIN_POSITIONS, last);
    if (!status) status = quench_against(quench, last, home, false, jumped, error);
    if (!status && !*jumped) status = quench_against(quench, mean, home, false, jumped, error);
    free(last);
    basin_system_free(warm);
    return status;
}

/* Each owned atom's mean displacement from the minimum. Jumps would spoil the mean, so after one it tries half the
 * temperature and doubles the result: thermal expansion is linear in the temperature. */
static basin_status thermal_shift(basin_system *whole, const minimum *home, const basin_region_options *options,
                                  basin_vec *shift, basin_error *error) {
    quencher quench = quencher_create(whole, HOP);
    basin_vec *mean;
    NEW(mean, quench.count);
    basin_status status = BASIN_OK;
    bool jumped = true;
    double factor = 0;
    for (int halvings = 0; halvings <= MOST_HALVINGS && jumped && !status; halvings++) {
        factor = ldexp(1, halvings);
        status = try_mean(&quench, whole, home, options, options->temperature / factor, mean, &jumped, error);
    }
    if (!status && jumped && basin_group_rank(group_whole(whole->group)) == 0)
        basin_group_warn(whole->group, "atoms jump even at %g K, so the far field is held at its positions of 0 K",
                         options->temperature / factor);
    if (!status && !jumped) {
        rigid_align(&quench.rigid, &whole->cell, home->x, mean);
        for (size_t i = 0; i < quench.count; i++)
            for (int k = 0; k < 3; k++) mean[i][k] = factor * (mean[i][k] - home->x[i][k]);
        home_deliver(whole, mean, shift, sizeof *shift);
    }
    free(mean);
    quencher_free(&quench);
    return status;
}

/* Relaxes a cut-out, and turns the way that its velocities carry into the saddle. */
static basin_status settle(basin_region *region, basin_precision precision, basin_error *error) {
    basin_system *cut = region->system;
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result relaxed;
    BASIN_TRY(basin_relax(cut, &options, &relaxed, error));
    const int count = basin_system_home(cut, NULL);
    basin_vec *way;
    basin_system_get(cut, BASIN_VELOCITIES, NEW(way, count));
    basin_system_get(cut, BASIN_POSITIONS, NEW(region->saddle, count));
    for (int i = 0; i < count; i++) add_scaled(region->saddle[i], 1, way[i]);
    free(way);
    memset(cut->atoms.v, 0, (size_t)cut->atoms.owned * sizeof *cut->atoms.v);
    return basin_system_set_precision(cut, precision, error);
}

/* Each owned atom's way from the minimum to `goal`, without rigid motion. */
static void find_way(basin_system *whole, const minimum *home, const basin_vec *goal, basin_vec *owned_way) {
    const int count = basin_system_home(whole, NULL);
    basin_vec *way = duplicate(goal, (size_t)count, sizeof *way);
    rigid_motions rigid = rigid_find(whole);
    rigid_align(&rigid, &whole->cell, home->x, way);
    rigid_free(&rigid);
    for (int i = 0; i < count; i++) subtract(way[i], home->x[i], way[i]);
    home_deliver(whole, way, owned_way, sizeof *way);
    free(way);
}

/* The same cut-out once more, with its free atoms taken all the way to the final state. */
static basin_status cut_final(survey site, const minimum *home, const basin_vec *final, const basin_vec *shift,
                              basin_region *region, basin_error *error) {
    find_way(site.whole, home, final, NEW(site.to_saddle, site.whole->atoms.owned));
    basin_region beyond = {0};
    basin_status status = cut_out(&site, shift, &beyond.system, error);
    if (!status) status = settle(&beyond, BASIN_DOUBLE, error);
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result relaxed;
    if (!status) basin_system_set(beyond.system, BASIN_POSITIONS, beyond.saddle);
    if (!status) status = basin_relax(beyond.system, &options, &relaxed, error);
    region->final = beyond.system;
    free(beyond.saddle);
    free(site.to_saddle);
    return status ? status : basin_system_set_precision(region->final, basin_system_precision(region->system), error);
}

/* Finds the whole system's barrier, leaves it at the minimum, and notes each atom's way to the saddle. */
static basin_status survey_event(survey *site, minimum *home, const basin_vec *saddle, unsigned centre, double *barrier,
                                 basin_error *error) {
    basin_system *whole = site->whole;
    basin_energy top, bottom;
    BASIN_TRY(basin_system_set_precision(whole, BASIN_DOUBLE, error));
    basin_system_set(whole, BASIN_POSITIONS, saddle);
    BASIN_TRY(basin_system_evaluate(whole, &top, error));
    basin_system_set(whole, BASIN_POSITIONS, home->x);
    BASIN_TRY(domain_relist(whole, false, error));
    BASIN_TRY(basin_system_evaluate(whole, &bottom, error));
    home->energy = bottom.energy;
    *barrier = top.energy - bottom.energy;

    const int owned = whole->atoms.owned;
    find_way(whole, home, saddle, NEW(site->to_saddle, owned));
    for (int i = 0; i < owned; i++) site->longest_move = larger(site->longest_move, norm(site->to_saddle[i]));
    site->longest_move = group_largest(whole->group, site->longest_move);
    if (!(*barrier > 0 && site->longest_move > 1e-3))
        return basin_fail(error, BASIN_BAD_INPUT, "the saddle is not above the minimum, so there is no event to keep");
    NEW(site->is_centre, owned);
    NEW(site->is_free, owned);
    NEW(site->is_kept, owned);
    for (int i = 0; i < owned; i++)
        site->is_centre[i] =
            whole->atoms.marks[i] & centre || norm(site->to_saddle[i]) > EVENT_SHARE * site->longest_move;
    return BASIN_OK;
}

basin_status basin_region_cut(const basin_system *system, const basin_vec *start, const basin_vec *saddle,
                              const basin_region_options *options, basin_region *region, basin_error *error) {
    *region = (basin_region){0};
    if (!(options->temperature > 0 && options->tolerance > 0 && options->radius >= 1 && options->duration >= 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a region needs a temperature and a tolerance above zero, a radius of 1 Å or more, and a "
                          "duration that is not negative");
    survey site = {.whole = basin_system_copy(system)};
    minimum home = {duplicate(start, (size_t)basin_system_home(system, NULL), sizeof *start), 0};
    basin_status status = survey_event(&site, &home, saddle, options->centre, &region->barrier, error);
    if (!status) status = grow(&site, options, region, error);
    basin_vec *shift;
    NEW(shift, site.whole->atoms.owned);
    if (!status && !region->whole && options->duration > 0)
        status = thermal_shift(site.whole, &home, options, shift, error);
    if (!status) status = cut_out(&site, shift, &region->system, error);
    if (!status) status = settle(region, basin_system_precision(system), error);
    if (!status && options->final) status = cut_final(site, &home, options->final, shift, region, error);
    if (status) basin_region_free(region);
    free(shift);
    free(home.x);
    free(site.to_saddle);
    free(site.is_centre);
    free(site.is_free);
    free(site.is_kept);
    basin_system_free(site.whole);
    return status;
}
