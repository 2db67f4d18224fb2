/* The flow of vacancies from a reservoir into a defect (docs/diffuse.md). */
#ifndef BASIN_SINKS_H
#define BASIN_SINKS_H

#include "basin/diffusion.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double temperature;
    double supersaturation, sink_supersaturation; /* of the reservoir and at the sinks, over thermal equilibrium */
    unsigned sink, reservoir;                     /* the marks of their atoms; 0 finds them */
    double margin;                                /* Å by which the sinks are grown; negative chooses */
    double attempt;                               /* a hop's frequency, 1/ps */
    double entropy;                               /* of formation, over Boltzmann's constant */
} basin_diffuse_options;

typedef enum { BASIN_DIFFUSING, BASIN_SINK, BASIN_RESERVOIR, BASIN_LEFT_OUT, BASIN_SITE_ROLES } basin_site_role;

typedef struct {
    basin_site_role role;
    double distance;        /* from the nearest site of a sink, Å; infinite if no path leads there */
    double enthalpy;        /* of a vacancy here, eV */
    double supersaturation; /* in the steady state */
    double concentration;   /* likewise. These two are zero on a site that is left out. */
} basin_diffusion_site;

typedef struct {
    int64_t sites, atom; /* how many it has, and the lowest of their ids */
    basin_vec position;  /* of that atom */
    double flux;         /* steady, in vacancies a ps */
} basin_sink;

typedef struct {
    double time, flux, content;
} basin_diffusion_reading;

/* The same on every rank. Contents are the vacancies on the diffusing sites. */
typedef struct {
    basin_structure lattice;
    basin_vacancy vacancy;
    double applied;                    /* the mean normal stress of the atoms that are not fixed */
    double concentration, diffusivity; /* in a crystal free of stress: at equilibrium; of a vacancy, Å²/ps */
    int64_t sites[BASIN_SITE_ROLES];
    basin_diffusion_site *site; /* for each atom, in id order */
    double gap;                 /* between the sinks and the reservoir, Å */
    int sinks;
    basin_sink *sink; /* the one that takes most first */
    double flux;      /* steady, into all sinks, in vacancies a ps */
    double strength;  /* that over the diffusivity and the excess vacancies of all sites but the sinks', 1/Å² */
    double equilibrium_content, steady_content;
    double settling_time; /* ps, until the content has gone 95% of its way to the steady one */
    int readings;
    basin_diffusion_reading *reading; /* from a start at the reservoir's supersaturation everywhere */
} basin_diffusion;

/* At 300 K, from twice the equilibrium concentration into sinks at equilibrium, with 10 attempts a ps. */
basin_diffuse_options basin_diffuse_defaults(void);
/* Relaxes a crystal of one element, fcc or bcc, measures its vacancy, and solves the dilute master equation. It warns
 * where the model is doubtful. Call basin_diffusion_free afterwards, whatever the status. */
basin_status basin_diffuse(basin_system *system, const basin_diffuse_options *options, basin_diffusion *found,
                           basin_error *error);
/* Frees the arrays in it. */
void basin_diffusion_free(basin_diffusion *found);

BASIN_END_PUBLIC
#endif
