#include "io/formats.h"

#include "core/vec.h"

#include <fnmatch.h>
#include <string.h>

typedef struct {
    const char *name;
    const char *files;     /* patterns of their names, separated by spaces */
    const char *signature; /* a pattern of the first bytes, or NULL */
    const char *advice;    /* NULL if ASE converts it */
} foreign_format;

#define UNPACK "unpack it into a pipe, and read /dev/stdin"

static const foreign_format foreign[] = {
    {"a bzip2 archive", "*.bz2", "BZh[1-9]*", UNPACK},
    {"an xz archive", "*.xz", "?7zXZ*", UNPACK},
    {"a Zstandard archive", "*.zst", "(\xB5/\xFD*", UNPACK},
    {"a zip archive", "*.zip", "PK\3\4*", UNPACK},
    {"a LAMMPS restart file", "", "LammpS RestartT*", "convert it with 'lmp -restart2data FILE out.data'"},
    {"a binary LAMMPS dump", "*.bin *.lammpsbin", "*DUMPCUSTOM*", "convert it with LAMMPS's binary2txt"},
    {"a LAMMPS script or log", "", "*\npair_style *", "give the file that its write_data or dump command makes"},
    {"a basin checkpoint", "", "basin checkpoint*", "give its folder to --checkpoint, or read the run's --output"},
    {"an ASE trajectory", "*.traj", "- of Ulm*", NULL},
    {"an ASE database", "*.db", "SQLite format*", NULL},
    {"a NetCDF file", "*.nc *.ncdf", "CDF[\1\2\5]*", NULL},
    {"an HDF5 file", "*.h5 *.h5md *.hdf5", "?HDF\r*", "export it as extended XYZ from the program that wrote it"},
    {"a DCD, XTC, TRR or GSD trajectory", "*.dcd *.xtc *.trr *.gsd", NULL, "export it as extended XYZ with OVITO"},
    {"a CIF file", "*.cif *.mcif *.mmcif", "*_cell[_.]length_a*", NULL},
    {"a PDB file", "*.pdb *.ent", "*\nATOM  [ 0-9][ 0-9][ 0-9][ 0-9][0-9] *", NULL},
    {"a PDB file", "", "*CRYST1 *", NULL},
    {"an AtomEye CFG file", "*.cfg", "*Number of particles*=*", NULL},
    {"an XSF file", "*.xsf *.axsf", "*PRIMCOORD*", NULL},
    {"a VASP OUTCAR", "OUTCAR*", " vasp.[4-9]*", NULL},
    {"a VASP vasprun.xml", "vasprun*.xml", "*<modeling>*", NULL},
    {"a Quantum ESPRESSO input", "*.pwi", "*&[Ss][Yy][Ss][Tt][Ee][Mm]*[Ii][Bb][Rr][Aa][Vv]*", NULL},
    {"a Quantum ESPRESSO output", "*.pwo", "*Program PWSCF*", NULL},
    {"a CP2K input or restart", "", "*&FORCE_EVAL*", NULL},
    {"a SIESTA file", "*.fdf *.XV *.STRUCT_OUT", "*%block AtomicCoordinates*", NULL},
    {"a CASTEP file", "*.cell *.castep *.geom", "*%[Bb][Ll][Oo][Cc][Kk] [Ll][Aa][Tt][Tt][Ii][Cc][Ee]_*", NULL},
    {"an FHI-aims geometry", "geometry.in*", "*lattice_vector *", NULL},
    {"an ABINIT file", "*.abi *.abo", "*znucl*", NULL},
    {"a DL_POLY file", "REVCON HISTORY", NULL, NULL},
    {"a GROMACS file", "*.gro *.g96", NULL, NULL},
    {"a Gaussian cube or input", "*.cube *.cub *.gjf", "*OUTER LOOP*", NULL},
    {"a DFTB+ gen file", "*.gen", NULL, NULL},
    {"an MDL mol or SDF file", "*.mol *.sdf", "* V[23]000*", NULL},
    {"a Tripos mol2 file", "*.mol2", "*@<TRIPOS>*", "convert it to XYZ with Open Babel"},
    {"a Materials Studio file", "*.xsd *.xtd", "*<!DOCTYPE XSD*", NULL},
    {"a BIOSYM car file", "*.car *.arc", "!BIOSYM*", NULL},
    {"an IMD file", "*.imd", "#F [AB]*", "convert it with 'atomsk FILE exyz'"},
    {"a JSON file", "*.json", "{*\":*", NULL}};

enum { FOREIGN = sizeof foreign / sizeof *foreign };

