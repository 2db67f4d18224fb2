"""The program's commands as functions. Structures go to and fro as files in a scratch folder."""
import operator
import re
import tempfile
from pathlib import Path
from typing import Any, Optional, Protocol, Sequence, TypeVar, Union

import ase
from ase.calculators.singlepoint import SinglePointCalculator

from . import _callback, _keywords, _structures, _worker
from ._calculator import Calculator, potential_name
from ._errors import BasinError, InputError, warn
from ._listener import Listener
from ._native import COMMANDS
from ._results import Result

R = TypeVar("R", bound=Result, covariant=True)

USUAL_REACH = 6.0  # Å
# A run that falls short and says so in one of these keys has a result all the same.
VERDICTS = ("converged", "dried_up", "trusted", "passed")
# Keywords that cannot do without a stress.
STRESSED = ("cell", "elastic", "barostat", "stress", "strain_rate")
# The oracle's checks of a potential. Its others are about the engine, and would take hours with most calculators.
CALCULATOR_CHECKS = ("forces", "virial", "momentum", "angular-momentum", "translation", "rotation", "permutation")


class Command(Protocol[R]):
    def __call__(self, *structures: Union[ase.Atoms, Sequence[ase.Atoms]], potential: Any = None,
                 ranks: Optional[int] = None, reach: Optional[float] = None, **keywords: Any) -> R: ...


class _Call:
    """One call of a command, with its keywords sorted into Python's own and the program's."""

    def __init__(self, name: str, structures: list[ase.Atoms], keywords: dict[str, Any]) -> None:
        self.name, self.structures, self.keywords = name, structures, keywords
        self.given = structures[0] if structures else None
        self.ranks, self.reach = keywords.pop("ranks", None), keywords.pop("reach", None)
        if self.ranks is not None and operator.index(self.ranks) < 1:
            raise InputError("ranks= must be at least 1")
        potential = keywords.pop("potential", None)
        if potential is None and self.given is not None:
            potential = self.given.calc
        if type(potential) is Calculator:
            potential = potential.parameters["potential"]
        self.calculator = potential if hasattr(potential, "get_forces") else None
        if self.calculator is not None:
            self._check_calculator()
            self.potential = _callback.name_of(potential)
        elif isinstance(potential, str) or hasattr(potential, "__fspath__"):
            if self.reach is not None:
                raise InputError("reach= is for an ASE calculator; a named potential knows its own")
            self.potential = potential_name(potential)
        else:
            raise InputError("give potential=: a name such as 'Cu_mishin1', a file, or an ASE calculator")

    def _check_calculator(self) -> None:
        if isinstance(self.calculator, (type, ase.Atoms)):
            raise InputError(f"potential= takes a calculator, such as EMT(), and not {self.calculator!r}")
        if isinstance(self.calculator, SinglePointCalculator):
            raise InputError("give potential=: a SinglePointCalculator holds old results, and cannot find new ones")
        if self.ranks not in (None, 1):
            raise InputError("an ASE calculator runs in this process, so ranks= needs a named potential")
        needy = [keyword for keyword in STRESSED
                 if self.keywords.get(keyword) is not None and self.keywords[keyword] is not False]
        if needy and not _callback.gives(self.calculator, "stress"):
            raise InputError(f"{needy[0]}= needs a stress, which {type(self.calculator).__name__} does not give")

    def _elements(self) -> list[str]:
        listed = self.keywords.get("elements") or []
        elements = [symbol for atoms in self.structures for symbol in atoms.get_chemical_symbols()]
        elements += listed.replace(",", " ").split() if isinstance(listed, str) else listed
        if not elements:
            raise InputError("give the atoms to check the calculator on, or elements= for a crystal of them")
        return list(dict.fromkeys(elements))

    def run(self, kind: type[R], operands: Sequence[str] = (), structure_flag: str = "") -> R:
        keywords = dict(self.keywords)
        if "ranks" in _keywords.table(self.name):
            keywords["ranks"] = self.ranks
        writes = self.given is not None and not structure_flag and _keywords.takes_output(self.name, keywords)
        output = keywords.pop("output", None) if writes else None
        flags = _keywords.flags(self.name, keywords, len(self.given or ()))
        with tempfile.TemporaryDirectory(prefix="basin-") as folder:
            scratch = Path(folder)
            words = [self.name, *operands, *flags, f"--potential={self.potential}", "--json"]
            for number, atoms in enumerate(self.structures):
                path = scratch / (f"structures[{number}]" if len(self.structures) > 1 else "STRUCTURE")
                _structures.write(path, atoms)
                words.append(f"{structure_flag}{path}")
            if writes:
                words.append(f"--output={scratch / 'end.xyz'}")
            json, text = self._execute(words, scratch)
            status = json.pop("status")
            # end.xyz, then end.1.xyz, end.2.xyz and so on
            files = sorted(scratch.glob("end*.xyz"), key=lambda path: (len(path.name), path.name))
            result = kind(json, text, self._read(files))
            try:
                if status and not (status == 1 and any(json.get(key) is False for key in VERDICTS)):
                    raise (InputError if status == 2 else BasinError)(json["error"])
                for path in files if output is not None else ():
                    _save(path, Path(output), result, scratch)
            except BasinError as error:
                error.result = result
                raise
        if status:
            warn(json["error"])
        return result

    def _execute(self, words: list[str], scratch: Path) -> tuple[dict[str, Any], str]:
        listener = Listener(scratch)
        try:
            if self.calculator is None:
                _worker.run(words, self.ranks, listener, scratch)
            else:
                _callback.run(words, self.calculator, self.given, self._elements(),
                              USUAL_REACH if self.reach is None else self.reach, listener)
        finally:
            listener.end_line()
        assert listener.result is not None
        text = "".join(listener.text)
        # A plot that was not asked for goes with the scratch folder.
        if "plot" in listener.result and not self.keywords.get("plot"):
            text = re.sub(f"(?m)^.*{re.escape(listener.result.pop('plot'))}\n", "", text)
        return listener.result, text

    def _read(self, files: list[Path]) -> list[ase.Atoms]:
        images = [atoms for path in files for atoms in _structures.read(path, self.given)]
        if images:
            calculator = Calculator(self.potential) if self.calculator is None else self.calculator
            for atoms in images:
                atoms.calc = calculator
        return images


