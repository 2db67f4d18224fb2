/* basin: molecular dynamics for rare events in metals. SPDX-License-Identifier: GPL-3.0-or-later
 *
 * Units are eV, Å, ps, K, amu and GPa. Stress is positive in tension, in the order xx yy zz yz xz xy.
 * A function that takes a system or a group is collective: every rank of the group calls it, and gets one status.
 * Start each options struct from its _defaults function, so that fields added later keep their defaults. */
#ifndef BASIN_H
#define BASIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define BASIN_VERSION "0.1.0"
#define BASIN_KB 8.617343e-5   /* eV/K */
#define BASIN_MVV 1.0364269e-4 /* eV in one amu Å²/ps² */
#define BASIN_GPA 160.21765    /* GPa in one eV/Å³ */
#define BASIN_PATH_MAX 4096

typedef double basin_vec[3];

/* ---- Errors and memory ---- */

/* Also the program's exit status. */
typedef enum { BASIN_OK = 0, BASIN_FAILED = 1, BASIN_BAD_INPUT = 2 } basin_status;

typedef struct {
    basin_status status;
    char message[2048];
} basin_error;

/* Records a message and returns `status`. The old message may be one of the arguments. */
basin_status basin_fail(basin_error *error, basin_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define BASIN_TRY(call)                                                                                                \
    do {                                                                                                               \
        const basin_status tried_ = (call);                                                                            \
        if (tried_) return tried_;                                                                                     \
    } while (0)

/* Zeroed memory on a cache line, to be released with free(). Aborts when memory has run out. */
void *basin_allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* ---- Parameter tables: one table feeds flags, keys of .ini files, help and range checks ---- */

typedef enum {
    BASIN_REAL,    /* double */
    BASIN_INTEGER, /* int64_t */
    BASIN_SWITCH,  /* bool */
    BASIN_TEXT,    /* const char *, which points into the caller's text */
    BASIN_CHOICE,  /* int: the position in `unit`, read as a list such as "none|langevin" */
    BASIN_REALS    /* basin_reals, separated by commas */
} basin_parameter_kind;

typedef struct {
    int count;
    double value[32];
} basin_reals;

/* A table ends with a row whose name is NULL. */
typedef struct {
    const char *name;
    basin_parameter_kind kind;
    size_t offset;
    const char *fallback; /* NULL leaves the field as it is */
    double low, high;
    const char *unit, *help;
} basin_parameter;

void basin_parameters_reset(const basin_parameter *table, void *target);
const basin_parameter *basin_parameter_find(const basin_parameter *table, const char *name);
basin_status basin_parameter_set(const basin_parameter *row, void *target, const char *text, basin_error *error);
/* The number of single-character edits between two words, for suggesting a correction. */
int basin_edit_distance(const char *a, const char *b);

/* ---- Files that appear whole or not at all ---- */

typedef struct {
    FILE *stream;
    char path[BASIN_PATH_MAX], draft[BASIN_PATH_MAX + 32];
} basin_file;

basin_status basin_file_open(basin_file *file, const char *path, basin_error *error);
basin_status basin_file_commit(basin_file *file, basin_error *error);
void basin_file_discard(basin_file *file);
basin_status basin_make_folders(const char *path, basin_error *error);
/* Makes a folder and locks it against other runs. The lock ends when `lock` is closed, or with the process. */
basin_status basin_folder_lock(const char *folder, int *lock, basin_error *error);
/* Makes a private folder under TMPDIR, and removes one with the files in it. */
basin_status basin_scratch_make(char folder[BASIN_PATH_MAX], basin_error *error);
void basin_scratch_remove(const char *folder);
/* Runs a program without a shell, in `folder`, with its output in the file `log` there. Returns its exit status:
 * 127 if it is not installed. */
int basin_run_program(const char *const argv[], const char *folder, const char *log);

/* Reads an .ini file in any encoding that the structure readers take. `take` gets each section with a NULL key, and
 * then its keys. Its error gets the file and line put before it. */
basin_status basin_ini_read(const char *path,
                            basin_status (*take)(void *data, const char *section, const char *key, const char *value,
                                                 int line, basin_error *error),
                            void *data, basin_error *error);

/* ---- Groups of ranks ---- */

typedef struct basin_group basin_group;

/* The library prints nothing: it hands warnings and progress to these. Either may be NULL. */
typedef struct {
    void (*warn)(void *data, const char *message);
    void (*progress)(void *data, const char *task, double fraction);
    void *data;
} basin_reporter;

/* All ranks that the launcher started, or this process if there was no launcher. */
basin_group *basin_group_world(void);
basin_group *basin_group_self(void);
/* Cuts a group into equal teams, as many as `tasks` allows, and returns this rank's team. Each team holds its own copy
 * of a system, cut into domains. Samples and NEB images of such a system are shared out between the teams. */
basin_group *basin_group_split(basin_group *whole, int tasks);
void basin_group_free(basin_group *group);
int basin_group_rank(const basin_group *group);
int basin_group_size(const basin_group *group);
int basin_group_team(const basin_group *group);
int basin_group_teams(const basin_group *group);
void basin_group_report_to(basin_group *group, basin_reporter reporter);
void basin_group_warn(const basin_group *group, const char *format, ...) __attribute__((format(printf, 2, 3)));
void basin_group_progress(const basin_group *group, const char *task, double fraction);
void basin_group_sum(const basin_group *group, double *values, size_t count);
void basin_group_max(const basin_group *group, double *values, size_t count);
void basin_group_broadcast(const basin_group *group, void *data, size_t bytes, int root);
/* Gives every rank the error of the first rank that failed. */
basin_status basin_group_agree(const basin_group *group, basin_status status, basin_error *error);
double basin_seconds(void);

/* ---- Systems ---- */

typedef struct {
    basin_vec edge[3], origin;
    bool periodic[3];
} basin_cell;

double basin_cell_volume(const basin_cell *cell);

/* A shear holds the centre of mass of each grip to its schedule, and leaves it free to slide sideways. */
enum { BASIN_FIXED = 1, BASIN_BOOSTED = 2, BASIN_LOWER_GRIP = 4, BASIN_UPPER_GRIP = 8, BASIN_USER_MARK = 256 };
enum { BASIN_MAX_TYPES = 64 };

typedef struct {
    int64_t id;
    int type; /* from 0 */
    unsigned marks;
    basin_vec x, v;
} basin_atom;

typedef struct basin_system basin_system;

/* To build a system: create it, name its types, add each atom on any one rank, and commit. */
basin_system *basin_system_create(basin_group *group, const basin_cell *cell);
/* An empty element or a zero mass is filled in by basin_system_set_potential. */
void basin_system_set_type(basin_system *system, int type, const char *element, double mass);
void basin_system_add(basin_system *system, const basin_atom *atom);
basin_status basin_system_commit(basin_system *system, basin_error *error);
/* Copies atoms, cell and potential, but no other term. */
basin_system *basin_system_copy(const basin_system *system);
void basin_system_free(basin_system *system);

basin_group *basin_system_group(const basin_system *system);
int64_t basin_system_size(const basin_system *system);
int basin_system_types(const basin_system *system);
const char *basin_system_element(const basin_system *system, int type);
double basin_system_mass(const basin_system *system, int type);
const basin_cell *basin_system_cell(const basin_system *system);
/* Changes the edges of the cell and carries the atoms along. */
void basin_system_deform(basin_system *system, const basin_cell *cell);
/* The same by engineering strains. A shear such as yz moves atoms along its first axis, in proportion to its second. */
void basin_system_strain(basin_system *system, const double strain[6]);
/* Opens or closes axes. Atoms stay where they are in the cell. */
basin_status basin_system_set_periodic(basin_system *system, const bool periodic[3], basin_error *error);
/* The margin of the neighbour lists, in Å. It changes speed, not results. */
void basin_system_set_skin(basin_system *system, double skin);
/* Sets `mark` on the atoms that match and clears it on the others. A selection is `all`, `z<3`, `id=1,5-9`, `type=2`,
 * `element=Cu` or `sphere(x,y,z,r)`, or several joined by and, or, not and brackets. `count` may be NULL. */
basin_status basin_system_select(basin_system *system, const char *selection, unsigned mark, int64_t *count,
                                 basin_error *error);

/* Removes the atoms that carry `mark`. The others keep their ids. */
basin_status basin_system_remove(basin_system *system, unsigned mark, basin_error *error);

/* This rank's atoms, then its ghosts. Valid until forces are next evaluated, which may reorder atoms. */
typedef struct {
    int owned, ghosts;
    basin_vec *x, *v, *f;
    const int64_t *id;
    const int *type;
    unsigned *marks;
} basin_atoms;

basin_atoms basin_system_atoms(basin_system *system);

/* Atoms move between ranks, but their homes do not: the atoms in id order, cut into one slice for each rank. */
typedef enum {
    BASIN_POSITIONS,  /* basin_vec, unwrapped */
    BASIN_VELOCITIES, /* basin_vec */
    BASIN_FORCES,     /* basin_vec, zero on fixed atoms */
    BASIN_IDS,        /* int64_t; read only */
    BASIN_TYPES,      /* int; read only */
    BASIN_MARKS       /* unsigned */
} basin_property;

/* The length of this rank's slice; `first`, if not NULL, gets its start. */
int basin_system_home(const basin_system *system, int64_t *first);
void basin_system_get(basin_system *system, basin_property property, void *slice);
void basin_system_set(basin_system *system, basin_property property, const void *slice);
/* All slices joined, on every rank, for systems small enough. The caller frees it. */
void *basin_system_gather(basin_system *system, basin_property property);
/* The reverse: sets a property from an array that every rank holds whole. */
void basin_system_scatter(basin_system *system, basin_property property, const void *all);

/* ---- Terms: everything that adds energy and force ---- */

/* Symmetries and smoothness that a term claims, and that the oracle therefore checks. */
enum { BASIN_TRANSLATION = 1, BASIN_ROTATION = 2, BASIN_PERMUTATION = 4, BASIN_SMOOTH = 8 };

typedef struct {
    bool wanted;      /* whether energy and virial are needed; forces always are */
    double energy;    /* this rank's share */
    double virial[6]; /* this rank's share of dE/d(strain) */
    uint64_t branch;  /* for a term with kinks: changes when the atoms cross one */
} basin_tally;

/* To add a term, fill this in and pass it to basin_system_add_term, which then owns `data`.
 * `add` adds to the forces of basin_system_atoms. Ghosts within `reach` of the domain are there, and forces on them go
 * to their owners. */
typedef struct {
    const char *name;
    unsigned traits;
    double reach;
    void *data;
    basin_status (*add)(void *data, basin_system *system, basin_tally *tally, basin_error *error);
    void (*destroy)(void *data);
} basin_term;

basin_status basin_system_add_term(basin_system *system, basin_term term, basin_error *error);
void basin_system_remove_term(basin_system *system, const char *name);
/* The terms in order, the potential first; NULL past the last. */
const basin_term *basin_system_term(const basin_system *system, int index);

typedef struct {
    double energy, virial[6], stress[6]; /* without kinetic parts */
    uint64_t branch;
} basin_energy;

/* Evaluates all forces. With `energy` NULL it skips the sums, which is faster. */
basin_status basin_system_evaluate(basin_system *system, basin_energy *energy, basin_error *error);

/* The same for several systems of one group. Copies of one solid in mixed precision share SIMD lanes, and then `shared`
 * (which may be NULL) is set. The lists are not kept: for many steps, use an ensemble. */
basin_status basin_systems_evaluate(basin_system *const systems[], int count, basin_energy *energies, bool *shared,
                                    basin_error *error);

/* ---- Potentials ---- */

typedef struct basin_potential basin_potential;
typedef enum { BASIN_DOUBLE, BASIN_MIXED } basin_precision;

/* Finds a file, or a name in the catalogue (docs/potentials.md). Only the calling rank takes part. */
basin_status basin_potential_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error);
basin_status basin_potential_load(basin_group *group, const char *name, basin_potential **potential,
                                  basin_error *error);
