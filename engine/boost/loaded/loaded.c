#include "boost/loaded/loaded.h"

#include "support/memory.h"

void line_add(stress_line *line, double kept, double strain, double stress) {
    line->readings = kept * line->readings + 1;
    line->strain = kept * line->strain + strain;
    line->stress = kept * line->stress + stress;
    line->strain2 = kept * line->strain2 + strain * strain;
    line->product = kept * line->product + strain * stress;
}

double line_slope(const stress_line *line) {
    const double spread = line->strain2 - line->strain * line->strain / line->readings;
    const double covariance = line->product - line->strain * line->stress / line->readings;
    return spread > 1e-10 * line->readings ? covariance / spread : 0;
}

double line_stress_at(const stress_line *line, double strain) {
    return (line->stress + line_slope(line) * (strain * line->readings - line->strain)) / line->readings;
}

void shutdown_watch(shutdown_state *shutdown, basin_system *system, double energy) {
    if (energy == 0 && shutdown->latest > 0) {
        if (!shutdown->x) NEW(shutdown->x, basin_system_home(system, NULL));
        basin_system_get(system, BASIN_POSITIONS, shutdown->x);
        shutdown->cell = system->cell;
        shutdown->energy = shutdown->latest;
    }
    shutdown->latest = energy;
}

void shutdown_archive(shutdown_state *shutdown, basin_archive *archive) {
    ARCHIVE(archive, shutdown->energy);
    ARCHIVE(archive, shutdown->latest);
    if (shutdown->energy == 0) return;
    if (!shutdown->x) {
        NEW(shutdown->x, basin_system_home(archive->system, NULL));
        shutdown->cell = archive->system->cell;
    }
    basin_archive_slice(archive, shutdown->x, sizeof *shutdown->x);
    archive_cell(archive, &shutdown->cell);
}
