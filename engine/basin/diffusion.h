/* Discrete diffusion, and its coupling to dynamics (Baker and Curtin, J. Mech. Phys. Solids 92, 297;
 * docs/diffusion.md). */
#ifndef BASIN_DIFFUSION_H
#define BASIN_DIFFUSION_H

#include "basin/bias.h"
#include "basin/dynamics.h"
#include "basin/geometry.h"
#include "basin/statistics.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double spacing, volume, cohesion; /* of the crystal: between neighbours, of an atom, and an atom's energy */
    basin_vec cube[3];                /* its cube axes */
    double formation, migration;
    double relaxation; /* the volume that stress works on; the formation volume is one atom's more */
    double saddle[3]; /* its growth to the saddle: along the jump, along the cube axis across it, and along the third */
    double attempt;   /* 1/ps */
} basin_vacancy;

/* Measures a vacancy at zero temperature, in `cells` cubic cells each way. The attempt frequency is set to 10/ps. */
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

/* Sets up the master equation of a lattice. Only the calling rank takes part. */
basin_master *basin_master_create(const basin_lattice *lattice);
/* Runs the master equation up to the time `until`, or until `held` reaches n + 1. With `uptake` NULL, zone 3 is like
 * zone 2. */
basin_status basin_master_advance(const basin_master *master, basin_bath *bath, const basin_uptake *uptake,
                                  double until, basin_error *error);
/* Frees the equation; the lattice and the bath stay the caller's. */
void basin_master_free(basin_master *master);

typedef struct {
    int sample;
    double energy, time; /* of the basin's minimum; the hypertime spent in it */
    int vacancies[2];    /* in zones 2 and 3 */
    bool known;          /* the bias had been in this basin before, and took up what it had learnt */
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

/* Judges whether these visits have sampled the basins well enough. */
basin_convergence basin_convergence_test(const basin_visit *visits, int count, double temperature);
/* Frees the arrays in it. */
void basin_convergence_free(basin_convergence *convergence);

/* What dynamics found with n vacancies. */
typedef struct {
    int visits, atoms;
    basin_visit *visit; /* sample by sample */
    int64_t removed;    /* the id of the atom that made way */
    int64_t *id;        /* of the `atoms` that moved */
    basin_vec *x;       /* their positions in the lowest basin, scaled back to zero temperature */
} basin_sampling;

/* Vacancies in zone 3 when zones 3 and 4 hold n (Eqs. 11 and 12), from the visits of independent trajectories. */
basin_estimate basin_shell_content(const basin_visit *visits, int count, int n);
/* Frees the arrays in it. */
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
    int first_tries;     /* `tries` for the first vacancy */
    const double *shell; /* unless NULL, diffusion takes shell[n − 1] for zone 3, and not what this run samples */
} basin_climb_options;

/* Options to start from. */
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

BASIN_END_PUBLIC
#endif