/* Systems that use the potential keep it alive. */
void basin_potential_free(basin_potential *potential);

typedef struct {
    const char *path, *sha256;
    const char *style; /* LAMMPS's name: eam, eam/alloy, eam/fs or adp */
    double cutoff;
    int elements;
} basin_potential_facts;

basin_potential_facts basin_potential_describe(const basin_potential *potential);
const char *basin_potential_element(const basin_potential *potential, int index);

/* `elements`, such as "Fe,C", names the types in order. If NULL, they come from labels or masses. */
basin_status basin_system_set_potential(basin_system *system, basin_potential *potential, const char *elements,
                                        basin_precision precision, basin_error *error);
basin_potential *basin_system_potential(const basin_system *system);
basin_status basin_system_set_precision(basin_system *system, basin_precision precision, basin_error *error);
/* Double if mixed was asked for but cannot follow the table. */
basin_precision basin_system_precision(const basin_system *system);
/* The kernels in use: avx512, avx2 or portable. NULL if BASIN_SIMD names some that cannot run here. */
const char *basin_simd(void);

typedef struct {
    double energy, virial[6]; /* virial is stress times volume, in eV */
    basin_vec force;
} basin_site_energy;

/* Each atom's share of the potential, for the home slice, from the plain reference kernel. */
basin_status basin_system_site_energies(basin_system *system, basin_site_energy *slice, basin_error *error);

/* ---- Structure files: LAMMPS data, LAMMPS dump, extended XYZ and POSCAR (docs/files.md) ---- */

