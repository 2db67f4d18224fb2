"""The commands, with a named potential and with a calculator that must agree with it."""
import inspect
import json
import os
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import ase.io
import basin
import numpy as np
import pytest
from ase import constraints, units
from ase.calculators.singlepoint import SinglePointCalculator
from numpy.testing import assert_allclose, assert_array_equal
from specimens import (ALLOY, COPPER, Foreign, adatom, alloy, cluster, crystal, interstitial, random_turn, vacancy_hop,
                       wire)

pytestmark = pytest.mark.filterwarnings("ignore::basin.BasinWarning")
both_ways = pytest.mark.parametrize("potential", [COPPER, Foreign(COPPER)], ids=["named", "calculator"])


def program(*words):
    return subprocess.run([os.environ["BASIN_PROGRAM"], *words], capture_output=True, text=True).stdout


def test_a_result_is_the_programs():
    for name, atoms in zip(("a.xyz", "b.xyz"), vacancy_hop()):
        ase.io.write(name, atoms)
    words = ("neb", "a.xyz", "b.xyz", "--potential", COPPER, "--images", "5", "--no-verify")
    band = basin.neb(ase.io.read("a.xyz"), ase.io.read("b.xyz"), potential=COPPER, images=5, no_verify=True)
    assert band.json == json.loads(program(*words, "--json"))
    assert str(band).startswith(program(*words))
    assert_array_equal(band.energies, band.json["energies"])
    assert band.atoms is band.images[2]
    assert band.atoms.get_potential_energy() - band.images[0].get_potential_energy() == pytest.approx(band.barrier)
    assert pickle.loads(pickle.dumps(band)).images == band.images
    assert program("--version").split()[1] == basin.__version__


@pytest.mark.parametrize("name", [name for name in basin.__all__ if inspect.isfunction(getattr(basin, name))])
def test_keywords_are_the_programs_flags(name):
    flags = {flag.replace("-", "_") for flag in re.findall(r"(?m)^  --(\S+)", program(name, "--help"))}
    keywords = set(list(inspect.signature(getattr(basin, name)).parameters)[1:])
    assert keywords - {"ranks", "reach"} == flags - {"ranks", "json", "frame", "atom_style", "structure"}


@pytest.mark.parametrize("make, potential", [(cluster, COPPER), (wire, COPPER), (adatom, COPPER),
                                             (interstitial, ALLOY), (alloy, ALLOY)])
def test_every_shape_relaxes_in_place(make, potential):
    given = make()
    given.set_initial_magnetic_moments(np.arange(len(given)))
    given.info["mine"] = 7
    before = given.copy()
    named, foreign = basin.relax(given, potential=potential), basin.relax(given, potential=Foreign(potential))
    assert given == before
    assert_allclose(foreign.stress, named.stress, atol=1e-6)
    for result in named, foreign:
        atoms = result.atoms
        assert np.abs(atoms.get_forces()).max() < 1e-4
        assert atoms.get_potential_energy() == pytest.approx(result.energy, abs=1e-9)
        assert 0.01 < np.abs(atoms.positions - given.positions).max() < 2
        assert atoms.info["mine"] == 7 and repr(atoms.constraints) == repr(given.constraints)
        assert_array_equal(atoms.cell, given.cell)
        assert_array_equal(atoms.pbc, given.pbc)
        for name in given.arrays.keys() - {"positions"}:
            assert_array_equal(atoms.arrays[name], given.arrays[name])


@both_ways
@pytest.mark.parametrize("handedness", [1, -1])
def test_results_are_in_the_users_frame_and_order(potential, handedness):
    ends, turn, random = vacancy_hop(), random_turn(2) * handedness, np.random.default_rng(3)
    order, cells_away = random.permutation(31), random.integers(-2, 3, (31, 3))

    def disguised(atoms):
        atoms = atoms[order]
        atoms.positions = (atoms.positions + cells_away @ atoms.cell) @ turn
        atoms.cell = atoms.cell @ turn
        return atoms

    plain = basin.neb(ends, potential=COPPER, images=5, ftol=1e-5)
    band = basin.neb([disguised(end) for end in ends], potential=potential, images=5, ftol=1e-5)
    assert band.barrier == pytest.approx(plain.barrier, abs=1e-7)
    for ours, theirs in zip(band.images, plain.images):
        assert_allclose(ours.positions, disguised(theirs).positions, atol=1e-3)
    relaxed = basin.relax(disguised(ends[0]), potential=potential, cell="all").atoms
    expected = disguised(basin.relax(ends[0], potential=COPPER, cell="all").atoms)
    assert_allclose(relaxed.cell, expected.cell, atol=1e-4)
    assert_allclose(relaxed.positions, expected.positions, atol=1e-3)


