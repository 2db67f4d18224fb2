/* OpenKIM's portable models, through the KIM API. */
#include "core/vec.h"
#include "potential/potential.h"
#include "support/memory.h"

#include <KIM_Log.h>
#include <KIM_SimulatorHeaders.h>
#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

/* KIM's log settings are global, and most models keep scratch in themselves, so threads take turns. */
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

/* One model serves all systems: after show_all_elements, no evaluation depends on an earlier one. */
typedef struct {
    KIM_Model *model;
    KIM_ComputeArguments *arguments;
    char name[256], elements[MAX_ELEMENTS * ELEMENT_NAME];
    int element_count;
    int code[MAX_ELEMENTS]; /* the model's own number for each element */
    bool energy_is_optional;
    const basin_neighbours *atoms;
    int *species, *contributing;
    size_t species_room, contributing_room;
} kim_model;

/* The first error that KIM logged since this was cleared. It would otherwise go to a file kim.log. */
static char complaint[400];

static int keep_complaint(const char *entry) {
    /* An entry is fields between stars, and the last is the message. */
    const char *message = entry;
    for (const char *at = entry; (at = strstr(at, " * ")); at += 3) message = at + 3;
    if (!complaint[0]) snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
    return 0;
}

static void enter_kim(void) {
    pthread_mutex_lock(&turn);
    complaint[0] = 0;
    KIM_Log_PushDefaultVerbosity(KIM_LOG_VERBOSITY_error);
    KIM_Log_PushDefaultPrintFunction(KIM_LANGUAGE_NAME_c, (KIM_Function *)keep_complaint);
}

static void leave_kim(void) {
    KIM_Log_PopDefaultPrintFunction();
    KIM_Log_PopDefaultVerbosity();
    pthread_mutex_unlock(&turn);
}

/* ---- Finding a model ---- */

static basin_status refuse_unknown(KIM_Collections *collections, const char *name, basin_error *error) {
    const char *nearest = NULL, *other;
    int count = 0, least = 6;
    KIM_Collections_CacheListOfItemNamesByType(collections, KIM_COLLECTION_ITEM_TYPE_portableModel, &count);
    for (int k = 0; k < count && !KIM_Collections_GetItemNameByType(collections, k, &other); k++) {
        const int distance = strstr(other, name) ? 0 : basin_edit_distance(other, name);
        if (distance >= least) continue;
        least = distance;
        nearest = other;
    }
    if (nearest)
        return basin_fail(error, BASIN_BAD_INPUT, "no OpenKIM model '%s' is installed; did you mean %s?", name,
                          nearest);
    return basin_fail(error, BASIN_BAD_INPUT,
                      "no OpenKIM model '%s' is installed; 'kim-api-collections-management' lists and installs them",
                      name);
}

static basin_status find_in(KIM_Collections *collections, const char *name, char *path, basin_error *error) {
    const char *file;
    KIM_Collection collection;
    if (!KIM_Collections_GetItemLibraryFileNameAndCollection(collections, KIM_COLLECTION_ITEM_TYPE_portableModel, name,
                                                             &file, &collection)) {
        snprintf(path, BASIN_PATH_MAX, "%s", file);
        return BASIN_OK;
    }
    if (!KIM_Collections_GetItemLibraryFileNameAndCollection(collections, KIM_COLLECTION_ITEM_TYPE_simulatorModel, name,
                                                             &file, &collection) ||
        strstr(name, "__SM_"))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "%s is an OpenKIM simulator model, which is only input for another program. basin runs "
                          "portable models, whose names have __MO_",
                          name);
    return strstr(name, "MO_") ? refuse_unknown(collections, name, error) : BASIN_BAD_INPUT;
}

basin_status kim_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error) {
    KIM_Collections *collections;
    basin_status status = BASIN_BAD_INPUT;
    enter_kim();
    if (!KIM_Collections_Create(&collections)) {
        status = find_in(collections, name, path, error);
        KIM_Collections_Destroy(&collections);
    }
    leave_kim();
    return status;
}

/* ---- Running it ---- */

/* One list, at the largest cutoff, serves for all that the model asks for. */
static int give_neighbours(void *data, int, const double *, int, int i, int *count, const int **neighbours) {
    const basin_neighbours *atoms = ((const kim_model *)data)->atoms;
    *count = (int)(atoms->first[i + 1] - atoms->first[i]);
    *neighbours = atoms->index + atoms->first[i];
    return 0;
}

