/* The potential files of other programs, known by a word in their names or their opening comments. */
#include "potential/potential.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>

static const struct {
    const char *word, *format;
    const char *models; /* how the names of OpenKIM's portable models of this kind begin, if Debian has any */
} formats[] = {{"poly", "polymorphic three-body", NULL},
               {"mliap", "ML-IAP", NULL},
               {"meam", "MEAM", "MEAM_LAMMPS_"},
               {"snap", "SNAP", "SNAP_"},
               {"snapcoeff", "SNAP", "SNAP_"},
               {"snapparam", "SNAP", "SNAP_"},
               {"tersoff", "Tersoff", "Tersoff_LAMMPS_"},
               {"sw", "Stillinger-Weber (SW)", "SW_"},
               {"stillinger", "Stillinger-Weber (SW)", "SW_"},
               {"edip", "EDIP", "EDIP_"},
               {"reax", "ReaxFF", NULL},
               {"reaxff", "ReaxFF", NULL},
               {"reactive", "ReaxFF", NULL},
               {"airebo", "AIREBO", NULL},
               {"rebo", "REBO", NULL},
               {"bop", "bond-order (BOP)", NULL},
               {"lcbop", "LCBOP", NULL},
               {"comb", "COMB", NULL},
               {"comb3", "COMB3", NULL},
               {"vashishta", "Vashishta", NULL},
               {"streitz", "Streitz-Mintmire", NULL},
               {"smtbq", "SMTB-Q", NULL},
               {"eim", "embedded-ion (EIM)", NULL},
               {"mgpt", "MGPT", NULL},
               {"ace", "ACE", NULL},
               {"yace", "ACE", NULL},
               {"agni", "AGNI", NULL},
               {"rann", "RANN", NULL},
               {"quip", "QUIP", NULL},
               {"mtp", "moment tensor (MTP)", NULL},
               {"nep", "NEP", NULL},
               {"ilp", "interlayer (ILP)", NULL},
               {"kc", "Kolmogorov-Crespi", NULL},
               {"drip", "DRIP", NULL},
               {"extep", "ExTeP", NULL},
               {"gw", "Gao-Weber", NULL},
               {"table", "LAMMPS pair table", NULL}};
enum { FORMATS = sizeof formats / sizeof *formats, OPENING_LINES = 8 };

static bool has_word(const char *text, const char *word) {
    for (const char *at = text; (at = strcasestr(at, word)); at++)
        if ((at == text || !isalnum((unsigned char)at[-1])) && !isalnum((unsigned char)at[strlen(word)])) return true;
    return false;
}

static int format_in(const char *text) {
    for (int k = 0; k < FORMATS; k++)
        if (has_word(text, formats[k].word)) return k;
    return -1;
}

void name_foreign_format(const char *path, basin_error *error) {
    int found = format_in(basename(path));
    text_file text;
    basin_error unused;
    if (found < 0 && !text_open(&text, path, &unused)) {
        while (found < 0 && text.number < OPENING_LINES && text_line(&text)) found = format_in(text.line);
        text_close(&text);
        /* Any comment may speak of a table. */
        if (found == FORMATS - 1) return;
    }
    if (found < 0) return;
    const char *models = formats[found].models;
    basin_fail(error, BASIN_BAD_INPUT,
               "%s looks like a file for %s, and the only files that basin reads are EAM and ADP tables. Give the name "
               "of an OpenKIM portable model instead%s%s, or write a plug-in (docs/potentials.md). As an EAM table: %s",
               path, formats[found].format, models ? ", which will begin with " : "", models ? models : "",
               error->message);
}
