#include "boost/hyper/log.h"

#include "support/memory.h"

enum { MOST_EVENTS = 100000000 };

basin_event *log_event(event_log *log, const basin_event *event) {
    RESIZE(log->record.event, log->record.events + 1);
    log->record.event[log->record.events] = *event;
    return &log->record.event[log->record.events++];
}

basin_hyper_sample log_close(event_log *log, double timestep) {
    basin_hyper_sample record = log->record;
    clock_read(&log->clock, timestep, &record);
    record.done = true;
    *log = (event_log){0};
    return record;
}

void basin_hyper_samples_clear(basin_hyper_sample *samples, int count) {
    for (int k = 0; k < count; k++) {
        free(samples[k].event);
        samples[k] = (basin_hyper_sample){0};
    }
}

void archive_event(basin_archive *archive, basin_event *event) {
    ARCHIVE(archive, event->step);
    ARCHIVE(archive, event->counted);
    ARCHIVE(archive, event->hypertime);
    ARCHIVE(archive, event->energy);
    ARCHIVE(archive, event->distance);
    ARCHIVE(archive, event->bias);
    ARCHIVE(archive, event->atom);
    ARCHIVE(archive, event->moved);
    ARCHIVE(archive, event->position);
    ARCHIVE(archive, event->label);
}

void archive_events(basin_archive *archive, basin_hyper_sample *record) {
    archive_count(archive, &record->events, MOST_EVENTS);
    RESIZE(record->event, record->events + 1);
    for (int k = 0; k < record->events; k++) archive_event(archive, &record->event[k]);
}

void archive_record(basin_archive *archive, basin_hyper_sample *record) {
    basin_event *own = record->event;
    ARCHIVE(archive, *record);
    record->event = own;
    archive_events(archive, record);
}
