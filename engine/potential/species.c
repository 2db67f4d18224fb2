/* Which element of a potential each type of a structure is, and what it weighs. */
#include "parallel/system.h"
#include "potential/potential.h"
#include "support/memory.h"

#include <math.h>

static int element_named(const basin_potential *p, const char *name, size_t length) {
    for (int e = 0; e < p->elements; e++)
        if (strlen(p->element[e]) == length && !strncmp(p->element[e], name, length)) return e;
    return -1;
}

static bool same_mass(double a, double b) { return fabs(a - b) < 0.005 * b + 0.02; }

static int element_weighing(const basin_potential *p, double mass) {
    int found = -1;
    for (int e = 0; e < p->elements; e++)
        if (same_mass(mass, p->mass[e])) {
            if (found >= 0) return -1;
            found = e;
        }
    return found;
}

static basin_status refuse(const basin_potential *p, const char *problem, basin_error *error) {
    char names[BASIN_MAX_TYPES * ELEMENT_NAME] = "";
    for (int e = 0; e < p->elements; e++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", e ? "," : "", p->element[e]);
    return basin_fail(error, BASIN_BAD_INPUT, "%s; %s has %s", problem, p->path, names);
}

static basin_status map_by_list(const basin_system *system, const basin_potential *p, const char *list, int *element,
                                basin_error *error) {
    char problem[200];
    int count = 0;
    for (const char *at = list; *(at += strspn(at, ", ")); count++) {
        const size_t length = strcspn(at, ", ");
        const int e = element_named(p, at, length);
        snprintf(problem, sizeof problem, "--elements names %.*s", (int)length, at);
        if (e < 0) return refuse(p, problem, error);
        if (count < system->types) element[count] = e;
        at += length;
    }
    if (count < system->types)
        return basin_fail(error, BASIN_BAD_INPUT, "--elements names %d of the structure's %d types", count,
                          system->types);
    /* A file that names its elements numbers them by first appearance, which is no order to hold a user to. */
    for (int t = 0; t < system->types; t++) {
        const int labelled = element_named(p, system->element[t], strlen(system->element[t]));
        if (labelled < 0 || labelled == element[t]) continue;
        if (basin_group_rank(group_whole(system->group)) == 0)
            basin_group_warn(system->group, "the structure calls type %d %s, which overrides --elements", t + 1,
                             system->element[t]);
        element[t] = labelled;
    }
    return BASIN_OK;
}

static basin_status map_by_evidence(const basin_system *system, const basin_potential *p, int *element,
                                    basin_error *error) {
    for (int t = 0; t < system->types; t++) {
        const char *label = system->element[t];
        char problem[200];
        element[t] = element_named(p, label, strlen(label));
        snprintf(problem, sizeof problem, "the structure has %s", label);
        if (element[t] < 0 && element_mass(label) > 0) return refuse(p, problem, error);
        if (element[t] < 0) element[t] = p->elements == 1 ? 0 : element_weighing(p, system->mass[t]);
        snprintf(problem, sizeof problem, "cannot tell which element type %d is: give --elements", t + 1);
        if (element[t] < 0) return refuse(p, problem, error);
    }
    return BASIN_OK;
}

basin_status basin_system_set_potential(basin_system *system, basin_potential *p, const char *elements,
                                        basin_precision precision, basin_error *error) {
    int element[BASIN_MAX_TYPES] = {0};
    BASIN_TRY(elements ? map_by_list(system, p, elements, element, error) : map_by_evidence(system, p, element, error));
    BASIN_TRY(potential_install(system, p, element, precision, error));
    for (int t = 0; t < system->types; t++) {
        const int e = element[t];
        const double given = system->mass[t];
        if (given > 0 && !same_mass(given, p->mass[e]) && basin_group_rank(group_whole(system->group)) == 0)
            basin_group_warn(system->group, "type %d has mass %g but is mapped to %s, of mass %g; the table's is used",
                             t + 1, given, p->element[e], p->mass[e]);
        basin_system_set_type(system, t, p->element[e], p->mass[e]);
    }
    return BASIN_OK;
}