typedef struct {
    const char *atom_style; /* for a data file that leaves it open; else NULL */
    int64_t frame;          /* from 0; -1 is the last */
    const bool *periodic;   /* three flags that override the file's; or NULL */
} basin_read_options;

/* `options` may be NULL, for the last frame. */
basin_status basin_system_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_system **system, basin_error *error);

/* Hands each frame of a file to `visit`, counted from 0, and frees it afterwards. */
basin_status basin_frames_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_status (*visit)(void *data, int64_t frame, basin_system *system,
                                                     basin_error *error),
                               void *data, basin_error *error);

/* Moves atoms to the positions in a final-state file of LAMMPS's NEB. `found` is cleared, and nothing is moved, if the
 * file is not of that kind. */
basin_status basin_system_read_final(basin_system *system, const char *path, bool *found, basin_error *error);

/* Extra values for each atom of the home slice. Data files have no room for them. */
typedef struct {
    const char *name;
    int width;
    const double *values;
} basin_column;

/* The name gives the format: .xyz or .extxyz; .dump or .lammpstrj; otherwise a data file. */
basin_status basin_system_write(basin_system *system, const char *path, basin_error *error);

typedef struct basin_writer basin_writer;
basin_status basin_writer_open(basin_group *group, const char *path, basin_writer **writer, basin_error *error);
basin_status basin_writer_add(basin_writer *writer, basin_system *system, int64_t step, const basin_column *columns,
                              int count, basin_error *error);
bool basin_writer_holds_frames(const basin_writer *writer);
/* Frees the writer. The file appears if `keep` is true. */
basin_status basin_writer_close(basin_writer *writer, bool keep, basin_error *error);

/* ---- Geometry and structure ---- */

typedef enum { BASIN_OTHER, BASIN_FCC, BASIN_HCP, BASIN_BCC } basin_structure;

typedef struct {
    basin_structure lattice; /* BASIN_FCC or BASIN_BCC */
    double constant;
    const char *element;
    int orient[3][3]; /* the crystal directions along x, y and z: orthogonal and right-handed */
    int64_t cells[3]; /* along each axis, repeats of constant × [uvw] */
    bool periodic[3];
    /* May change an atom's position, type or marks, or return false to leave it out. May be NULL. */
    bool (*edit)(void *data, basin_atom *atom);
    void *data;
} basin_crystal;

basin_crystal basin_crystal_defaults(void);
basin_status basin_crystal_build(basin_group *group, const basin_crystal *crystal, basin_system **system,
                                 basin_error *error);
/* Sets the lattice constant to the one free of stress. `energy`, unless NULL, gets the energy of an atom. */
basin_status basin_crystal_fit(basin_potential *potential, basin_crystal *crystal, double *energy, basin_error *error);
/* The lattice constant at a temperature over the crystal's own, from 20 ps of a small crystal under a barostat. */
basin_status basin_crystal_expansion(basin_potential *potential, const basin_crystal *crystal, double temperature,
                                     double *ratio, basin_error *error);
/* Elastic constants in GPa, in Voigt order, from central differences of the relaxed stress. */
basin_status basin_system_stiffness(const basin_system *system, double stiffness[6][6], basin_error *error);

typedef struct {
    basin_crystal crystal;
    basin_vec burgers; /* a lattice vector, in lattice constants along the cube axes */
    int line, across;  /* the axis of the line, and the one along which the cut runs: the cores of a dipole are that way
                          apart */
    bool dipole;       /* in a periodic cell; otherwise one line, in a cell that is open around it */
    bool placed;       /* `core` is given; otherwise one line is centred, and two are half a cell apart */
    basin_vec core[2]; /* set to the nearest good sites: in bcc, a screw gets an easy core */
} basin_dislocation;

/* Displaces a crystal by the anisotropic elastic field, and tilts a dipole's cell so that no stress is left. The
 * system has the potential in double precision, and is not yet relaxed. */
basin_status basin_dislocation_build(basin_group *group, basin_potential *potential, basin_dislocation *dislocation,
                                     basin_system **system, basin_error *error);
/* The field of one line along z, with its cut along −x, at the point (x, y). */
void basin_dislocation_field(const double stiffness[6][6], const basin_vec burgers, double x, double y, basin_vec u);
/* Where a ½<111> screw in bcc, along the axis `line` and within 5 Å of `near`, crosses each of `count` even slices of
 * the cell. It works on thermal configurations, and needs no reference. */
basin_status basin_screw_core(basin_system *system, int line, double burgers, const basin_vec near, int count,
                              basin_vec *core, basin_error *error);

/* A crack through the cell along z, made by leaving out `layers` planes normal to y over `length` Å of x, about a site
 * near the middle. `tips`, unless NULL, gets its two ends. */
basin_status basin_crack_build(basin_group *group, const basin_crystal *crystal, double length, int layers,
                               basin_vec tips[2], basin_system **system, basin_error *error);

typedef struct {
    basin_crystal lower; /* cells[2] counts the repeats of each grain; if z is periodic there are two boundaries */
    int upper[3][3];     /* the directions of the upper grain */
    double shift[2];     /* of the upper grain in the plane, Å */
    double overlap;      /* two atoms nearer than this many neighbour distances become one */
} basin_bicrystal;

basin_status basin_bicrystal_build(basin_group *group, const basin_bicrystal *bicrystal, basin_system **system,
                                   basin_error *error);
/* Relaxes a thin bicrystal at each of grid × grid shifts and a few overlaps, and sets the pair of lowest energy, which
 * `energy` gets in J/m². The ranks share the trials. */
basin_status basin_bicrystal_search(basin_group *group, basin_potential *potential, basin_bicrystal *bicrystal,
                                    int grid, double *energy, basin_error *error);

/* Of the commonest type: the mean distance to the nearest neighbour, and the first minimum of the radial distribution,
 * smoothed so that the two close shells of bcc count as one. Either may be NULL. */
basin_status basin_system_shell(basin_system *system, double *spacing, double *first_minimum, basin_error *error);
/* Adaptive common neighbour analysis, for the home slice. */
basin_status basin_system_classify(basin_system *system, basin_structure *slice, basin_error *error);

typedef struct {
    basin_vec x; /* inside the cell */
    basin_structure structure;
    int neighbours;        /* within the radius asked for */
    double centrosymmetry; /* Å², over 12 neighbours, or 8 if the system is mostly bcc */
    bool twin;             /* an hcp atom of a single layer in fcc, and not of a stacking fault */
} basin_site;

/* The same with more about each atom, for the home slice. `radius` is at most 5 Å. */
basin_status basin_system_sites(basin_system *system, double radius, basin_site *slice, basin_error *error);
/* All slices joined, on every rank. The caller frees them. */
basin_status basin_system_survey(basin_system *system, double radius, basin_site **sites, basin_error *error);

