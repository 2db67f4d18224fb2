/* Which element each type of a structure is, and what it weighs. */
#include "io/census.h"
#include "potential/potential.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <math.h>

#define WARN(system, ...)                                                                                              \
    (basin_group_rank(group_whole((system)->group)) ? (void)0 : basin_group_warn((system)->group, __VA_ARGS__))

typedef struct {
    int count;
    char item[BASIN_MAX_TYPES][64];
} word_list;

typedef struct {
    basin_system *system;
    const basin_potential *potential; /* may be NULL */
    census has;
    word_list names;              /* of --elements */
    int element[BASIN_MAX_TYPES]; /* of the potential; -1 for a type that has no atoms and fits none */
} species;

static word_list split_list(const char *text, const char *separators) {
    word_list list = {0};
    for (const char *at = text; at && *(at += strspn(at, separators)) && list.count < BASIN_MAX_TYPES;) {
        const size_t length = strcspn(at, separators);
        snprintf(list.item[list.count++], sizeof *list.item, "%.*s", (int)length, at);
        at += length;
    }
    return list;
}

static bool same_element(const char *a, const char *b) {
    return !strcmp(a, b) || (element_of_label(a) && element_of_label(a) == element_of_label(b));
}

static int element_named(const basin_potential *p, const char *label) {
    for (int e = 0; e < p->elements; e++)
        if (!strcmp(p->element[e], label)) return e;
    const char *symbol = element_of_label(label);
    return symbol && strcmp(symbol, label) != 0 ? element_named(p, symbol) : -1;
}

static bool near_mass(double a, double b) { return fabs(a - b) < 0.005 * b + 0.02; }

static int element_weighing(const basin_potential *p, double mass, bool (*fits)(double, double)) {
    int found = -1;
    for (int e = 0; e < p->elements && mass > 0; e++)
        if (fits(mass, p->mass[e])) {
            if (found >= 0) return -1;
            found = e;
        }
    return found;
}

