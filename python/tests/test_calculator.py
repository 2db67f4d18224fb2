"""basin.Calculator, as ASE uses it."""
import copy
import gc
import os
import pickle
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ase
import basin
import numpy as np
import pytest
from ase.calculators.calculator import PropertyNotImplementedError
from ase.calculators.eam import EAM
from ase.optimize import FIRE
from numpy.testing import assert_allclose, assert_array_equal
from specimens import ALLOY, COPPER, adatom, alloy, cluster, crystal, interstitial, random_turn, vacancy_hop, wire

try:
    from ase.mep import NEB
except ImportError:  # before ASE 3.23
    from ase.neb import NEB

TABLE = Path(os.environ.get("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"), "Cu_mishin1.eam.alloy")


def sheared(atoms):
    atoms.set_cell(atoms.cell @ np.array([[1.01, 0.03, -0.02], [0, 0.98, 0.05], [0.01, 0, 1.02]]), scale_atoms=True)
    return atoms


@pytest.mark.parametrize("handedness", [1, -1])
def test_stress_is_the_numerical_one(handedness):
    atoms = sheared(alloy())
    atoms.set_cell(atoms.cell @ random_turn(1) * handedness, scale_atoms=True)
    atoms.calc = calculator = basin.Calculator(ALLOY)
    stress = atoms.get_stress()
    assert np.abs(stress).min() > 1e-4
    assert_allclose(stress, calculator.calculate_numerical_stress(atoms), atol=1e-7)
    assert atoms.get_potential_energy(force_consistent=True) == atoms.get_potential_energy()
    assert_allclose(atoms.get_stresses().sum(axis=0), stress, atol=1e-10)
    assert_allclose(atoms.get_potential_energies().sum(), atoms.get_potential_energy())


@pytest.mark.parametrize("make", [lambda: sheared(crystal(cells=1)), cluster, wire, adatom])
def test_agrees_with_the_eam_of_ase(make):
    ours, theirs, atoms = basin.Calculator(TABLE), EAM(potential=str(TABLE)), make()
    boxed = atoms.copy()
    boxed.cell = np.where(atoms.cell.array.any(axis=1)[:, None], atoms.cell, 100 * np.eye(3))
    assert ours.get_potential_energy(atoms) == pytest.approx(theirs.get_potential_energy(boxed), abs=1e-5)
    assert_allclose(ours.get_forces(atoms), theirs.get_forces(boxed), atol=1e-4)


def test_no_stress_without_a_cell():
    with pytest.raises(PropertyNotImplementedError):
        basin.Calculator(COPPER).get_stress(cluster())


def test_one_calculator_is_as_good_as_new_after_any_change():
    random, atoms, old = np.random.default_rng(5), alloy(), basin.Calculator(ALLOY)
    changes = [lambda: atoms.rattle(0.05, rng=random),
               lambda: atoms.translate(random.normal(size=3) * 9),
               lambda: atoms.wrap(),
               lambda: atoms.set_cell(atoms.cell + random.normal(size=(3, 3)) * 0.01, scale_atoms=True),
               lambda: atoms.set_cell(atoms.cell + random.normal(size=(3, 3)) * 0.01),
               lambda: atoms.set_cell(atoms.cell * 1.03, scale_atoms=True),
               lambda: atoms.set_pbc(random.random(3) < 0.7),
               lambda: atoms.pop(),
               lambda: atoms.set_atomic_numbers(random.choice([1, 13, 28], len(atoms)))]
    handed_out = []
    for change in random.permutation(changes * 3):
        change()
        new = basin.Calculator(ALLOY)
        for quantity in ("energy", "forces", "stress", "energies"):
            value = old.get_property(quantity, atoms)
            assert_allclose(value, new.get_property(quantity, atoms), atol=1e-9)
            handed_out += [(kept, np.copy(kept)) for kept in (value, old.results[quantity])]
    for kept, then in handed_out:
        assert_array_equal(kept, then)


