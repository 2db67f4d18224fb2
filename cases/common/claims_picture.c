/* Every claim as our interval against its band. It is a table more than a plot, so it is written as SVG directly. */
#include "page.h"

/* In pixels. A band is UNIT wide on either side of its middle, and the axis REACH times that. */
enum { COLUMNS = 3, COLUMN = 330, LABEL = 165, UNIT = 25, REACH = 3, ROW = 16, TOP = 44 };

/* Okabe and Ito's colours, as in the figures. Shape tells the verdicts apart too. */
static const char *const colours[4] = {"#767676", "#0072B2", "#D55E00", "#555555"};

/* The band lies from −1 to 1. One with a single edge has it there too, and takes its unit from the distance to the
 * published value; failing that, it is a decade or a quarter of the edge. */
static double place(const claim *c, double value) {
    const double low = on_axis(c, c->low), high = on_axis(c, c->high), x = on_axis(c, value);
    if (isfinite(low) && isfinite(high)) return (2 * x - low - high) / (high - low);
    const double edge = isfinite(low) ? low : isfinite(high) ? high : 0;
    double unit = isnan(c->published) ? 0 : fabs(on_axis(c, c->published) - edge);
    if (!(unit > 0 && isfinite(unit))) unit = c->logarithmic ? M_LN10 : edge == 0 ? 1 : fabs(edge) / 4;
    return (x - edge) / unit + (isfinite(low) ? -1 : 1);
}

static double pixel(double place) { return LABEL + UNIT * (REACH + fmax(fmin(place, REACH), -REACH)); }

static void put_marker(FILE *out, verdict v, double x) {
    if (v == DIFFERS)
        fprintf(out, "<rect class=\"value\" x=\"%.1f\" y=\"-3.5\" width=\"7\" height=\"7\"/>", x - 3.5);
    else
        fprintf(out, "<circle class=\"value\" cx=\"%.1f\" r=\"3.2\"%s/>", x, v == UNDECIDED ? " fill=\"white\"" : "");
}

static void put_band(FILE *out, double from, double to) {
    fprintf(out, "<rect class=\"band\" x=\"%.1f\" y=\"-7\" width=\"%.1f\" height=\"14\" fill=\"#d5e8dc\"/>", from,
            to - from);
}

static void put_published(FILE *out, double x) { fprintf(out, "<path d=\"M%.1f -7v14\" stroke=\"#6fa584\"/>", x); }

static void put_interval(FILE *out, const claim *c) {
    const double low = place(c, c->ours.low), high = place(c, c->ours.high), value = place(c, c->ours.value);
    fprintf(out, "<g fill=\"%s\" stroke=\"%s\" stroke-width=\"1.5\">", colours[c->verdict], colours[c->verdict]);
    fprintf(out, "<path class=\"interval\" d=\"M%.1f 0H%.1f\"/>", pixel(low), pixel(high));
    if (low < -REACH) fprintf(out, "<path d=\"M%.1f 0l5 -3v6z\"/>", pixel(-REACH) - 4);
    if (high > REACH) fprintf(out, "<path d=\"M%.1f 0l-5 -3v6z\"/>", pixel(REACH) + 4);
    if (!isnan(c->ours.value) && fabs(value) <= REACH) put_marker(out, c->verdict, pixel(value));
    fputs("</g>", out);
}

static void put_claim(FILE *out, const claim *c, int x, int y) {
    fprintf(out, "<g class=\"claim\" data-verdict=\"%s\" transform=\"translate(%d %d)\">", verdict_names[c->verdict], x,
            y);
    fprintf(out, "<text x=\"%d\" y=\"4\" text-anchor=\"end\" fill=\"%s\">", LABEL - 8,
            c->verdict == NOT_RUN || c->verdict == DIFFERS ? colours[c->verdict] : "#222");
    put_markup_text(out, c->id);
    fputs("</text>", out);
    if (c->verdict == NOT_RUN) {
        fprintf(out, "<text x=\"%.0f\" y=\"4\" text-anchor=\"middle\" fill=\"%s\">not run</text></g>\n", pixel(0),
                colours[NOT_RUN]);
        return;
    }
    fprintf(out, "<path d=\"M%.0f 0H%.0f\" stroke=\"#eee\"/>", pixel(-REACH), pixel(REACH));
    put_band(out, pixel(place(c, c->low)), pixel(place(c, c->high)));
    if (!isnan(c->published)) put_published(out, pixel(place(c, c->published)));
    put_interval(out, c);
    fputs("</g>\n", out);
}

static void put_key(FILE *out) {
    static const verdict order[] = {REPRODUCED, DIFFERS, UNDECIDED};
    fputs("<g transform=\"translate(0 16)\" font-size=\"13\">", out);
    for (int k = 0; k < 3; k++) {
        const int x = 30 + 140 * k;
        fprintf(out, "<g fill=\"%s\" stroke=\"%s\" stroke-width=\"1.5\"><path d=\"M%d 0h28\"/>", colours[order[k]],
                colours[order[k]], x - 14);
        put_marker(out, order[k], x);
        fprintf(out, "</g><text x=\"%d\" y=\"4\">%s</text>", x + 22, verdict_names[order[k]]);
    }
    put_band(out, 440, 490);
    put_published(out, 465);
    fputs("<text x=\"498\" y=\"4\">the band, and the published value</text></g>\n", out);
}

/* Its claims, its name, and a gap. */
static int rows_of(const case_run *run) {
    int rows = 2;
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) rows += !c->is_control;
    return rows;
}

typedef struct {
    bool placed;
    int column, row;
} spot;

/* Each case goes whole into the shortest column, the largest first. Returns the rows of the longest. */
static int lay_out(const case_run *runs, int count, spot *spots) {
    int used[COLUMNS] = {0}, most = 0;
    for (int n = 0; n < count; n++) {
        int next = -1, column = 0;
        for (int k = 0; k < count; k++)
            if (!spots[k].placed && (next < 0 || rows_of(&runs[k]) > rows_of(&runs[next]))) next = k;
        for (int k = 1; k < COLUMNS; k++)
            if (used[k] < used[column]) column = k;
        spots[next] = (spot){true, column, used[column]};
        used[column] += rows_of(&runs[next]);
        if (used[column] > most) most = used[column];
    }
    return most;
}

basin_status claims_picture_write(const char *path, const case_run *runs, int count, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    FILE *out = file.stream;
    spot *spots = basin_allocate((size_t)count, sizeof *spots);
    const int width = COLUMNS * COLUMN, height = TOP + ROW * (lay_out(runs, count, spots) - 1);
    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
            "font-family=\"DejaVu Sans, sans-serif\" font-size=\"11\">\n<rect width=\"100%%\" height=\"100%%\" "
            "fill=\"white\"/>\n",
            width, height, width, height);
    put_key(out);
    for (int k = 0; k < count; k++) {
        const int x = COLUMN * spots[k].column;
        int y = TOP + ROW * spots[k].row;
        fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"end\" font-size=\"13\" font-weight=\"bold\">",
                x + LABEL - 8, y + 3);
        put_markup_text(out, runs[k].name);
        fputs("</text>\n", out);
        for (const claim *c = runs[k].claims; c < runs[k].claims + runs[k].claim_count; c++)
            if (!c->is_control) put_claim(out, c, x, y += ROW);
    }
    fputs("</svg>\n", out);
    free(spots);
    return basin_file_commit(&file, error);
}
