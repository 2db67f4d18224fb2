/* From a name to a potential: a table, an OpenKIM model or a plug-in. */
#include "potential/potential.h"

#include "core/vec.h"
#include "support/memory.h"
#include "support/text.h"

#include <dlfcn.h>
#include <sha2.h>

#define KIM_LIBRARY "/libkim-api-portable-model.so" /* in a folder with the model's name */

/* catalogue.c */

static const char *fault_of(const basin_potential_kind *kind) {
    if (!kind->name || !kind->elements) return "it must set name and elements";
    if (!(kind->cutoff > 0 && kind->cutoff <= 100 && kind->reach >= 0 && kind->reach <= 100))
        return "its cutoff and reach must be within 0 to 100 Å";
    if (!kind->over_list == !kind->over_system) return "it must set one of over_list and over_system";
    if (!kind->create != !kind->copy || !kind->create != !kind->destroy)
        return "it must set all of create, copy and destroy, or none";
    return NULL;
}

static const char *list_elements(basin_potential *potential) {
    const double *masses = potential->kind.masses;
    for (const char *at = potential->kind.elements; *(at += strspn(at, " "));) {
        const int e = potential->elements++, length = (int)strcspn(at, " ");
        if (e == MAX_ELEMENTS || length >= ELEMENT_NAME) return "it has too many elements, or too long a name for one";
        snprintf(potential->element[e], ELEMENT_NAME, "%.*s", length, at);
        potential->mass[e] = masses ? masses[e] : element_mass(potential->element[e]);
        if (!(potential->mass[e] > 0)) return "each of its elements needs a chemical symbol or a mass";
        at += length;
    }
    return potential->elements ? NULL : "it has no elements";
}

basin_status basin_potential_create(const basin_potential_kind *kind, basin_potential **result, basin_error *error) {
    *result = NULL;
    if (kind->version < 1 || kind->version > BASIN_POTENTIAL_VERSION)
        return basin_fail(error, BASIN_BAD_INPUT, "the potential's version is unset, or newer than this basin");
    basin_potential *potential;
    NEW(potential, 1);
    potential->users = 1;
    potential->kind = *kind;
    const char *fault = fault_of(kind);
    if (!fault) fault = list_elements(potential);
    if (fault) {
        basin_potential_free(potential);
        return basin_fail(error, BASIN_BAD_INPUT, "the potential is incomplete: %s (docs/potentials.md)", fault);
    }
    potential->style = "plug-in";
    potential->cutoff = larger(kind->cutoff, kind->reach);
    snprintf(potential->path, sizeof potential->path, "%s", kind->name);
    const double cutoffs[] = {kind->cutoff, kind->reach};
    SHA2_CTX sum;
    SHA256Init(&sum);
    SHA256Update(&sum, (const uint8_t *)kind->name, strlen(kind->name) + 1);
    SHA256Update(&sum, (const uint8_t *)kind->elements, strlen(kind->elements) + 1);
    SHA256Update(&sum, (const uint8_t *)cutoffs, sizeof cutoffs);
    SHA256End(&sum, potential->sha256);
    *result = potential;
    return BASIN_OK;
}

static basin_status open_plugin(const char *path, basin_potential **potential, basin_error *error) {
    /* A bare name would be looked for among the system's libraries. */
    char place[BASIN_PATH_MAX + 2];
    snprintf(place, sizeof place, "%s%s", strchr(path, '/') ? "" : "./", path);
    void *library = dlopen(place, RTLD_NOW | RTLD_LOCAL);
    if (!library) return basin_fail(error, BASIN_BAD_INPUT, "cannot load the potential: %s", dlerror());
    const basin_potential_kind *kind = dlsym(library, "basin_plugin_potential");
    if (kind)
        basin_potential_create(kind, potential, error);
    else
        basin_fail(error, BASIN_BAD_INPUT, "it does not define basin_plugin_potential (docs/potentials.md)");
    if (!*potential) {
        dlclose(library);
        return basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, error->message);
    }
    (*potential)->library = library;
    return BASIN_OK;
}

static basin_status open_file(const char *path, basin_potential **potential, basin_error *error) {
    char label[BASIN_PATH_MAX];
    if (!realpath(path, label)) snprintf(label, sizeof label, "%s", path);
    const char *name = label;
    basin_potential_kind kind = {0};
    if (has_suffix(path, KIM_LIBRARY)) {
        snprintf(label, sizeof label, "%.*s", (int)(strlen(path) - strlen(KIM_LIBRARY)), path);
        name = basename(label);
        if (!kim_open(name, &kind, error)) basin_potential_create(&kind, potential, error);
    } else if (has_suffix(path, ".so")) {
        open_plugin(path, potential, error);
    } else if (!eam_open(path, &kind, error)) {
        basin_potential_create(&kind, potential, error);
    }
    if (!*potential) return BASIN_BAD_INPUT;
    if (kind.name) (*potential)->style = kind.name;
    snprintf((*potential)->path, BASIN_PATH_MAX, "%s", name);
    SHA256File(path, (*potential)->sha256);
    return BASIN_OK;
}

basin_status basin_potential_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error) {
    return catalogue_find(name, path, error) ? kim_find(name, path, error) : BASIN_OK;
}

basin_status basin_potential_load(basin_group *group, const char *name, basin_potential **potential,
                                  basin_error *error) {
    /* One rank searches, because a search may unpack or download into the cache. */
    char path[BASIN_PATH_MAX] = "";
    *potential = NULL;
    const basin_status found = basin_group_rank(group) ? BASIN_OK : basin_potential_find(name, path, error);
    BASIN_TRY(basin_group_agree(group, found, error));
    basin_group_broadcast(group, path, sizeof path, 0);
    if (!basin_group_agree(group, open_file(path, potential, error), error)) return BASIN_OK;
    basin_potential_free(*potential);
    *potential = NULL;
    return error->status;
}

void basin_potential_free(basin_potential *potential) {
    if (!potential || --potential->users) return;
    if (potential->kind.release) potential->kind.release(potential->kind.data);
    if (potential->library) dlclose(potential->library);
    free(potential);
}

basin_potential_facts basin_potential_describe(const basin_potential *potential) {
    return (basin_potential_facts){potential->path, potential->sha256, potential->style, potential->cutoff,
                                   potential->elements};
}

const char *basin_potential_element(const basin_potential *potential, int index) { return potential->element[index]; }

#ifndef BASIN_KIM
basin_status kim_open(const char *name, basin_potential_kind *, basin_error *error) {
    return basin_fail(error, BASIN_BAD_INPUT,
                      "%s is an OpenKIM model, but this basin was built without the KIM API: run 'make setup', or "
                      "install libkim-api-dev 2.3 or later, and build again",
                      name);
}

basin_status kim_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error) {
    path[0] = 0;
    return strstr(name, "MO_") || strstr(name, "SM_") ? kim_open(name, NULL, error) : BASIN_BAD_INPUT;
}
#endif