/* The model's own virials are not asked for: those of MEAM are wrong. */
static basin_status compute(void *data, const basin_neighbours *atoms, double *energy, basin_vec *force,
                            basin_error *error) {
    kim_model *kim = data;
    pthread_mutex_lock(&turn);
    complaint[0] = 0;
    kim->atoms = atoms;
    RESERVE(kim->species, kim->species_room, atoms->all);
    RESERVE(kim->contributing, kim->contributing_room, atoms->all);
    for (int i = 0; i < atoms->all; i++) {
        kim->species[i] = kim->code[atoms->element[i]];
        kim->contributing[i] = i < atoms->owned;
    }
    if (atoms->forces_only && kim->energy_is_optional) energy = NULL; /* which saves SNAP a third of its time */
    KIM_ComputeArguments *to = kim->arguments;
    KIM_ComputeArguments_SetArgumentPointerInteger(to, KIM_COMPUTE_ARGUMENT_NAME_numberOfParticles, &atoms->all);
    KIM_ComputeArguments_SetArgumentPointerInteger(to, KIM_COMPUTE_ARGUMENT_NAME_particleSpeciesCodes, kim->species);
    KIM_ComputeArguments_SetArgumentPointerInteger(to, KIM_COMPUTE_ARGUMENT_NAME_particleContributing,
                                                   kim->contributing);
    KIM_ComputeArguments_SetArgumentPointerDouble(to, KIM_COMPUTE_ARGUMENT_NAME_coordinates, atoms->x[0]);
    KIM_ComputeArguments_SetArgumentPointerDouble(to, KIM_COMPUTE_ARGUMENT_NAME_partialEnergy, energy);
    KIM_ComputeArguments_SetArgumentPointerDouble(to, KIM_COMPUTE_ARGUMENT_NAME_partialForces, force[0]);
    basin_status status = BASIN_OK;
    if (KIM_Model_Compute(kim->model, to))
        status = basin_fail(error, BASIN_BAD_INPUT, "%s cannot evaluate these atoms: %s", kim->name, complaint);
    pthread_mutex_unlock(&turn);
    return status;
}

static void release(void *data) {
    kim_model *kim = data;
    enter_kim();
    if (kim->arguments) KIM_Model_ComputeArgumentsDestroy(kim->model, &kim->arguments);
    if (kim->model) KIM_Model_Destroy(&kim->model);
    leave_kim();
    free(kim->species);
    free(kim->contributing);
    free(kim);
}

/* In the model's own order, which as a rule has the host first. */
static void list_elements(kim_model *kim) {
    const char *symbols[MAX_ELEMENTS];
    int count = 0;
    for (int number = 1; element_symbol(number); number++) {
        int supported = 0, code, place = count;
        KIM_Model_GetSpeciesSupportAndCode(kim->model, KIM_SpeciesName_FromString(element_symbol(number)), &supported,
                                           &code);
        if (!supported) continue;
        for (count++; place > 0 && kim->code[place - 1] > code; place--) {
            kim->code[place] = kim->code[place - 1];
            symbols[place] = symbols[place - 1];
        }
        kim->code[place] = code;
        symbols[place] = element_symbol(number);
    }
    for (int e = 0; e < count; e++) snprintf(strchr(kim->elements, 0), ELEMENT_NAME, "%s ", symbols[e]);
    kim->element_count = count;
}

/* MEAM screens a bond by atoms within an ellipse, which reaches Cmax/(2√(Cmax − 1)) bond lengths from its end. Its
 * models leave that out of their cutoffs, and so depend on a simulator's skin. This is the factor that makes up for it.
 */
static double screening_margin(const KIM_Model *model) {
    int parameters;
    double c_max = 2;
    KIM_Model_GetNumberOfParameters(model, &parameters);
    for (int p = 0; p < parameters; p++) {
        const char *name = "";
        int extent = 0;
        double value;
        KIM_Model_GetParameterMetadata(model, p, NULL, &extent, &name, NULL);
        for (int k = 0; k < extent && !strcasecmp(name, "Cmax"); k++)
            if (!KIM_Model_GetParameterDouble(model, p, k, &value)) c_max = larger(c_max, value);
    }
    return c_max / (2 * sqrt(c_max - 1));
}

static void set_cutoffs(const kim_model *kim, basin_potential_kind *kind) {
    int lists;
    const double *cutoffs;
    const int *owned_only;
    double influence;
    KIM_Model_GetInfluenceDistance(kim->model, &influence);
    KIM_Model_GetNeighborListPointers(kim->model, &lists, &cutoffs, &owned_only);
    for (int k = 0; k < lists; k++) {
        kind->cutoff = larger(kind->cutoff, cutoffs[k]);
        if (!owned_only[k]) kind->reach = influence;
    }
    if (kind->reach == 0) kind->cutoff = larger(kind->cutoff, influence) * screening_margin(kim->model);
}

