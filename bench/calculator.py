"""basin.Calculator against ASE's EAM and against the C evaluation, in CPU time. Usage: calculator.py [ROW]"""
import ctypes
import statistics
import sys
import tempfile
import time
from pathlib import Path

import ase.io
import basin
import numpy as np
from ase.build import bulk
from ase.calculators.eam import EAM

POTENTIAL = "Cu_mishin1"
ROUNDS, CALLS = 15, 20


def c_evaluation(atoms):
    """A function that calls basin_system_evaluate with nothing around it, and the table's path."""
    library = ctypes.CDLL(str(next(Path(basin.__file__).parent.glob("native/libbasin.so*"))))
    library.basin_group_self.restype = ctypes.c_void_p
    group, system, potential = ctypes.c_void_p(library.basin_group_self()), ctypes.c_void_p(), ctypes.c_void_p()
    error, energy, path = (ctypes.create_string_buffer(8192) for _ in range(3))
    with tempfile.NamedTemporaryFile(suffix=".xyz") as file:
        ase.io.write(file.name, atoms)
        failed = (library.basin_system_read(group, file.name.encode(), None, ctypes.byref(system), error)
                  or library.basin_potential_find(POTENTIAL.encode(), path, error)
                  or library.basin_potential_load(group, path, ctypes.byref(potential), error)
                  or library.basin_system_set_potential(system, potential, None, 0, error)
                  or library.basin_system_evaluate(system, energy, error))
    if failed:
        sys.exit("the library could not evaluate the crystal")
    return lambda: library.basin_system_evaluate(system, energy, error), path.value.decode()


def ase_call(atoms, calculator):
    """A function that moves an atom, too little to outdate a neighbour list, and asks for forces and energy."""
    atoms = atoms.copy()
    atoms.calc = calculator

    def call():
        atoms.positions[0, 0] += 1e-6
        return atoms.get_forces(), atoms.get_potential_energy()

    return call


def milliseconds(function, calls):
    began = time.process_time()
    for _ in range(calls):
        function()
    return 1e3 * (time.process_time() - began) / calls


def main():
    atoms = bulk("Cu", a=3.615, cubic=True) * 10
    atoms.rattle(0.05, seed=1)
    in_c, table = c_evaluation(atoms)
    ours, theirs = ase_call(atoms, basin.Calculator(POTENTIAL)), ase_call(atoms, EAM(potential=table))
    np.testing.assert_allclose(ours()[0], theirs()[0], atol=1e-3)
    # In turns, so that both meet the same state of the machine.
    rounds = [(milliseconds(in_c, CALLS), milliseconds(ours, CALLS)) for _ in range(ROUNDS)]
    bare, call = (statistics.median(times) for times in zip(*rounds))
    slow = milliseconds(theirs, 1)
    print("\n| Python, 4,000 Cu atoms | Other | basin.Calculator | Ratio | Target |\n|---|--:|--:|--:|--:|")
    print(f"| ASE's EAM | {slow:.0f} ms | {call:.2f} ms | **{slow / call:.0f}** | at least 100"
          f"{', missed' * (slow < 100 * call)} |")
    print(f"| The C evaluation | {bare:.2f} ms | {call:.2f} ms | **{call / bare:.2f}** | at most 1.3"
          f"{', missed' * (call > 1.3 * bare)} |")


if "".join(sys.argv[1:]) in "Python":
    main()