@both_ways
@pytest.mark.parametrize("command, keywords", [(basin.relax, {}), (basin.md, {"steps": 20}),
                                               (basin.samd, {"steps": 20}),
                                               (basin.hyper, {"steps": 20, "equilibrate": 0, "vmax": 0.1, "q": 0.3})])
def test_constraints_hold(potential, command, keywords):
    given = crystal()
    given.set_constraint([constraints.FixAtoms([3]), constraints.FixCartesian(5, (1, 0, 0)),
                          constraints.FixedPlane(7, (0, -2, 0)), constraints.FixedLine(9, (0, 0, 1))])
    held = np.zeros((32, 3), bool)
    held[[3, 5, 7, 9]] = (1, 1, 1), (1, 0, 0), (0, 1, 0), (1, 1, 0)
    atoms = command(given, potential=potential, **keywords).atoms
    assert_array_equal(np.abs(atoms.positions - given.positions) < 1e-12, held)
    assert repr(atoms.constraints) == repr(given.constraints)


@pytest.mark.parametrize("constraint, message", [(constraints.FixBondLength(0, 1), "FixBondLengths"),
                                                 (constraints.Hookean(0, 1, 5, 2), "Hookean"),
                                                 (constraints.FixedLine(4, (1, 1, 0)), r"atoms\[4\].*slanted")])
def test_other_constraints_are_refused(constraint, message):
    atoms = crystal()
    atoms.set_constraint(constraint)
    with pytest.raises(basin.InputError, match=message):
        basin.relax(atoms, potential=COPPER)


@pytest.mark.parametrize("selection", ["id=1,2,32", [0, 1, -1], np.isin(np.arange(32), (0, 1, 31))])
def test_selections_take_indices(selection):
    atoms = basin.relax(crystal(), potential=COPPER, fixed=selection).atoms
    assert_array_equal(atoms.constraints[0].index, (0, 1, 31))


def test_velocities_and_masses_cross_in_the_units_of_ase():
    atoms = crystal(a=3.62, rattle=0)
    atoms.set_masses([200] + [None] * 31)
    velocity = np.array([0.6, -0.2, 0.1])  # takes the whole crystal out of its cell
    atoms.set_velocities(np.tile(velocity, (32, 1)))
    end = basin.md(atoms, potential=COPPER, thermostat="none", steps=100, timestep=0.002, precision="double").atoms
    assert_allclose(end.positions - atoms.positions, np.tile(velocity * 200 * units.fs, (32, 1)), atol=1e-8)
    assert_allclose(end.get_momenta(), atoms.get_momenta(), atol=1e-7)
    assert basin.md(crystal(), potential=COPPER, steps=1, masses={"Cu": 65}).atoms.get_masses()[0] == 65


def test_each_sample_comes_back_and_is_written():
    result = basin.md(crystal(), potential=COPPER, steps=10, samples=11, output="end.xyz")
    assert_allclose([atoms.get_potential_energy() for atoms in result.images],
                    [sample.energy for sample in result.samples], atol=1e-3)
    assert_allclose(ase.io.read("end.10.xyz").get_momenta(), result.images[9].get_momenta(), atol=1e-9)


def test_output_of_one_frame_gets_the_top_and_a_failure_loses_nothing():
    band = basin.neb(vacancy_hop(), potential=COPPER, images=3, output=Path("POSCAR"))
    assert basin.Calculator(COPPER).get_potential_energy(ase.io.read("POSCAR")) == pytest.approx(
        band.atoms.get_potential_energy())
    with pytest.raises(basin.InputError, match="nowhere") as caught:
        basin.neb(vacancy_hop(), potential=COPPER, images=3, output="nowhere/band.xyz")
    assert caught.value.result.barrier == band.barrier