typedef struct {
    basin_vec gradient[3]; /* J, with current = reference J for row vectors */
    basin_vec green[3];    /* (J Jᵀ − I)/2 */
    basin_vec inverse[3];  /* of Σ referenceᵀ reference */
    double mises2;         /* the square of the shear invariant of `green` */
} basin_strain;

/* The least-squares strain of an atom's neighbour vectors. False if the reference vectors lie in a plane. */
bool basin_local_strain(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain);

/* The strain of each atom of the home slice, from its neighbours within `cutoff` in a system with the same ids.
 * `mises2` is NaN where they are too few. */
basin_status basin_system_strains(basin_system *system, basin_system *reference, double cutoff, basin_strain *slice,
                                  basin_error *error);

/* ---- Dislocation lines, in fcc and bcc (docs/analysis.md) ---- */

/* In bcc, ½<111> is perfect and all else is other. */
typedef enum {
    BASIN_PERFECT,
    BASIN_SHOCKLEY,
    BASIN_STAIR_ROD,
    BASIN_HIRTH,
    BASIN_FRANK,
    BASIN_OTHER_LINE,
    BASIN_LINE_TYPES
} basin_line_type;

const char *basin_line_name(basin_line_type type);

typedef struct {
    basin_line_type type;
    basin_vec burgers; /* exact, in lattice constants along the cube axes of its grain */
    basin_vec spatial; /* in Å along x, y and z */
    double length;
    int node[2]; /* the junction at each end, or −1 */
    int points;
    basin_vec *point; /* unbroken, so they may leave a periodic cell */
} basin_line;

typedef struct {
    basin_structure lattice;
    int64_t atoms[4];      /* of each basin_structure */
    int64_t faulted, twin; /* hcp atoms of stacking faults, and of twin boundaries */
    double twinned;        /* the share of all atoms that lie in a twin of their grain */
    double length[BASIN_LINE_TYPES], density[BASIN_LINE_TYPES]; /* Å; 1/m², over the cell's volume */
    int lines;
    basin_line *line;
} basin_defects;

/* Every rank gets the whole result. */
basin_status basin_defects_find(basin_system *system, basin_defects *defects, basin_error *error);
/* As legacy VTK. Only the calling rank takes part. */
basin_status basin_defects_write(const basin_defects *defects, const char *path, basin_error *error);
void basin_defects_free(basin_defects *defects);

/* ---- Diffusion: displacements without drift, and jumps ----
 * An atom has jumped once its position, averaged over 0.2 ps, has come to rest far from where it last rested: 0.7
 * neighbour distances for the commonest type, whose jumps are those of vacancies and adatoms, and 0.4 for the others.
 */

#define BASIN_TRACKER_INTERVAL 0.025 /* ps between observations */

typedef struct basin_tracker basin_tracker;

typedef struct {
    int64_t id;
    int type;
    basin_vec from, by; /* in the first cell, without drift */
} basin_jump;

typedef struct {
    double atoms;
    double squared;        /* the mean square displacement, Å² */
    double settled;        /* the same between resting places, so that vibration adds nothing */
    double jumps, flights; /* all jumps; those longer than two neighbour distances */
} basin_motion;

/* The tracker borrows the system. Changes of the cell do not count as motion. */
basin_status basin_tracker_create(basin_system *system, basin_tracker **tracker, basin_error *error);
/* Returns how many jumps have just ended. `jumps`, unless NULL, gets them on every rank, valid until the next call. */
int basin_tracker_observe(basin_tracker *tracker, const basin_jump **jumps);
basin_motion basin_tracker_read(basin_tracker *tracker, int type);
/* Makes the present resting places the origin of `settled`. */
void basin_tracker_rebase(basin_tracker *tracker);
void basin_tracker_free(basin_tracker *tracker);

/* ---- Random numbers: a function of (seed, stream, index, step) ---- */

void basin_random_normals(uint64_t seed, uint32_t stream, int64_t index, int64_t step, double normal[4]);
double basin_random_uniform(uint64_t seed, uint32_t stream, int64_t index, int64_t step);

/* ---- Estimates ---- */

typedef struct {
    double value, low, high; /* with a 95% interval */
} basin_estimate;

/* With Student's interval, which is unbounded for a single value. */
basin_estimate basin_mean(const double *values, int count);
/* A share of successes, with Clopper and Pearson's interval. */
basin_estimate basin_share(double part, double whole);
/* Of two independent positive estimates, with their errors added in quadrature on a logarithmic scale. */
basin_estimate basin_ratio(basin_estimate top, basin_estimate bottom);

/* ---- Minimisers ---- */

typedef enum { BASIN_LBFGS, BASIN_FIRE } basin_minimiser;

typedef struct {
    basin_minimiser method;
    double ftol; /* on the largest force on an atom, eV/Å */
    int64_t max_steps;
    double max_move;   /* of an atom in one step, Å */
    bool cell[6];      /* the stress components to relax to zero */
    double stress_tol; /* GPa */
    bool report_progress;
    const double *floor; /* the search ends once the energy is under this; may be NULL */
    /* Ends the search early by returning true. May be NULL. */
    bool (*stop)(void *data, basin_system *system, double energy);
    void *data;
} basin_relax_options;

typedef struct {
    basin_energy final;
    bool converged;
    double residual, moved; /* the largest force, and the largest displacement */
    int64_t force_calls;
} basin_relax_result;

basin_relax_options basin_relax_defaults(void);
/* Running out of steps is no error: see `converged`. */
basin_status basin_relax(basin_system *system, const basin_relax_options *options, basin_relax_result *result,
                         basin_error *error);

/* ---- Nudged elastic band ---- */

enum { BASIN_MAX_IMAGES = 128 };

typedef struct {
    int images; /* both ends included */
    double ftol, spring;
    int64_t max_steps;
    bool climb;
    bool free_end; /* the last image slides at constant energy, and need not be a minimum */
    basin_minimiser method;
} basin_neb_options;

typedef struct {
    double barrier, residual;
    double energy[BASIN_MAX_IMAGES];   /* above the first image */
    double distance[BASIN_MAX_IMAGES]; /* along the band */
    int images, top;
    int dip; /* an image lower than both its neighbours, or 0 */
    bool converged;
    int64_t force_calls, steps;
    basin_vec *path; /* `images` home slices, one after the other; the caller frees it */
} basin_neb_result;

basin_neb_options basin_neb_defaults(void);
/* Starts from the path through two or more frames. The first frame supplies the terms and the fixed atoms, and ends up
 * at the top of the band. */
basin_status basin_neb(basin_system *const frames[], int count, const basin_neb_options *options,
                       basin_neb_result *result, basin_error *error);

/* Vineyard's harmonic prefactor in 1/s, from two home slices of positions. It diagonalises two full Hessians, so it is
 * meant for up to about a thousand free atoms. */