def _save(path: Path, output: Path, result: Result, scratch: Path) -> None:
    """For output=. As in the program, a format that holds only one frame gets the chief one."""
    number = path.suffixes[0] if len(path.suffixes) > 1 else ""
    target = output.with_name(output.stem + number + output.suffix).absolute()
    for frames in ("--all-frames", f"--frame={result._chief() + 1}"):
        listener = Listener(scratch)
        _worker.run(["convert", str(path), str(target), frames], None, listener, scratch)
        assert listener.result is not None
        if not listener.result["status"]:
            return
        message = listener.result["error"]
    raise InputError(message)


def _document(function: Any, name: str, operands: str, lead: str) -> None:
    function.__name__ = function.__qualname__ = name
    function.__module__ = __package__
    function.__signature__ = _keywords.signature(name, operands)
    function.__doc__ = f"{COMMANDS[name]['summary']}\n\n{lead}\n\n{_keywords.describe(name)}"


def command(name: str, kind: type[R]) -> Command[R]:
    """The function for a command whose operands are structures."""
    def function(*operands: Any, **keywords: Any) -> R:
        structures = [atoms for each in operands for atoms in (each if isinstance(each, (list, tuple)) else [each])]
        if not structures or not all(isinstance(atoms, ase.Atoms) for atoms in structures):
            raise TypeError(f"{name}() takes {COMMANDS[name]['operands']} as ase.Atoms, and all else as keywords")
        return _Call(name, structures, keywords).run(kind)

    _document(function, name, "structures", f"Takes {COMMANDS[name]['operands']} as ase.Atoms, which stay as they "
                                            f"are, and returns a {kind.__name__}.")
    return function


def verify(*operands: Union[ase.Atoms, str], **keywords: Any) -> Result:
    structures = [each for each in operands if isinstance(each, ase.Atoms)]
    checks = [each for each in operands if isinstance(each, str) and not each.startswith("-")]
    if len(structures) > 1 or len(structures) + len(checks) < len(operands):
        raise TypeError("verify() takes at most one ase.Atoms, then names of checks, and all else as keywords")
    call = _Call("verify", structures, keywords)
    if call.calculator is not None and not checks:
        stressed = _callback.gives(call.calculator, "stress")
        checks = [check for check in CALCULATOR_CHECKS if stressed or check != "virial"]
    return call.run(Result, checks, "--structure=")


_document(verify, "verify", "atoms_and_checks",
          "Takes ase.Atoms to check on, or else makes a crystal of the potential's elements (for an ASE calculator,\n"
          "those of elements=); and the names of checks. An ASE calculator's usual ones are\n"
          + ", ".join(CALCULATOR_CHECKS) + ".")