def test_a_mode_without_structures_gets_no_output():
    with pytest.raises(basin.InputError, match="selects no atom"):
        basin.hyper(crystal(), potential=COPPER, strain_rate=1e9, component="zz", reductions=[5, 10], vmax=0.1, q=0.3,
                    samples=2, boost=[])


def test_bad_keywords_are_named():
    with pytest.raises(TypeError, match="did you mean 'max_move'"):
        basin.relax(crystal(), potential=COPPER, maxmove=1)
    with pytest.raises(TypeError, match="all else as keywords"):
        basin.relax(crystal(), COPPER)
    for keywords, message in [({"ftol": -1}, "ftol.*outside the range"), ({"fixed": [32]}, "of the 32 atoms"),
                              ({"potential": None}, "give potential="), ({"ranks": 0}, "at least 1"),
                              ({"potential": SinglePointCalculator(crystal())}, "holds old results"),
                              ({"potential": Foreign(COPPER), "ranks": 2}, "needs a named potential")]:
        with pytest.raises(basin.InputError, match=message):
            basin.relax(crystal(), **{"potential": COPPER, **keywords})


@both_ways
def test_a_run_that_falls_short_warns_and_returns(potential):
    with pytest.warns(basin.BasinWarning, match="not converged") as caught:
        result = basin.relax(crystal(), potential=potential, steps=1)
    assert caught.pop(basin.BasinWarning).filename == __file__
    assert result.converged is False and result.error in str(result) and len(result.atoms) == 32


def test_ranks_run_under_mpirun():
    alone = basin.neb(vacancy_hop(), potential=COPPER)
    # Only two ranks can be cut into teams of two.
    assert basin.neb(vacancy_hop(), potential=COPPER, ranks=2, team_ranks=2).barrier == pytest.approx(alone.barrier)
    with pytest.raises(basin.InputError, match="does not divide the 1 ranks"):
        basin.neb(vacancy_hop(), potential=COPPER, team_ranks=2)


def test_python_may_itself_be_a_rank_with_mpi4py():
    subprocess.run(["mpirun", "--allow-run-as-root", "--bind-to", "none", "-np", "1", sys.executable, "-B", "-m",
                    "pytest", "-p", "mpi4py.MPI", "-p", "no:cacheprovider", "--basetemp", Path("inner").absolute(),
                    Path(__file__).parent, "-k", "in_threads or ranks_run"], check=True, timeout=600)


class Impatient:
    """A terminal at which the first line of progress is met with Ctrl-C."""
    text = ""

    def isatty(self):
        return True

    def flush(self):
        pass

    def write(self, text):
        first, self.text = not self.text, self.text + text
        if first:
            os.kill(os.getpid(), signal.SIGINT)


@both_ways
def test_progress_shows_and_ctrl_c_raises(potential, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Impatient())
    with pytest.raises(KeyboardInterrupt):
        basin.md(crystal(), potential=potential, steps=10**9, checkpoint="saved", checkpoint_steps=500)
    assert re.search(r"\d+%, about \d+ \w+ left", sys.stderr.text)
    assert potential != COPPER or list(Path("saved").glob("*.checkpoint"))
    assert Path(f"/proc/self/task/{os.getpid()}/children").read_text() == ""
    assert basin.relax(crystal(), potential=potential).converged
    with pytest.raises(KeyboardInterrupt):  # Python's handler is still there
        signal.raise_signal(signal.SIGINT)


def test_diffuse_puts_concentrations_on_the_atoms():
    slab = crystal() * (1, 1, 4)
    slab.pbc = True, True, False
    result = basin.diffuse(slab, potential=COPPER, temperature=800, supersaturation=3)
    sites = result.atoms.arrays
    assert len(result.sinks) == 2 and result.flux > 0
    assert_allclose(sites["supersaturation"][sites["role"] == 2], 3)
    assert_allclose(sites["concentration"][sites["role"] == 0].sum(), result.steady_content)