basin_status basin_vineyard(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, double *prefactor,
                            basin_error *error);

/* ---- Molecular dynamics ---- */

typedef enum { BASIN_NO_THERMOSTAT, BASIN_LANGEVIN, BASIN_NOSE_HOOVER } basin_thermostat;

/* Each component is held, strained, or under the barostat. */
typedef struct {
    double rate[6];   /* of engineering strain, 1/s */
    bool barostat[6]; /* a Nosé–Hoover barostat holds this component at `stress` */
    double stress[6];
    double damping; /* the barostat's period; 0 is 1 ps */
} basin_loading;

typedef struct {
    basin_thermostat thermostat;
    double temperature, timestep;
    double damping; /* the thermostat's relaxation time */
    uint64_t seed;
    bool no_chain; /* one Nosé–Hoover variable instead of three */
    basin_loading loading;
} basin_md_options;

typedef struct basin_md basin_md;

typedef struct {
    int64_t step;
    double potential, kinetic, temperature;
    double conserved; /* with the energy of thermostat and barostat, less the work of the stress that is held */
    double stress[6]; /* with the kinetic part */
    double strain[6]; /* applied by the loading */
} basin_thermo;

basin_md_options basin_md_defaults(void);
/* The integrator borrows the system. `sample` picks the stream of random numbers. */
basin_status basin_md_create(basin_system *system, const basin_md_options *options, int sample, basin_md **md,
                             basin_error *error);
void basin_md_free(basin_md *md);
/* Draws velocities from the Maxwell distribution, without drift. */
void basin_md_draw_velocities(basin_md *md, double temperature);
basin_status basin_md_run(basin_md *md, int64_t steps, basin_error *error);
basin_status basin_md_measure(basin_md *md, basin_thermo *thermo, basin_error *error);
/* The same for free, if the last step summed the energy: with a barostat, or at a protocol's `measure_every`. */
bool basin_md_latest(const basin_md *md, basin_thermo *thermo);
int64_t basin_md_steps(const basin_md *md);
/* Goes on with other options. */
basin_status basin_md_change(basin_md *md, const basin_md_options *options, basin_error *error);
/* Applies strains at once, and counts them with the loading's. Call it before a run, or in a protocol's `begin`. */
void basin_md_prestrain(basin_md *md, const double strain[6]);
/* A uniform drift of all atoms does not count. */
double basin_system_temperature(const basin_system *system);

/* Metropolis moves of the atoms of one type to random places in a periodic cell, for use between runs of MD. Each
 * `round` has its own random numbers. */
basin_status basin_monte_carlo(basin_system *system, int type, double temperature, int64_t attempts, uint64_t seed,
                               int64_t round, int64_t *accepted, basin_error *error);

/* ---- Shuffling accelerated MD (Wan and others; docs/samd.md) ---- */

typedef struct {
    double kappa;       /* eV/Å² */
    double friction;    /* γ_s, 1/ps */
    double temperature; /* T_s */
    double radius;      /* r_D; 0 takes the first minimum of the radial distribution */
    bool any_range;     /* gives no warning for values outside the published ranges */
} basin_samd_options;

typedef struct basin_samd basin_samd;

typedef struct {
    double radius;
    double coupling, temperature; /* ½κ Σ (s − d)², and the kinetic temperature of s */
    int64_t changes;              /* of an atom's set of neighbours, so far */
    int most_neighbours;
} basin_samd_state;

basin_samd_options basin_samd_defaults(void);
/* The method's own dynamics for the atoms: one Nosé–Hoover variable with γ_x = 100/ps, and steps of 0.5 fs. */
basin_md_options basin_samd_dynamics(double temperature);
/* Adds the term "samd", which the system owns. Any integrator of the system then moves s as well. */
basin_status basin_samd_attach(basin_system *system, const basin_samd_options *options, basin_samd **samd,
                               basin_error *error);
basin_samd_state basin_samd_read(const basin_samd *samd);
/* Home slices of s, and of the force on it at the last evaluation, which may be NULL. */
void basin_samd_get(basin_samd *samd, basin_vec *s, basin_vec *force);
void basin_samd_set(basin_samd *samd, const basin_vec *s);

/* ---- Many samples ---- */

/* A run with a folder saves its samples there, and goes on from what it finds (docs/jobs.md). */
typedef struct {
    const char *folder; /* NULL for none */
    int64_t every;      /* steps between the points at which a run can be saved; 0 chooses */
    double seconds;     /* of wall time between saves */
    /* Once it returns true, the run is saved at the next such point, and fails. May be NULL. */
    bool (*interrupted)(void);
} basin_checkpoint;

/* One function both saves and restores a sample, by passing each thing to these. */
typedef struct basin_archive basin_archive;
bool basin_archive_restores(const basin_archive *archive);
/* For what is the same on every rank of the team. */
void basin_archive_bytes(basin_archive *archive, void *data, size_t size);
/* For a home slice. */
void basin_archive_slice(basin_archive *archive, void *slice, size_t item_size);
void basin_archive_tracker(basin_archive *archive, basin_tracker *tracker);

/* A protocol runs your own logic on many samples, as many at a time as there are lanes, shared out between the teams.
 * Your sample struct begins with this one. */
typedef struct {
    int index;
    basin_system *system;
    basin_md *md;
    double progress; /* the sample ends when it reaches 1 */
    bool resumed;    /* its state will be restored after `begin` */
} basin_sample;

typedef struct {
    const char *task; /* for progress reports; may be NULL */
    const basin_system *start;
    basin_md_options md;
    int samples;
    bool no_lanes;
    int64_t measure_every; /* steps between sums of energy and stress; 0 is never */
    size_t sample_size;
    void *data;
    bool (*is_done)(void *data, int index); /* may be NULL */
    /* May be NULL. Gives a sample its own options, and then its seed alone picks its random numbers. */
    void (*configure)(void *data, int index, basin_md_options *md);
    basin_status (*begin)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*stepped)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*end)(void *data, basin_sample *sample, basin_error *error);
    void (*release)(basin_sample *sample); /* may be NULL */
    basin_checkpoint checkpoint;
    const char *settings; /* what else a checkpoint must agree on, in words; may be NULL */
    /* Passes what a sample has beyond its system and integrator, and sets its progress. May be NULL. */
    basin_status (*archive)(void *data, basin_sample *sample, basin_archive *archive, basin_error *error);
    void (*forget)(void *data); /* drops what the samples share that depends on the past; may be NULL */
    double seconds;             /* out: spent between `begin` and `end` */
    int *team;                  /* out, if not NULL: who ran each sample that was not done */
} basin_protocol;

/* Every sample runs to its own end: dropping the slow ones would bias a rate. */
basin_status basin_protocol_run(basin_protocol *protocol, basin_error *error);

