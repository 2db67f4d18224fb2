#ifndef BASIN_CORE_SELECTION_H
#define BASIN_CORE_SELECTION_H

#include "core/atoms.h"
#include "core/elements.h"

typedef struct {
    const atom_table *atoms;
    const basin_cell *cell;
    const char (*element)[ELEMENT_NAME];
    int types;
} selection_scope;

/* Sets chosen[i] for each owned atom. The grammar is beside basin_system_select. */
basin_status selection_evaluate(const char *text, const selection_scope *scope, bool *chosen, basin_error *error);

#endif
