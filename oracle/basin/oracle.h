/* Named checks that any potential, bias or other term can be put through. docs/oracle.md says what each one proves.
 * To add one, write a function like those in derivatives.c and list it in checks.c. */
#ifndef BASIN_ORACLE_H
#define BASIN_ORACLE_H

#include "basin.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    basin_system *system;    /* near a minimum, with its potential in double precision */
    basin_bias_options bias; /* none if `kind` is NULL; with Vmax or q zero, each check chooses */
    /* Adds further terms to a copy of the system. May be NULL. */
    basin_status (*equip)(void *data, basin_system *system, basin_error *error);
    void *data;
    /* The measure of atomic strain to check; NULL is basin_local_strain. */
    bool (*local_strain)(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain);
    /* For `speedup`. The method is SAMD if `samd.temperature` is set, else heat if `heat` is, else the bias. */
    basin_samd_options samd;
    double heat;        /* the factor on the temperature */
    double temperature; /* if set, the processes are the jumps of each element of `system`; else those of a model */
    uint64_t seed;
    double timestep;
    double effort; /* scales the length of the statistical checks */
} basin_oracle_subject;

typedef enum { BASIN_ORACLE_PASS, BASIN_ORACLE_FAIL, BASIN_ORACLE_SKIP } basin_oracle_grade;

typedef struct {
    basin_oracle_grade grade;
    char detail[800];
} basin_oracle_result;

typedef basin_status basin_oracle_function(const basin_oracle_subject *subject, basin_oracle_result *result,
                                           basin_error *error);

typedef struct {
    const char *name;
    basin_oracle_function *run;
    bool slow; /* takes minutes, so it runs only when asked for */
    const char *summary;
} basin_oracle_check;

/* Ends with a check whose name is NULL. */
extern const basin_oracle_check basin_oracle_checks[];
/* The check of this name, or NULL. */
const basin_oracle_check *basin_oracle_find(const char *name);

/* A subject with this system, no bias, and the usual seed, time step and effort. */
basin_oracle_subject basin_oracle_subject_of(basin_system *system);
/* A small sheared crystal of the potential's first element, with a vacancy and a few atoms of each other element. */
basin_status basin_oracle_sample(basin_group *group, basin_potential *potential, basin_system **system,
                                 basin_error *error);

BASIN_END_PUBLIC
#endif
