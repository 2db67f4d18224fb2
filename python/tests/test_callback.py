"""Calculators that are not ours."""
import ase
import basin
import numpy as np
import pytest
from ase.calculators.emt import EMT
from ase.constraints import FixedPlane
from ase.optimize import BFGS
from specimens import COPPER, Foreign, adatom, crystal, vacancy_hop

pytestmark = pytest.mark.filterwarnings("ignore::basin.BasinWarning")


def test_a_barrier_with_emt_is_the_one_that_symmetry_gives():
    initial = adatom((2, 2, 2), "Al", "Au", a=4.05)
    final, bridge = initial.copy(), initial.copy()
    final.positions[-1, 0] += initial.cell[0, 0] / 2
    bridge.positions[-1, 0] += initial.cell[0, 0] / 4
    bridge.constraints.append(FixedPlane(len(bridge) - 1, (1, 0, 0)))
    energies = []
    for atoms in initial.copy(), bridge:
        atoms.calc = EMT()
        BFGS(atoms, logfile=None).run(fmax=1e-3)
        energies.append(atoms.get_potential_energy())
    band = basin.neb(initial, final, potential=EMT(), images=3, no_verify=True)
    assert band.barrier == pytest.approx(energies[1] - energies[0], abs=1e-4)


class Faulty(Foreign):
    def __init__(self, fault):
        super().__init__(COPPER)
        self.fault, self.calls = fault, 0

    def calculate(self, *arguments):
        super().calculate(*arguments)
        self.calls += 1
        self.fault(self)


@pytest.mark.parametrize("quantity, factor, failures", [("forces", 1, []), ("forces", 1.001, ["forces"]),
                                                        ("stress", -1, ["virial"])])
def test_the_oracle_finds_a_planted_fault(quantity, factor, failures):
    faulty = Faulty(lambda self: self.results.update({quantity: self.results[quantity] * factor}))
    result = basin.verify(crystal(), potential=faulty)
    assert [check.name for check in result.checks if check.grade != "pass"] == failures
    assert result.passed == (not failures)


def test_the_oracle_makes_a_crystal():
    assert basin.verify("forces", potential=Foreign(COPPER), elements="Cu").passed
    with pytest.raises(basin.InputError, match="elements="):
        basin.verify(potential=EMT())


@pytest.mark.parametrize("command, count", [(basin.relax, 1), (basin.neb, 2), (basin.saddles, 1), (basin.md, 1),
                                            (basin.hyper, 1), (basin.samd, 1), (basin.rate, 1), (basin.verify, 1)])
@pytest.mark.parametrize("exception", [ZeroDivisionError("mine"), KeyboardInterrupt()], ids=repr)
def test_an_exception_comes_back_as_itself(command, count, exception):
    # The later call is inside a saddle search or a calibration, which pass over evaluations that fail.
    last_call = 3 if command is basin.relax else 40

    def fail(self):
        if self.calls == last_call:
            raise exception

    faulty = Faulty(fail)
    with pytest.raises(type(exception)) as caught:
        command(*vacancy_hop()[:count], potential=faulty)
    assert caught.value is exception and caught.traceback[-1].name == "fail" and faulty.calls == last_call
    assert basin.relax(crystal(), potential=faulty).converged


def test_forces_that_are_no_numbers_are_refused():
    with pytest.raises(basin.InputError, match="Faulty gave.*not finite"):
        basin.md(crystal(), potential=Faulty(lambda self: self.results["forces"].fill(np.nan)))


def test_a_calculator_need_give_no_stress():
    plain = Foreign(COPPER)
    plain.implemented_properties = ["energy", "forces"]
    result = basin.relax(crystal(), potential=plain)
    assert result.converged and np.isnan(result.stress).all()
    assert np.isfinite(basin.md(crystal(), potential=plain, steps=5).samples[0].conserved)
    assert basin.verify(crystal(), potential=plain).passed
    assert not basin.verify(crystal(), "virial", potential=plain).passed
    with pytest.raises(basin.InputError, match="cell= needs a stress"):
        basin.relax(crystal(), potential=plain, cell="all")


def test_the_calculator_sees_the_users_atoms():
    given, seen = crystal(), []
    given.set_initial_magnetic_moments(np.arange(32))
    given.info["charge"] = 1
    given.positions += 20
    basin.relax(given, potential=Faulty(lambda self: seen.append(ase.Atoms(self.atoms))))
    assert np.abs(seen[0].positions - given.positions).max() < 1e-12
    assert all(list(atoms.get_initial_magnetic_moments()) == list(range(32)) and atoms.info == given.info
               for atoms in seen)


def test_saddles_agree_with_the_named_potential():
    ends = vacancy_hop()
    named, foreign = (basin.saddles(ends, potential=potential) for potential in (COPPER, Foreign(COPPER)))
    assert foreign.barrier == pytest.approx(named.barrier, abs=1e-5)
    assert np.abs(foreign.saddles[0].final.positions - ends[1].positions).max() < 0.1
