/* What we write opens in LAMMPS and in ASE, with the same distances, in a cell that is tilted and turned. Its
 * argument is the program. */
#include "program.h"

#define TABLE "--potential NiAlH_jea"

/* LAMMPS reads the data file, and then takes its box and atoms from the dump. */
static void in_lammps(double energy) {
    char table[BASIN_PATH_MAX];
    OK(basin_potential_find("NiAlH_jea", table, &error));
    write_file("in",
               "units metal\nread_data out.data\npair_style eam/alloy\npair_coeff * * \"%s\" Ni Al\nrun 0\nprint "
               "\"$(pe:%%.12f)\" file energies\n"
               "displace_atoms all random 0.1 0.1 0.1 1\nread_dump out.dump 0 x y z box yes\nrun 0\nprint "
               "\"$(pe:%%.12f)\" append energies\n",
               table);
    CHECK(!basin_run_program((const char *[]){"lmp", "-in", "in", NULL}, scratch("."), "screen"));
    char *text = read_file(scratch("energies")), *rest;
    NEAR(strtod(text, &rest), energy, 1e-8);
    NEAR(strtod(rest, NULL), energy, 1e-6);
    free(text);
}

static const char script[] =
    "from ase.io import read, write\n"
    "first = read('in.xyz')\n"
    "for name, how in [('out.xyz', {}), ('out.dump', {'format': 'lammps-dump-text'}), ('out.data', {'format': "
    "'lammps-data', 'style': 'atomic'})]:\n"
    "    atoms = read(name, **how)\n"
    "    assert abs(atoms.get_all_distances(mic=True) - first.get_all_distances(mic=True)).max() < 1e-6, name\n"
    "    assert abs(atoms.get_volume() - first.get_volume()) < 1e-6 and atoms.pbc.all(), name\n"
    "    assert name == 'out.data' or atoms.get_chemical_symbols() == first.get_chemical_symbols(), name\n"
    "write('POSCAR', first)\n"
    "write('ase.xyz', first)\n";

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    program = argv[1];
    start();
    write_file("in.xyz", "4\nLattice=\"3.5 0.4 0.1 -0.9 3.6 0.2 0.3 -0.2 3.7\" Properties=species:S:1:pos:R:3\nNi 0 0 "
                         "0\nNi 1.3 2 0.1\nNi 1.9 0.1 1.9\nAl -0.3 1.7 5.6\n");
    CHECK(!basin("energy in.xyz " TABLE " --json --output out.xyz"));
    const double energy = number("energy");
    CHECK(!basin("energy in.xyz " TABLE " --output out.dump") && !basin("convert in.xyz out.data"));
    in_lammps(energy);
    const int status =
        basin_run_program((const char *[]){"/usr/bin/python3", "-c", script, NULL}, scratch("."), "python");
    char *log = read_file(scratch("python"));
    CHECK_THAT(!status, "%s", log);
    free(log);
    for (int k = 0; k < 2; k++) {
        CHECK(!basin(k ? "energy POSCAR --json " TABLE : "energy ase.xyz --json " TABLE));
        NEAR(number("energy"), energy, 1e-6);
    }
    return finish();
}