/* Adds the potential's elements to an error. */
static basin_status refuse(const basin_potential *p, basin_error *error) {
    char names[BASIN_MAX_TYPES * ELEMENT_NAME] = "";
    for (int e = 0; e < p->elements; e++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", e ? "," : "", p->element[e]);
    return basin_fail(error, BASIN_BAD_INPUT, "%s; %s has %s", error->message, p->path, names);
}

static void set_label(basin_system *system, int type, const char *label) {
    snprintf(system->element[type], ELEMENT_NAME, "%.*s", ELEMENT_NAME - 1, label);
}

/* Gives a type the name that --elements has for it. */
static basin_status rename_type(species *s, int type, basin_error *error) {
    basin_system *system = s->system;
    const char *label = system->element[type];
    if (type >= s->names.count)
        return !s->has.used[type]
                   ? BASIN_OK
                   : basin_fail(error, BASIN_BAD_INPUT, "--elements names %d of the structure's %d types",
                                s->names.count, system->types);
    const char *name = s->names.item[type];
    if (element_of_label(label) && !same_element(label, name)) {
        if (s->has.used[type])
            WARN(system, "the structure calls type %d %s, and --elements makes it %s", type + 1, label, name);
        if (!s->has.own_mass[type] && near_mass(system->mass[type], element_mass(label))) system->mass[type] = 0;
    }
    if (element_isotope_mass(label) == 0 || strcmp(name, "H") != 0) set_label(system, type, name);
    return BASIN_OK;
}

/* If --elements has the name of every type, numbers the types in its order, and returns true. */
static bool renumber_types(species *s) {
    basin_system *system = s->system;
    int place[BASIN_MAX_TYPES] = {0}, types = system->types, spare = s->names.count;
    bool taken[BASIN_MAX_TYPES] = {false}, moved = false;
    for (int t = 0; t < system->types; t++) {
        if (!s->has.used[t]) continue;
        bool listed = false;
        place[t] = -1;
        for (int k = 0; k < s->names.count; k++) {
            if (!same_element(system->element[t], s->names.item[k])) continue;
            listed = true;
            if (!taken[k] && (place[t] < 0 || k == t)) place[t] = k;
        }
        if (place[t] < 0) place[t] = spare++;
        if (!listed || place[t] >= BASIN_MAX_TYPES) return false;
        taken[place[t]] = true;
        moved |= place[t] != t || t >= s->names.count;
        if (place[t] >= types) types = place[t] + 1;
    }
    if (!moved) return false;
    const basin_system before = *system;
    for (int t = 0; t < types; t++) basin_system_set_type(system, t, t < s->names.count ? s->names.item[t] : "", 0);
    for (int t = 0; t < before.types; t++)
        if (s->has.used[t]) basin_system_set_type(system, place[t], before.element[t], before.mass[t]);
    for (int i = 0; i < system->atoms.owned; i++) system->atoms.type[i] = place[system->atoms.type[i]];
    s->has = census_take(system);
    return true;
}

static basin_status name_types(species *s, basin_error *error) {
    const basin_potential *p = s->potential;
    for (int k = 0; k < s->names.count; k++) {
        const char *name = s->names.item[k];
        const bool needed = k >= s->system->types || s->has.used[k];
        if (strlen(name) >= ELEMENT_NAME)
            return basin_fail(error, BASIN_BAD_INPUT, "--elements: '%s' is too long for an element", name);
        if (!p || !needed || element_named(p, name) >= 0) continue;
        basin_fail(error, BASIN_BAD_INPUT, "--elements names %s", name);
        return refuse(p, error);
    }
    if (!p && renumber_types(s)) return BASIN_OK;
    for (int t = 0; t < s->system->types; t++) {
        /* A file that names its elements numbers them by first appearance, which is no order to hold a user to. */
        const char *label = s->system->element[t];
        const int labelled = p ? element_named(p, label) : -1;
        if (labelled < 0 || (t < s->names.count && labelled == element_named(p, s->names.item[t])))
            BASIN_TRY(rename_type(s, t, error));
        else if (t < s->names.count && s->has.used[t])
            WARN(s->system, "the structure calls type %d %s, which overrides --elements", t + 1, label);
    }
    return BASIN_OK;
}

static basin_status find_element(species *s, int type, basin_error *error) {
    const basin_potential *p = s->potential;
    const char *label = s->system->element[type];
    const double mass = s->system->mass[type];
    int element = element_named(p, label);
    if (element < 0 && !element_of_label(label)) {
        element = p->elements == 1 ? 0 : element_weighing(p, mass, masses_agree);
        if (element < 0) element = element_weighing(p, mass, near_mass);
    }
    s->element[type] = element;
    if (element >= 0 || !s->has.used[type]) return BASIN_OK;
    if (element_of_label(label))
        basin_fail(error, BASIN_BAD_INPUT, "the structure has %s", label);
    else
        basin_fail(error, BASIN_BAD_INPUT, "cannot tell which element type %d is: give --elements", type + 1);
    return refuse(p, error);
}

static void keep_mass(species *s, int type, double mass) {
    atom_table *atoms = &s->system->atoms;
    s->system->mass[type] = mass;
    s->has.own_mass[type] = true;
    for (int i = 0; i < atoms->owned; i++)
        if (atoms->type[i] == type) atoms->marks[i] |= BASIN_OWN_MASS;
}

/* Leaves the element or type in `item`. */
static basin_status parse_mass(char *item, double *mass, basin_error *error) {
    char *equals = strchr(item, '=');
    if (!equals || equals == item || !parse_real(equals + 1, mass) || *mass < 1e-3 || *mass > 1e9)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "--masses: '%s' is not an element or type and a positive mass, as in H=2.014 or 2=2.014",
                          item);
    *equals = 0;
    return BASIN_OK;
}

/* Items are separated by commas, and may have spaces anywhere. */
static word_list split_masses(const char *text) {
    word_list list = split_list(text, ",");
    for (int k = 0; k < list.count; k++)
        for (char *space; (space = strchr(list.item[k], ' '));) memmove(space, space + 1, strlen(space));
    return list;
}

basin_status basin_masses_check(const char *masses, basin_error *error) {
    word_list list = split_masses(masses);
    double mass;
    for (int k = 0; k < list.count; k++)
        if (strcmp(list.item[k], "file") != 0) BASIN_TRY(parse_mass(list.item[k], &mass, error));
    return BASIN_OK;
}