typedef struct {
    basin_md_options md;
    int samples;
    int64_t steps;
    bool no_lanes;        /* runs the samples one after the other */
    bool keep_velocities; /* instead of drawing them for each sample */
    /* Called on the team that runs the sample: at the start, every `every` steps, and at the end. May be NULL. */
    basin_status (*observe)(void *data, int sample, basin_system *system, const basin_thermo *thermo,
                            basin_error *error);
    void *data;
    int64_t every;
    const basin_samd_options *samd; /* NULL for plain MD */
    bool track;                     /* follow displacements and jumps; always so under SAMD */
    /* Hybrid MD and Monte Carlo, if `attempts` is above 0: that many moves of the atoms of a type, every so many steps.
     */
    struct {
        int type;
        int64_t attempts, every;
    } hybrid;
    basin_checkpoint checkpoint;
} basin_ensemble_options;

typedef struct {
    basin_thermo last;
    double mean_temperature; /* over the second half of the run */
    basin_motion motion[BASIN_MAX_TYPES];
    basin_samd_state samd;
    int64_t accepted;       /* Monte Carlo moves */
    bool melted, ballistic; /* under SAMD; each also gives a warning */
} basin_md_sample;

basin_ensemble_options basin_ensemble_defaults(void);
/* Runs independent copies of `start`. `seconds` gets the wall time of the steps alone. */
basin_status basin_md_ensemble(const basin_system *start, const basin_ensemble_options *options,
                               basin_md_sample *samples, double *seconds, basin_error *error);

/* ---- Biases ---- */

enum { BASIN_BIAS_VERSION = 1 };

/* A bias is a measure of distortion and an envelope; docs/biases.md shows how to add one. The engine finds the
 * neighbours of the boosted atoms, sums over domains, applies the chain rule and keeps the clock. */
typedef struct {
    int version; /* BASIN_BIAS_VERSION */
    const char *name;
    unsigned traits;
    bool per_bond; /* one distortion for each bond, each bond counted once, instead of one for each atom */
    double shells; /* the default cutoff, in nearest-neighbour distances */
    double q;      /* the default threshold */
    /* From the vectors to an atom's neighbours, sets squared[0], or squared[k] for each bond. Unless `gradient` is
     * NULL, sets gradient[k] to the derivative of that square by current[k]. NaN asks for more neighbours. */
    void (*distortion)(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                       basin_vec *gradient);
    /* ΔV/Vmax and its derivatives, from the mean and the largest of squared/q². Called only while largest < 1. */
    double (*envelope)(double mean, double largest, double *by_mean, double *by_largest);
    bool learns; /* each bond's strength follows its potential of mean force, up to Vmax */
} basin_bias_kind;

/* What a plug-in defines. */
extern const basin_bias_kind basin_plugin_bias;

typedef struct {
    const basin_bias_kind *kind;
    double vmax;
    double q, cutoff; /* 0 takes the kind's default */
} basin_bias_options;

typedef struct basin_bias basin_bias;

typedef struct {
    double energy;     /* ΔV at the last evaluation */
    double distortion; /* the largest, to be compared with q */
    double q, cutoff;
    int64_t measures; /* boosted atoms, or bonds */
} basin_bias_state;

/* bond, bond-sum, strain, self-learning, or the path of a plug-in. */
basin_status basin_bias_find(const char *name, const basin_bias_kind **kind, basin_error *error);
/* Adds the term "bias", which the system owns. It acts on the atoms marked BASIN_BOOSTED, or on all that are not fixed
 * if none is marked. The present positions become its reference. */
basin_status basin_bias_attach(basin_system *system, const basin_bias_options *options, basin_bias **bias,
                               basin_error *error);
/* Takes a new reference: a home slice of unwrapped positions near the present ones. */
basin_status basin_bias_renew(basin_bias *bias, const basin_vec *reference, basin_error *error);
basin_bias_state basin_bias_read(const basin_bias *bias);

/* ---- Hyperdynamics and rates ---- */

typedef enum { BASIN_GO_ON, BASIN_RESTART, BASIN_STOP } basin_after_event;

typedef struct {
    int64_t step;
    bool counted;     /* false if it came while the sample was settling, when the clock stands still */
    double hypertime; /* since the sample began */
    double energy;    /* of the quenched state, above the one it left */
    double distance;  /* that `atom`, the farthest, moved */
    double bias;      /* the least ΔV during the crossing; above zero, the rate cannot be trusted */
    int64_t atom, moved;
    basin_vec position; /* of `atom` before it moved */
    int label;          /* for on_event to set */
} basin_event;

typedef struct {
    bool done;
    int events;
    basin_event *event;
    int64_t steps, checks, force_calls;
    double time, hypertime; /* counted MD time and boosted time, ps */
    double log_boost;       /* ln(hypertime/time), finite even if hypertime overflows */
    double effective;       /* the effective number of 0.2 ps blocks in the hypertime */
    double linearity;       /* the correlation of hypertime with MD time */
    double unbiased;        /* the share of steps with ΔV = 0 */
} basin_hyper_sample;

typedef struct {
    basin_md_options md;
    basin_bias_options bias;
    int samples;
    int64_t steps;       /* counted steps in each sample */
    int64_t equilibrate; /* uncounted steps before them; -1 chooses */
    int64_t check_every;
    double event_distance;
    basin_after_event after_event; /* unless it goes on, an event's quench ends once it has clearly left the basin */
    bool no_lanes;                 /* runs the samples one after the other */
    int replicas;                  /* above 1: parallel replica dynamics, in which `steps` counts for each replica */
    int64_t correlation;           /* steps for which the replica that escaped goes on alone; -1 chooses */
    /* Each may be NULL, and is called on the team that runs the sample. */
    basin_status (*on_event)(void *data, int sample, basin_event *event, basin_system *quenched, basin_error *error);
    basin_status (*on_sample)(void *data, int sample, const basin_hyper_sample *result, basin_system *last,
                              basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
} basin_hyper_options;

basin_hyper_options basin_hyper_defaults(void);
/* Fills those of `samples` that are not done, on every rank. Zero the array for a fresh run. */
basin_status basin_hyper_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                             basin_error *error);
void basin_hyper_samples_clear(basin_hyper_sample *samples, int count);

typedef struct {
    double step;  /* between trial values; 0 chooses */
    double time;  /* of each trial run, ps; 0 chooses */
    double start; /* the first trial value; 0 chooses */
    int samples;  /* runs at each trial value; 0 chooses */
} basin_calibration;

/* Hara and Li's recipes (docs/hyperdynamics.md), which set options->bias.q and options->bias.vmax. `recipe` may be
 * NULL. `escapes` gets how many safe escapes vouch for q, unless it is NULL. */
