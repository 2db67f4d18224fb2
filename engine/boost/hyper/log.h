/* What every boosted sample keeps, at rest or under load: its clock and its events. */
#ifndef BASIN_BOOST_HYPER_LOG_H
#define BASIN_BOOST_HYPER_LOG_H

#include "boost/hyper/clock.h"
#include "io/archive.h"

/* ps of MD between boosted events. Soft modes take a few ps to refill the region by the saddle; on a Cu pillar the rate
 * comes out six times too low at one event in 7 ps. */
#define SHORTEST_WAIT 20.0

typedef struct {
    hyper_clock clock;
    basin_hyper_sample record; /* its events and its counts of work; the times come from the clock at the end */
} event_log;

/* Returns the log's own copy. */
basin_event *log_event(event_log *log, const basin_event *event);
/* Hands the events over to the finished record. */
basin_hyper_sample log_close(event_log *log, double timestep);

/* diagnostics.c: the error in kT that a step leaves when a light boosted atom crosses q; 0 if there is no such atom. */
double kink_error(const basin_system *system, const basin_hyper_options *options);

void archive_event(basin_archive *archive, basin_event *event);
void archive_events(basin_archive *archive, basin_hyper_sample *record);
/* Passes a finished record whole. */
void archive_record(basin_archive *archive, basin_hyper_sample *record);

#endif