/* One item of --masses. */
static basin_status apply_mass(species *s, char *item, basin_error *error) {
    basin_system *system = s->system;
    const bool from_file = !strcmp(item, "file");
    double mass = 0;
    int64_t number = 0;
    if (!from_file) BASIN_TRY(parse_mass(item, &mass, error));
    const bool by_type = parse_integer(item, &number);
    bool found = false;
    for (int t = 0; t < system->types; t++) {
        const char *label = system->element[t];
        const bool mapped = s->potential && s->element[t] >= 0 && element_isotope_mass(label) == 0;
        const bool named = !strcmp(item, label) || (mapped && !strcmp(item, s->potential->element[s->element[t]]));
        if (from_file ? system->mass[t] == 0 : by_type ? number != t + 1 : !named) continue;
        keep_mass(s, t, from_file ? system->mass[t] : mass);
        found = true;
    }
    if (found) return BASIN_OK;
    if (from_file) return basin_fail(error, BASIN_BAD_INPUT, "--masses file: the structure has no masses");
    return basin_fail(error, BASIN_BAD_INPUT, "--masses: the structure has no %s%s", by_type ? "type " : "", item);
}

/* The type takes the name of its element, and the potential's mass unless it has its own. */
static void adopt_element(species *s, int type) {
    basin_system *system = s->system;
    const char *name = s->potential->element[s->element[type]];
    const double given = system->mass[type], tabled = s->potential->mass[s->element[type]];
    const double isotope = strcmp(name, system->element[type]) ? element_isotope_mass(system->element[type]) : 0;
    set_label(system, type, name);
    if (s->has.own_mass[type] && given > 0) return;
    if (isotope > 0) keep_mass(s, type, near_mass(given, isotope) ? given : isotope);
    if (isotope == 0) system->mass[type] = tabled;
    const double used = system->mass[type];
    const bool agrees =
        masses_agree(given, used) || (masses_agree(given, element_mass(name)) && near_mass(given, used));
    if (given == 0 || agrees || !s->has.used[type]) return;
    const char *other = given == 1 ? NULL : element_of_mass(given);
    WARN(system,
         "type %d has mass %g%s%s but is mapped to %s, whose mass of %g is used; --masses %d=%g keeps the file's",
         type + 1, given, other ? ", as of " : "", other ? other : "", name, used, type + 1, given);
}

static basin_status settle(species *s, const char *elements, const char *masses, basin_error *error) {
    basin_system *system = s->system;
    s->has = census_take(system);
    /* Before the atoms are committed, any type may yet get some. */
    for (int t = 0; !system->total && t < system->types; t++) s->has.used[t] = true;
    s->names = split_list(elements, ", ");
    if (elements) BASIN_TRY(name_types(s, error));
    for (int t = 0; s->potential && t < system->types; t++) BASIN_TRY(find_element(s, t, error));
    word_list items = split_masses(masses);
    for (int k = 0; k < items.count; k++) BASIN_TRY(apply_mass(s, items.item[k], error));
    for (int t = 0; s->potential && t < system->types; t++)
        if (s->element[t] >= 0) adopt_element(s, t);
    return BASIN_OK;
}

basin_status basin_system_set_species(basin_system *system, const basin_potential *potential, const char *elements,
                                      const char *masses, basin_error *error) {
    if (!potential && !elements && !masses) return BASIN_OK;
    return settle(&(species){.system = system, .potential = potential}, elements, masses, error);
}

basin_status basin_system_set_potential(basin_system *system, basin_potential *p, const char *elements,
                                        basin_precision precision, basin_error *error) {
    species s = {.system = system, .potential = p};
    BASIN_TRY(settle(&s, elements, NULL, error));
    /* A type without atoms borrows an element that is there, so that it costs the kernels nothing. */
    int present = 0;
    for (int t = 0; t < system->types; t++)
        if (s.has.used[t]) present = s.element[t];
    for (int t = 0; t < system->types; t++) {
        if (s.element[t] >= 0) continue;
        s.element[t] = present;
        if (system->mass[t] == 0) system->mass[t] = element_mass(system->element[t]);
        if (system->mass[t] == 0) system->mass[t] = p->mass[present];
    }
    return potential_install(system, p, s.element, precision, error);
}