basin_status basin_calibrate_q(const basin_system *start, basin_hyper_options *options, const basin_calibration *recipe,
                               int *escapes, basin_error *error);
basin_status basin_calibrate_vmax(const basin_system *start, basin_hyper_options *options,
                                  const basin_calibration *recipe, basin_error *error);

typedef struct {
    int64_t events, biased_crossings;
    double time, hypertime, boost, effective, unbiased;
    double boost_low, boost_high; /* 95%, from the spread of the blocks */
    basin_estimate rate;          /* 1/s */
    double exponential_p;         /* NaN with fewer than five events */
    int warnings;
    char warning[8][400];
} basin_hyper_summary;

void basin_hyper_summarise(const basin_hyper_sample *samples, int count, basin_hyper_summary *summary);

/* Events over time, with the exact Poisson interval at the given confidence. */
basin_estimate basin_poisson_rate(int64_t events, double time, double confidence);
/* The ratio of the first rate to the second, with the exact conditional interval. */
basin_estimate basin_rate_ratio(int64_t events1, double time1, int64_t events2, double time2, double confidence);
/* The p-value of a Kolmogorov–Smirnov test against an exponential with fitted mean. */
double basin_exponential_test(const double *waits, int count);

/* ---- Strain reduction (Grabowski and Zotov, Comput. Mater. Sci. 200, 110804; docs/loading.md) ---- */

/* One sample: strain until a boosted atom jumps, or up to a level, and wait for the jump there. */
typedef struct {
    basin_md_options md;     /* its loading strains one component */
    double prestrain, level; /* magnitudes; an infinite level never holds */
    double settle, limit;    /* ps before the ramp; the most ps to wait */
    basin_bias_options bias; /* acts during the wait; none if `kind` is NULL */
} basin_hold;

typedef struct {
    bool done;
    bool early;                     /* it jumped before the wait began, and has no waiting time */
    bool jumped;                    /* an atom passed the threshold */
    bool confirmed;                 /* and, then or later, a quench ended in another minimum */
    int crossings;                  /* of the threshold, confirmed or not */
    double strain, stress, modulus; /* magnitudes at the first crossing; the ramp's slope */
    double wait, hypertime;         /* to the first crossing, or to the limit */
    double confirmed_wait, confirmed_hypertime;
} basin_hold_sample;

typedef struct {
    double time;              /* since the ramp began; negative before */
    double stress;            /* the latest magnitude */
    double shift, distortion; /* the largest of a boosted atom; the bias's, or NaN */
    int following;            /* the crossing whose outcome is being awaited, from 1; else 0 */
    bool quenched;            /* the system is the quenched copy that confirmed a jump */
} basin_hold_frame;