static bool is_named(const char *path, const char *patterns) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    for (const char *at = patterns; *at; at += strspn(at, " ")) {
        char pattern[32];
        at += snprintf(pattern, sizeof pattern, "%.*s", (int)strcspn(at, " "), at);
        if (!fnmatch(pattern, name, FNM_CASEFOLD)) return true;
    }
    return false;
}

void format_explain_foreign(text_file *text) {
    char head[8192];
    text_head(text, head, sizeof head);
    if (strstr(head, "atom types") || strstr(head, "ITEM:") || strstr(head, "Properties=")) return;
    const foreign_format *found = NULL;
    for (int k = 0; k < FOREIGN && !found; k++)
        if (foreign[k].signature && !fnmatch(foreign[k].signature, head, 0)) found = &foreign[k];
    for (int k = 0; k < FOREIGN && !found && head[0]; k++)
        if (is_named(text->path, foreign[k].files)) found = &foreign[k];
    if (found)
        basin_fail(text->error, BASIN_BAD_INPUT, "%s looks like %s, which basin does not read: %s", text->path,
                   found->name, found->advice ? found->advice : "convert it, as with 'ase convert FILE out.extxyz'");
}

file_format format_of_content(text_file *text) {
    enum { LINES = 22 };
    int numbers[LINES] = {0}; /* with which each line begins */
    bool begun = false, dump = false, counted = false, bounded = false, components = false;
    for (int line = 0; line < LINES && text_line(text); line += begun || line < 5) {
        if (!text_split(text)) continue;
        int64_t count;
        if (!begun) dump = !strcmp(text->word[0], "ITEM:");
        if (!begun) counted = text->words == 1 && parse_integer(text->word[0], &count);
        begun = true;
        bounded |= text->words == 4 && (!strcmp(text->word[2], "xlo") || !strcmp(text->word[3], "avec"));
        components |= line == 10 && strcasestr(text->line, "Coordinates of");
        text->line[strcspn(text->line, "!")] = 0;
        text_split(text);
        numbers[line] = text_numbers(text);
    }
    text_rewind(text);
    if (components) return CON;
    if (bounded) return DATA;
    if (numbers[1] && numbers[2] >= 3 && numbers[3] >= 3 && numbers[4] >= 3) return POSCAR;
    return dump ? DUMP : counted ? XYZ : DATA;
}

basin_status format_of_name(const char *path, file_format *format, basin_error *error) {
    *format = DATA;
    if (is_named(path, "*.data *.dat *.lmp *.lammps")) return BASIN_OK;
    *format = is_named(path, "*.xyz *.extxyz *.exyz")             ? XYZ
              : is_named(path, "*.dump *.lammpstrj *.lammpsdump") ? DUMP
              : is_named(path, "*.poscar *.contcar *.vasp")       ? POSCAR
                                                                  : DATA;
    if (*format != DATA) return BASIN_OK;
    const char *promised = is_named(path, "*.gz")                 ? "a gzip archive"
                           : is_named(path, "*.con *.convel")     ? "an eOn file"
                           : is_named(path, "XDATCAR* *.xdatcar") ? "an XDATCAR"
                                                                  : NULL;
    for (int k = 0; k < FOREIGN && !promised; k++)
        if (is_named(path, foreign[k].files)) promised = foreign[k].name;
    if (promised)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "cannot write %s: the name promises %s, and basin does not write it; name it .xyz, .dump, "
                          ".data or POSCAR, and convert that",
                          path, promised);
    if (is_named(path, "dump.*")) *format = DUMP;
    if (is_named(path, "*POSCAR* *CONTCAR*") && !is_named(path, "data.*")) *format = POSCAR;
    return BASIN_OK;
}

unsigned axes_of_marks(unsigned marks) {
    unsigned axes = 0;
    for (int k = 0; k < 3; k++) axes |= (unsigned)basin_is_held(marks, k) << k;
    return axes;
}

unsigned marks_of_axes(unsigned axes) {
    unsigned marks = 0;
    for (int k = 0; k < 3; k++)
        if (axes >> k & 1) marks = basin_hold_along(marks, k);
    return marks;
}

bool axes_in_basis(unsigned *axes, const basin_vec basis[3]) {
    const unsigned before = *axes;
    *axes = 0;
    for (int vector = 0; vector < 3; vector++)
        for (int k = 0; k < 3; k++)
            if (before >> k & 1 && fabs(basis[vector][k]) > 1e-6 * norm(basis[vector])) *axes |= 1U << vector;
    return __builtin_popcount(*axes) == __builtin_popcount(before);
}
