/* From a name to a built-in bias or a plug-in. */
#include "boost/bias/kinds.h"

#include "support/text.h"

#include <dlfcn.h>
#include <string.h>

static basin_status load_plugin(const char *name, const basin_bias_kind **kind, basin_error *error) {
    /* A bare name would be looked for among the system's libraries. */
    char path[BASIN_PATH_MAX];
    snprintf(path, sizeof path, "%s%s", strchr(name, '/') ? "" : "./", name);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) return basin_fail(error, BASIN_BAD_INPUT, "cannot load the bias: %s", dlerror());
    const basin_bias_kind *found = dlsym(library, "basin_plugin_bias");
    const char *fault = NULL;
    if (!found)
        fault = "it does not define basin_plugin_bias";
    else if (found->version < 1 || found->version > BASIN_BIAS_VERSION)
        fault = "its version is unset, or newer than this basin";
    else if (!found->name || !found->distortion || !found->envelope || !(found->shells > 0 && found->q > 0))
        fault = "it must set name, shells, q, distortion and envelope";
    if (fault) {
        dlclose(library);
        return basin_fail(error, BASIN_BAD_INPUT, "%s is no bias: %s (docs/biases.md)", name, fault);
    }
    *kind = found;
    return BASIN_OK;
}

basin_status basin_bias_find(const char *name, const basin_bias_kind **kind, basin_error *error) {
    const basin_bias_kind *const built_in[] = {&strain_boost, &bond_boost,          &bond_sum_boost,
                                               &shift_boost,  &self_learning_boost, NULL};
    for (int k = 0; built_in[k]; k++)
        if (!strcmp(name, built_in[k]->name)) {
            *kind = built_in[k];
            return BASIN_OK;
        }
    if (strchr(name, '/') || has_suffix(name, ".so")) return load_plugin(name, kind, error);
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the bias '%s' is not strain, bond, bond-sum, shift, self-learning or a plug-in (.so)", name);
}