def test_a_false_list_of_changes_does_no_harm():
    calculator = basin.Calculator(ALLOY)
    calculator.get_forces(interstitial())
    calculator.calculate(alloy(), ["forces"], [])
    assert_array_equal(calculator.results["forces"], basin.Calculator(ALLOY).get_forces(alloy()))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_copies_outlive_the_original(duplicate):
    shutil.copy(TABLE, "mine.eam.alloy")
    atoms, original = crystal(), basin.Calculator("mine.eam.alloy", precision="mixed")
    energy = original.get_potential_energy(atoms)
    os.chdir("..")
    twin = duplicate(original)
    del original
    gc.collect()
    assert twin.get_potential_energy(atoms) == energy
    twin.set(precision="double")
    assert 0 < abs(twin.get_potential_energy(atoms) - energy) < 1e-3


@pytest.mark.parametrize("threads", [False, True], ids=["in_turn", "in_threads"])
def test_seven_calculators_in_a_band_of_ase(threads):
    ends = [basin.relax(end, potential=COPPER).atoms for end in vacancy_hop()]
    images = [ends[0].copy() for _ in range(6)] + [ends[1]]
    for image in images:
        image.calc = basin.Calculator(COPPER)
    band = NEB(images, climb=True, parallel=threads)
    band.interpolate()
    assert FIRE(band, logfile=None).run(fmax=0.02, steps=200)
    energies = [image.get_potential_energy() for image in images]
    assert max(energies) - energies[0] == pytest.approx(basin.neb(ends).barrier, abs=1e-3)


def test_threads_may_share_a_calculator():
    shared, structures = basin.Calculator(COPPER), [crystal(cells=cells) for cells in (1, 2, 3, 4)]
    alone, together = [shared.get_forces(atoms) for atoms in structures], threading.Barrier(4)

    def forces(atoms):
        together.wait()
        return [shared.get_forces(atoms) for _ in range(5)]

    with ThreadPoolExecutor(4) as pool:
        for expected, found in zip(alone, pool.map(forces, structures)):
            assert_allclose(found, [expected] * 5, atol=1e-12)


def spoiled(**changes):
    atoms = crystal()
    for name, value in changes.items():
        getattr(atoms, name)[1] = value
    return atoms


@pytest.mark.parametrize("bad, message", [
    (spoiled(symbols="Au"), "has Au"), (spoiled(positions=np.nan), "not finite|lost"),
    (spoiled(positions=1e30), "lost|away|too large"), (spoiled(cell=np.nan), "not finite"),
    (spoiled(cell=crystal().cell[0]), "flat"), (spoiled(positions=crystal().positions[0]), "atom|finite"),
    (spoiled(cell=0), "is zero"), (ase.Atoms(), "no atoms")])
def test_bad_atoms_raise_and_the_next_call_works(bad, message):
    calculator = basin.Calculator(COPPER)
    energy = calculator.get_potential_energy(crystal())
    for _ in range(2):
        with pytest.raises(basin.InputError, match=message):
            calculator.get_potential_energy(bad)
    assert calculator.get_potential_energy(crystal()) == energy
    with pytest.raises(basin.InputError, match=message):
        basin.relax(bad, potential=COPPER)


def test_a_missing_table_raises():
    with pytest.raises(basin.InputError, match="absent.eam"):
        basin.Calculator("absent.eam")
    with pytest.raises(basin.InputError, match="absent.eam"):
        basin.relax(crystal(), potential="absent.eam")


def test_a_plugin_finds_the_library():
    Path("no.c").write_text("""#include <basin.h>
        static basin_status refuse(void *s, const basin_neighbours *a, double *e, basin_vec *f, basin_error *error) {
            return basin_fail(error, BASIN_BAD_INPUT, "the plug-in ran");
        }
        const basin_potential_kind basin_plugin_potential = {1, "no", "Cu", .cutoff = 3, .over_list = refuse};""")
    subprocess.run(["cc", "-shared", "-fPIC", "-I", Path(__file__).parents[2] / "engine", "no.c", "-o", "no.so"],
                   check=True)
    with pytest.raises(basin.InputError, match="the plug-in ran"):
        basin.Calculator("no.so").get_forces(crystal())
    with pytest.raises(basin.InputError, match="the plug-in ran"):
        basin.relax(crystal(), potential="no.so")