typedef struct {
    double distance; /* the threshold, Å */
    double follow;   /* ps between a crossing and its quench */
    bool no_lanes;
    /* Each may be NULL, and is called on the team that runs the sample. Frames come every 40 fs or so. */
    basin_status (*on_frame)(void *data, int sample, const basin_hold_frame *frame, basin_system *system,
                             basin_error *error);
    basin_status (*on_sample)(void *data, int sample, const basin_hold_sample *result, basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
} basin_hold_options;

basin_hold_options basin_hold_defaults(void);
/* Fills those of `samples` that are not done, on every rank. `start` is relaxed, and at zero strain. */
basin_status basin_hold_run(const basin_system *start, const basin_hold_options *options, const basin_hold *holds,
                            basin_hold_sample *samples, int count, basin_error *error);

typedef struct {
    int waited, jumps, confirmed, early;
    double stress;
    /* Total time over jumps, so samples that reached the limit count. With no jump only `low` is finite. */
    basin_estimate wait, hypertime, confirmed_hypertime;
    basin_estimate boost;
} basin_hold_summary;

basin_hold_summary basin_hold_summarise(const basin_hold_sample *samples, int count);

typedef struct {
    const basin_hold_sample *samples;
    int count;
} basin_hold_set;

/* ΔG = h0 (1 − (τ/τc)^m)^n, with 0 < m ≤ 1 ≤ n ≤ 2 (Eqs. 4 and 11). */
typedef struct {
    basin_estimate h0, m, n, critical_stress;
    basin_estimate volume; /* −dΔG/dτ at the stress asked for, Å³ */
    double attempt_time;   /* the spread of the critical time, ps */
} basin_kocks;

/* From a ramp and three or more levels, with intervals from resampling them all. */
basin_status basin_kocks_fit(basin_hold_set ramp, const basin_hold_set *levels, int count, double temperature,
                             double stress, basin_kocks *fit, basin_error *error);

/* ---- Hyperdynamics under load (Chakraborty, Zhang and Ghosh, Comput. Mater. Sci. 121, 23; docs/loading.md) ---- */

/* One sample. Strains are magnitudes, counted from the unloaded cell. */
typedef struct {
    basin_md_options md;     /* its loading strains one component, at a rate in hypertime */
    basin_bias_options bias; /* none if `kind` is NULL. `vmax` caps Vmax; 0 is five times the strength */
    double strength;         /* S, eV; at 0 the bias only measures the distortion */
    double prestrain;        /* reached smoothly while the sample settles */
    double last_strain;
    double settle, limit; /* ps of MD before the clock starts, and at most after it */
    double trial_step;    /* above 0: quench trials at multiples of this distortion */
} basin_drive;

typedef struct {
    bool done;
    bool early; /* the first event came while it settled */
    int events;
    double strain, stress, time, hypertime; /* at the first event, or else at the end; `time` is of MD */
    double lowered;                         /* the share of boosted steps in which Vmax was under Eq. 22's value */
    double threshold; /* the least trial value from which a quench ended past the transition, or 0 */
} basin_drive_sample;

typedef struct {
    double time, hypertime, strain, stress; /* `time` is negative while it settles */
    double vmax, distortion;                /* the second is the mean of the largest */
    int64_t boosted;                        /* atoms, or bonds */
    int events;
    bool moving; /* the boost has paused */
    bool stop;   /* set it to end the sample */
} basin_drive_frame;

typedef struct {
    const basin_system *unloaded; /* relaxed and free of stress: the reference for distortion. NULL takes the start */
    double distance;              /* an atom's mean position that moves this far makes an event, Å */
    int atoms;                    /* that must move so far, up to 64: several, to pass over the hop of one */
    double window;                /* ps over which positions are averaged */
    double fastest;               /* the highest mean strain rate in MD time, 1/s; one step may have ten times it */
    int events;                   /* at which a sample ends; 0 is never */
    bool no_lanes;
    /* Each may be NULL, and is called on the team that runs the sample. `mean` has the window's mean positions. */
    basin_status (*on_frame)(void *data, int sample, basin_drive_frame *frame, basin_system *system, basin_system *mean,
                             basin_error *error);
    void (*on_trial)(void *data, int sample, double trial, double energy, bool past);
    basin_status (*on_sample)(void *data, int sample, const basin_drive_sample *result, basin_system *last,
                              basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
} basin_drive_options;

basin_drive_options basin_drive_defaults(void);
/* Fills those of `samples` that are not done, on every rank. A start at rest is given velocities. */
basin_status basin_drive_run(const basin_system *start, const basin_drive_options *options, const basin_drive *drives,
                             basin_drive_sample *samples, int count, basin_error *error);

/* ---- Discrete diffusion, and its coupling to dynamics (Baker and Curtin, J. Mech. Phys. Solids 92, 297;
 * docs/diffusion.md) ---- */

typedef struct {
    double spacing, volume, cohesion; /* of the crystal: between neighbours, of an atom, and an atom's energy */
    basin_vec cube[3];                /* its cube axes */
    double formation, migration;
    double relaxation; /* the volume that stress works on; the formation volume is one atom's more */
    double saddle[3]; /* its growth to the saddle: along the jump, along the cube axis across it, and along the third */
    double attempt;   /* 1/ps */
} basin_vacancy;

/* At zero temperature, in `cells` cubic cells each way. The attempt frequency is set to 10/ps. */
basin_status basin_vacancy_measure(basin_potential *potential, const basin_crystal *crystal, int cells,
                                   basin_vacancy *vacancy, basin_error *error);

/* Zone 0 is the boundary; 1 has diffusion alone; 2 and 3 have dynamics too; 4 has dynamics alone. */
typedef struct {
    basin_vec x;
    double stress[6];
    int zone;
} basin_lattice_site;

typedef struct {
    basin_cell cell;
    basin_lattice_site *site;
    int count;
    basin_vacancy vacancy;
    double temperature;
    double applied;   /* the mean normal stress far away */
    basin_vec period; /* if not zero, sites of one zone that this translation joins are solved as one */
} basin_lattice;

/* The concentration of a site in equilibrium with a far field at this supersaturation. */
double basin_lattice_equilibrium(const basin_lattice *lattice, int site, double supersaturation);

typedef struct {
    double time;
    double *c;       /* for each site; the caller owns it */
    bool fixed_flux; /* zone 0 shares `flux` vacancies a ps, instead of keeping its concentrations */
    double flux;
    double held;   /* vacancies in zones 3 and 4 */
    double inflow; /* its latest rate of change */
} basin_bath;

/* Zone 3 holds shell[0] vacancies when zones 3 and 4 hold n, and shell[1] when they hold n + 1. */
typedef struct {
    int n;
    double shell[2];
} basin_uptake;

typedef struct basin_master basin_master;

/* Only the calling rank takes part. */
basin_master *basin_master_create(const basin_lattice *lattice);
/* Runs the master equation up to the time `until`, or until `held` reaches n + 1. With `uptake` NULL, zone 3 is like
 * zone 2. */
basin_status basin_master_advance(const basin_master *master, basin_bath *bath, const basin_uptake *uptake,
                                  double until, basin_error *error);
void basin_master_free(basin_master *master);

typedef struct {
    int sample;
    double energy, time; /* of the basin's minimum; the hypertime spent in it */
    int vacancies[2];    /* in zones 2 and 3 */
} basin_visit;

typedef struct {
    int bins;                    /* that are occupied */
    int calm;                    /* the last basins for which the distance was under 0.1 */
    bool enough, filled, steady; /* the three criteria: 1000 basins, over 100 a bin, and calm for 500 */
    double lowest;               /* the energy at which bin 0 starts; bins are kT wide */
    int width;
    double *counted, *returned; /* `width` of each: the two distributions */
    double *distance;           /* Hellinger's, after each basin */
} basin_convergence;

basin_convergence basin_convergence_test(const basin_visit *visits, int count, double temperature);
void basin_convergence_free(basin_convergence *convergence);

/* What dynamics found with n vacancies. */
typedef struct {
    int visits, atoms;
    basin_visit *visit; /* sample by sample */
    int64_t removed;    /* the id of the atom that made way */
    int64_t *id;        /* of the `atoms` that moved */
    basin_vec *x;       /* their positions in the lowest basin, scaled back to zero temperature */
} basin_sampling;

void basin_sampling_free(basin_sampling *sampling);

typedef struct {
    int n;
    int64_t zone_atoms[5]; /* before the vacancy came */
    const basin_sampling *sampling;
    const basin_convergence *convergence;
    basin_estimate shell; /* vacancies in zone 3, by Eqs. 11 and 12; twice as wide if not converged */
    double energy;        /* to add this vacancy: E(n) + cohesion − E(n − 1), all relaxed at zero temperature */
    basin_system *system; /* so relaxed */
} basin_climb_stage;

typedef struct {
    basin_md_options md;
    basin_bias_options bias;
    basin_vacancy vacancy;
    double expansion; /* the lattice constant at temperature over the one at zero */
    double applied;
    basin_vec period;
    double margin;       /* zone 4 reaches this far from an atom that is not of the crystal, or is marked as boosted */
    double gradient;     /* and takes in a site whose enthalpy differs from a neighbour's by more than this, eV */
    int vacancies;       /* to add, one by one */
    int samples, rounds; /* trajectories in a round; the most rounds, while the criteria are not met */
    double time;         /* ps of MD in each trajectory */
    double first_time;   /* the same for the first vacancy, which sets the equilibrium; 0 takes `time` */
    int tries;           /* from the second vacancy on, a trajectory starts from the lowest of this many insertions */
    basin_reals supersaturations;
    double duration, every; /* ps of diffusion, and between readings */
    /* Each may be NULL, and is called on every rank. `recall` returns true if it has filled in a saved sampling. */
    bool (*recall)(void *data, int n, basin_sampling *sampling);
    basin_status (*keep)(void *data, int n, const basin_sampling *sampling, basin_error *error);
    basin_status (*on_stage)(void *data, const basin_climb_stage *stage, basin_error *error);
    void (*on_reading)(void *data, int supersaturation, double time, double held);
    void *data;
} basin_climb_options;

basin_climb_options basin_climb_defaults(void);
/* Finds the zones of a relaxed system of one element, whose fixed atoms are zone 0. Sites are in id order, and the
 * caller frees them. Zone 4 keeps what it had in `before`, which may be NULL. */
basin_status basin_lattice_of(basin_system *system, const basin_climb_options *options, const basin_lattice *before,
                              basin_lattice *lattice, basin_error *error);
/* Zone 3's share of one vacancy in zones 3 and 4, as a Boltzmann sum over relaxed energies. */
basin_status basin_climb_static(basin_system *system, const basin_climb_options *options, double *share,
                                basin_error *error);
/* The coupling loop, which leaves `system` relaxed with all its vacancies. */
basin_status basin_climb_run(basin_system *system, const basin_climb_options *options, basin_error *error);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
