/* A potential inside the engine: its table of functions, and its place in a system. */
#ifndef BASIN_POTENTIAL_POTENTIAL_H
#define BASIN_POTENTIAL_POTENTIAL_H

#include "basin.h"
#include "core/elements.h"
#include "potential/full_list.h"
#include "potential/lanes.h"

enum { MAX_ELEMENTS = 128 };

struct basin_potential {
    int users;
    basin_potential_kind kind;
    void *library; /* of a plug-in */
    const char *style;
    char path[BASIN_PATH_MAX], sha256[65];
    int elements;
    char element[MAX_ELEMENTS][ELEMENT_NAME];
    double mass[MAX_ELEMENTS];
    double cutoff; /* how far one atom affects another's energy */
};

/* The potential as term 0 of one system. */
struct potential_term {
    basin_potential *potential;
    int element[BASIN_MAX_TYPES]; /* of each type */
    basin_precision precision;
    void *state;
    full_list list; /* for `over_list` */
};

/* The atoms within the cutoff of a place where `atom` is, or might go. */
typedef struct {
    int atom, count, *near;
    basin_vec *d;    /* from that place to each */
    const int *type; /* of all atoms */
} contacts;

typedef enum { TAKE_OUT, TRY, PUT_IN, SURVEY } presence_change;

/* Faster ways to what the engine can also get from a plain evaluation. */
struct basin_shortcuts {
    /* Lanes, as in lanes.h. `lanes` starts as NULL. Leaves `shared` false to have the systems evaluated one by one. */
    int (*lane_width)(const basin_system *system);
    basin_status (*over_lanes)(void **lanes, basin_system *const systems[], int count, basin_tally *tallies,
                               bool *shared, int *culprit, basin_error *error);
    void (*lanes_forget)(void *lanes);
    void (*lanes_free)(void *lanes);
    void (*lanes_survey)(void *lanes, double radius, neighbour_row *const rows[]);
    void (*lanes_spread)(void *lanes, neighbour_row *const rows[], basin_system *const systems[]);

    /* For Monte Carlo: the energy that an atom brings to its contacts. `sites` keeps `site_size` bytes for each atom,
     * which SURVEY fills in for an atom that is already there, and TAKE_OUT and PUT_IN keep up to date. */
    size_t site_size;
    double (*presence)(const void *state, void *sites, const contacts *around, presence_change change);
};

/* NULL if the system has no potential. */
potential_term *potential_of(const basin_system *system);
/* Makes the potential term 0 of the system. Type t is the potential's element element[t]. */
basin_status potential_install(basin_system *system, basin_potential *potential, const int *element,
                               basin_precision precision, basin_error *error);

/* Each of these fills in a table of functions from a file. */
basin_status eam_open(const char *path, basin_potential_kind *kind, basin_error *error);
basin_status kim_open(const char *name, basin_potential_kind *kind, basin_error *error);
/* The library of an OpenKIM model. If the name is nothing like one, it fails and leaves `error` as it was. */
basin_status kim_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error);
/* If a file that is no EAM table is of a well-known kind, replaces the error by one that says which. */
void name_foreign_format(const char *path, basin_error *error);

/* catalogue.c: basin_potential_find for files and tables alone. */
basin_status catalogue_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error);

#endif
