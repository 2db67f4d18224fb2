/* A document that is written once and comes out as Markdown or as HTML. All text stays text. */
#ifndef BASIN_CASES_PAGE_H
#define BASIN_CASES_PAGE_H

#include "runner.h"

typedef struct {
    FILE *out;
    bool html;
} page;

void page_begin(const page *p, const char *title);
void page_heading(const page *p, const char *text);
void page_paragraph(const page *p, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Markdown alone has links: the HTML page stands by itself. */
void page_link(const page *p, const char *text, const char *path);
/* `path` is within `folder`. HTML holds a copy of the image. */
basin_status page_figure(const page *p, const char *folder, const char *path, const char *caption, basin_error *error);
/* Cells end with NULL. */
void page_table(const page *p, const char *const *heads);
void page_row(const page *p, const char *const *cells);
void page_table_end(const page *p);
/* A list of notes, each after its subject in bold. */
void page_list(const page *p);
void page_item(const page *p, const char *subject, const char *text);
void page_list_end(const page *p);
void page_end(const page *p);

/* verdict_tables.c: a table of the rows that are `shown`, with every note under it. */
void put_claims(const page *p, const case_run *run, claim_filter *shown);
bool has_controls(const case_run *run, claim_filter *shown);
void put_controls(const page *p, const case_run *run, claim_filter *shown);
/* This run's verdicts beside the known ones. */
void put_comparison(const page *p, const case_run *run);

/* claims_picture.c: every claim of every paper, as our interval against its band, in SVG. */
basin_status claims_picture_write(const char *path, const case_run *runs, int count, basin_error *error);

#endif
