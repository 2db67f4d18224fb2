/* Reads a series from case.ini. A section takes the keys that it does not set from the one that it is `like`. */
#include "crack.h"

#define OF_SPECIMEN(kind, name, fallback, low, high)                                                                   \
    {#name, kind, offsetof(series, on.name), fallback, low, high, NULL, NULL}
#define OF_SERIES(kind, name, fallback, low, high)                                                                     \
    {#name, kind, offsetof(series, name), fallback, low, high, NULL, NULL}
static const basin_parameter keys[] = {
    OF_SERIES(BASIN_TEXT, like, "", 0, 0),
    OF_SPECIMEN(BASIN_TEXT, potential, NULL, 0, 0),
    OF_SPECIMEN(BASIN_REALS, cell, NULL, 10, 1e4),
    OF_SPECIMEN(BASIN_REAL, crack, NULL, 5, 1e4),
    OF_SPECIMEN(BASIN_INTEGER, orientation, NULL, 1, 2),
    OF_SPECIMEN(BASIN_INTEGER, layers, NULL, 1, 20),
    OF_SPECIMEN(BASIN_REAL, thickness, NULL, 5, 1e4),
    OF_SPECIMEN(BASIN_REAL, radius, NULL, 0, 45),
    OF_SPECIMEN(BASIN_REALS, strains, NULL, 0, 0.1),
    OF_SPECIMEN(BASIN_REAL, field_temperature, NULL, 0, 1500),
    OF_SPECIMEN(BASIN_REAL, field_radius, NULL, 60, 1e4),
    OF_SPECIMEN(BASIN_REAL, field_time, NULL, 1, 1e4),

    OF_SPECIMEN(BASIN_REAL, glide, "0", 0, 1e4),
    OF_SPECIMEN(BASIN_SWITCH, free_sides, "no", 0, 0),
    OF_SPECIMEN(BASIN_REAL, temperature, NULL, 1, 1500),
    OF_SPECIMEN(BASIN_REAL, timestep, NULL, 1e-5, 0.02),
    OF_SPECIMEN(BASIN_REAL, damping, NULL, 0.01, 100),
    OF_SPECIMEN(BASIN_SWITCH, nose_hoover, "no", 0, 0),
    OF_SERIES(BASIN_REALS, rates, "0", 0, 1e11),
    OF_SERIES(BASIN_REALS, loads, "0", 0, 0.1),
    OF_SERIES(BASIN_REALS, samples, "0", 0, 1e4),
    OF_SERIES(BASIN_REALS, start, "0", 0, 0.1),
    OF_SERIES(BASIN_REALS, limit, NULL, 1, 1e7),
    OF_SERIES(BASIN_REALS, strength, "0", 0, 2),
    OF_SERIES(BASIN_REALS, vmax, "0", 0, 5),
    OF_SERIES(BASIN_REALS, q, NULL, 0.01, 1),
    OF_SERIES(BASIN_REAL, settle, NULL, 1, 1e4),
    OF_SERIES(BASIN_REAL, event_distance, "0", 0, 3),
    OF_SERIES(BASIN_REAL, fastest, NULL, 1, 1e12),
    OF_SERIES(BASIN_REAL, last_strain, NULL, 0, 0.1),
    OF_SERIES(BASIN_REAL, trial_step, "0", 0, 0.1),
    OF_SERIES(BASIN_REAL, follow, "0", 0, 1e7),
    {"from", BASIN_CHOICE, offsetof(series, from), "desk", 0, 0, "quick|desk|paper", NULL},
    OF_SERIES(BASIN_SWITCH, traced, "no", 0, 0),
    OF_SERIES(BASIN_SWITCH, checked, "no", 0, 0),
    {0}};
enum { KEYS = sizeof keys / sizeof *keys - 1, LONGEST_CHAIN = 8 };

/* The section's values as text, with `fallbacks` where it has none. */
static basin_status read_texts(case_run *run, const char *section, const char *const fallbacks[KEYS],
                               const char *texts[KEYS], basin_error *error) {
    basin_parameter table[KEYS + 1] = {{0}};
    for (int k = 0; k < KEYS; k++)
        table[k] =
            (basin_parameter){keys[k].name, BASIN_TEXT, (size_t)k * sizeof *texts, fallbacks[k], 0, 0, NULL, NULL};
    return case_section(run, section, table, (void *)texts, error);
}

static basin_status read_chain(series *s, basin_error *error) {
    const char *chain[LONGEST_CHAIN], *none[KEYS], *texts[KEYS];
    int length = 0;
    for (int k = 0; k < KEYS; k++) none[k] = "";
    for (const char *section = s->name; *section; section = texts[0]) {
        if (length == LONGEST_CHAIN)
            return basin_fail(error, BASIN_BAD_INPUT, "case.ini: `like` leads in a circle from [%s]", s->name);
        chain[length++] = section;
        BASIN_TRY(read_texts(s->on.run, section, none, texts, error));
    }
    basin_parameter table[KEYS + 1];
    memcpy(table, keys, sizeof keys);
    while (length--) {
        const char *fallbacks[KEYS];
        for (int k = 0; k < KEYS; k++) fallbacks[k] = table[k].fallback;
        BASIN_TRY(case_section(s->on.run, chain[length], table, s, error));
        BASIN_TRY(read_texts(s->on.run, chain[length], fallbacks, texts, error));
        for (int k = 0; k < KEYS; k++) table[k].fallback = texts[k];
    }
    return BASIN_OK;
}

/* One value serves every group. */
static double value_for(const basin_reals *list, int k) { return list->value[list->count == 1 ? 0 : k]; }

static basin_status add_group(series *s, int k, basin_error *error) {
    group *g = &s->group[s->groups++];
    *g = (group){s, value_for(&s->rates, k), value_for(&s->loads, k), .count = (int)value_for(&s->samples, k)};
    /* A held load is a ramp too slow to move. */
    g->drive = (basin_drive){
        .md = specimen_dynamics(&s->on, g->load > 0 ? 1 : g->rate),
        .bias = {.vmax = value_for(&s->vmax, k), .q = value_for(&s->q, k), .cutoff = s->on.method->cutoff},
        .strength = value_for(&s->strength, k),
        .prestrain = g->load > 0 ? g->load : value_for(&s->start, k),
        .last_strain = s->last_strain,
        .settle = s->settle,
        .limit = value_for(&s->limit, k),
        .trial_step = s->trial_step};
    const bool measured = g->drive.strength > 0 || s->trial_step > 0;
    return measured ? basin_bias_find("strain", &g->drive.bias.kind, error) : BASIN_OK;
}

basin_status series_read(series *s, case_run *run, const method *common, basin_error *error) {
    s->on = (specimen){.run = run, .method = common};
    BASIN_TRY(read_chain(s, error));
    specimen_orient(&s->on);
    if (s->samples.value[0] == 0 || (int)case_scale_of(run) < s->from) return BASIN_OK;
    if (s->on.cell.count != 2 || s->on.strains.count < 2 || s->on.strains.count > MOST_GROUPS / 2 ||
        (s->rates.value[0] > 0) == (s->loads.value[0] > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [%s] needs a cell of two lengths, 2 to 16 strains, and either rates or loads",
                          s->name);
    if (is_cylinder(&s->on) && (s->on.free_sides || s->on.glide > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [%s] is a cylinder, so it cannot have free_sides or glide",
                          s->name);
    const int count = s->rates.value[0] > 0 ? s->rates.count : s->loads.count;
    const basin_reals *lists[] = {&s->samples, &s->start, &s->limit, &s->strength, &s->vmax, &s->q, NULL};
    for (int k = 0; lists[k]; k++)
        if (lists[k]->count != 1 && lists[k]->count != count)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "case.ini: in [%s], samples, start, limit, strength, vmax and q need one value or %d",
                              s->name, count);
    for (int k = 0; k < count; k++) BASIN_TRY(add_group(s, k, error));
    return BASIN_OK;
}