/* Some models introduce themselves on standard output, which is the caller's. They get standard error instead. */
static int create_quietly(kim_model *kim, int *units_accepted) {
    fflush(stdout);
    const int output = dup(STDOUT_FILENO);
    if (output >= 0) dup2(STDERR_FILENO, STDOUT_FILENO);
    const int failed =
        KIM_Model_Create(KIM_NUMBERING_zeroBased, KIM_LENGTH_UNIT_A, KIM_ENERGY_UNIT_eV, KIM_CHARGE_UNIT_e,
                         KIM_TEMPERATURE_UNIT_K, KIM_TIME_UNIT_ps, kim->name, units_accepted, &kim->model);
    void (*flush_fortran)(const int *unit) = dlsym(RTLD_DEFAULT, "_gfortran_flush_i4");
    if (flush_fortran) flush_fortran(NULL);
    fflush(stdout);
    if (output >= 0) {
        dup2(output, STDOUT_FILENO);
        close(output);
    }
    return failed;
}

/* Returns why basin cannot run the model, or NULL. */
static const char *create_model(kim_model *kim) {
    int units_accepted = 0, present, required;
    if (create_quietly(kim, &units_accepted)) return complaint;
    if (!units_accepted) return "it does not work in eV and Å";
    KIM_Model_IsRoutinePresent(kim->model, KIM_MODEL_ROUTINE_NAME_Extension, &present, &required);
    if (present && required) return "it requires an extension of the KIM API";
    if (KIM_Model_ComputeArgumentsCreate(kim->model, &kim->arguments)) return complaint;
    const KIM_ComputeArgumentName outputs[] = {KIM_COMPUTE_ARGUMENT_NAME_partialEnergy,
                                               KIM_COMPUTE_ARGUMENT_NAME_partialForces};
    for (int k = 0; k < 2; k++) {
        KIM_SupportStatus support;
        KIM_ComputeArguments_GetArgumentSupportStatus(kim->arguments, outputs[k], &support);
        if (KIM_SupportStatus_Equal(support, KIM_SUPPORT_STATUS_notSupported)) return "it gives no energy or no forces";
        if (k == 0) kim->energy_is_optional = KIM_SupportStatus_Equal(support, KIM_SUPPORT_STATUS_optional);
    }
    KIM_ComputeArguments_SetCallbackPointer(kim->arguments, KIM_COMPUTE_CALLBACK_NAME_GetNeighborList,
                                            KIM_LANGUAGE_NAME_c, (KIM_Function *)give_neighbours, kim);
    list_elements(kim);
    return kim->elements[0] ? NULL : "none of its species is a chemical element";
}

/* Some models, such as Asap's EMT, set up only the elements of their first evaluation, and silently take any later one
 * for another. So the first has one lone atom of each. A model that refuses lone atoms is none the worse for it. */
static void show_all_elements(kim_model *kim, double spacing) {
    basin_vec x[MAX_ELEMENTS] = {{0}}, force[MAX_ELEMENTS] = {{0}};
    int element[MAX_ELEMENTS];
    const size_t first[MAX_ELEMENTS + 1] = {0};
    const int no_neighbour = 0;
    for (int i = 0; i < kim->element_count; i++) {
        x[i][0] = i * spacing;
        element[i] = i;
    }
    const basin_neighbours atoms = {.owned = kim->element_count,
                                    .all = kim->element_count,
                                    .x = x,
                                    .element = element,
                                    .first = first,
                                    .index = &no_neighbour};
    double energy = 0;
    basin_error ignored;
    compute(kim, &atoms, &energy, force, &ignored);
}

basin_status kim_open(const char *name, basin_potential_kind *kind, basin_error *error) {
    kim_model *kim;
    NEW(kim, 1);
    snprintf(kim->name, sizeof kim->name, "%s", name);
    *kind = (basin_potential_kind){.version = BASIN_POTENTIAL_VERSION,
                                   .name = "kim",
                                   .elements = kim->elements,
                                   .over_list = compute,
                                   .data = kim,
                                   .release = release};
    enter_kim();
    const char *fault = create_model(kim);
    if (fault)
        basin_fail(error, BASIN_BAD_INPUT, "cannot use the OpenKIM model %s: %s", name, fault);
    else
        set_cutoffs(kim, kind);
    leave_kim();
    if (fault) {
        release(kim);
        return BASIN_BAD_INPUT;
    }
    if (kim->element_count > 1) show_all_elements(kim, 2 * larger(kind->cutoff, kind->reach));
    return BASIN_OK;
}
