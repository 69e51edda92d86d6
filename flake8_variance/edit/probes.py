"""Asking a type checker for the variance of converted classes, by functions that return one form as another."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from ..checkers.running import TypeChecker
from ..errors import VarianceError
from ..lattice import BIVARIANT, READ, WRITTEN, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import Callable
from .migration.project import TraditionalClass
from .plan import Plan
from .verify.verifier import Verifier
from .writing import Transaction

_HEAD = """\
# A scratch file of variance-report migrate, which may be deleted.
# mypy: ignore-errors=False
# pyright: reportReturnType=true
from typing import Any
class Plain: ...
class Function:
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
def control(x: int) -> Plain:
    return x"""
Answers = dict[Parameter, Variance]


class Prober:
    """An `Examiner` for the plans of a `Migrator`."""

    def __init__(self, verifier: Verifier) -> None:
        self._verifier = verifier
        self._before: dict[TypeChecker, Answers] = {}
        self.notes: list[str] = []

    def __call__(self, plan: Plan, transaction: Transaction) -> Mapping[Hashable, str]:
        candidates = [change.key for change in plan.changes if isinstance(change.key, TraditionalClass)]
        failed: dict[Hashable, str] = {}
        self.notes = []
        for checker in self._verifier.checkers:
            self._verifier.progress(f"asking {checker.name} for the variance of each converted class")
            answers = _ask(checker, candidates)
            for candidate, parameter in self._changed(checker, candidates, answers, plan, transaction):
                expected = candidate.analysis.solution.effective(parameter)
                failed.setdefault(
                    candidate, f"{checker.name} infers '{parameter.name}' as {answers[parameter]}, not {expected}"
                )
            unasked = [
                c.cls.name for c in candidates if not any(answers.get(p) for p in c.parameters) and _matters(c)
            ]
            if unasked:
                names = ", ".join(unasked[:5]) + (f" and {len(unasked) - 5} more" if len(unasked) > 5 else "")
                self.notes.append(f"note: {checker.name} could not be asked for the variance of {names}")
        return failed

    def _changed(
        self,
        checker: TypeChecker,
        candidates: Sequence[TraditionalClass],
        answers: Answers,
        plan: Plan,
        transaction: Transaction,
    ) -> list[tuple[TraditionalClass, Parameter]]:
        """A checker may never have gone by the declaration, as for a protocol. Then the move changes nothing."""
        differing = [
            (candidate, parameter)
            for candidate in candidates
            for parameter in candidate.parameters
            if parameter in answers and answers[parameter] != candidate.analysis.solution.effective(parameter).lower
        ]
        if differing and checker not in self._before:
            self._verifier.progress(f"asking {checker.name} what it said before the changes")
            transaction.put({})
            self._before[checker] = _ask(checker, candidates)
            transaction.put(plan.contents)
        return [(c, p) for c, p in differing if answers[p] != self._before[checker].get(p)]


def _matters(candidate: TraditionalClass) -> bool:
    """A class in a function is nobody's API. Constraints are no subtypes of each other, so show no variance."""
    return not candidate.cls.is_local and not all(
        parameter.variable.constrained for parameter in candidate.parameters
    )


def _ask(checker: TypeChecker, candidates: Sequence[TraditionalClass]) -> Answers:
    """Each scratch file lies beside the modules that it imports, where the user's settings find them."""
    scripts: dict[str, _Script] = {}
    for candidate in candidates:
        if not candidate.cls.is_local:
            folder = os.path.dirname(candidate.cls.module.path)
            scripts.setdefault(folder, _Script(folder)).add(candidate)
    by_folder: dict[str, list[_Script]] = {}
    for script in scripts.values():
        by_folder.setdefault(checker.folder_for(script.path), []).append(script)
    answers: Answers = {}
    for folder, group in by_folder.items():
        with _on_disk(group):
            rejected = checker.rejected_lines(folder, [script.path for script in group])
        for script in group:
            answers |= script.answers(rejected.get(os.path.realpath(script.path), set()))
    return answers


@contextmanager
def _on_disk(scripts: Sequence["_Script"]) -> Iterator[None]:
    try:
        for script in scripts:
            try:
                with open(script.path, "x", encoding="utf-8") as file:
                    file.write("\n".join([*script.lines, ""]))
            except OSError as error:
                raise VarianceError(f"{script.path}: it cannot be written: {error.strerror}") from None
        yield
    finally:
        for script in scripts:
            with suppress(OSError):
                os.unlink(script.path)


class _Script:
    def __init__(self, folder: str) -> None:
        self.path = os.path.join(folder, f"variance_probe_{os.urandom(4).hex()}.py")
        self.lines = _HEAD.split("\n")
        self._control = len(self.lines)
        self._is_package = any(os.path.exists(os.path.join(folder, f"__init__{end}")) for end in (".py", ".pyi"))
        self._probes: dict[Parameter, int] = {}  # the first of its four lines

    def add(self, candidate: TraditionalClass) -> None:
        name = self._import(candidate.cls)
        for parameter in candidate.parameters:
            if high := self._high(candidate, parameter):
                low = f"Low{len(self.lines)}"
                self.lines.append(f"class {low}({high}): only_in_{low}: int")
                narrow, wide = (
                    f"{name}[{_arguments(candidate.parameters, parameter, given)}]" for given in (low, high)
                )
                self._probes[parameter] = len(self.lines) + 1
                self.lines += f"def up{low}(x: {narrow}) -> {wide}:", "    return x"
                self.lines += f"def down{low}(x: {wide}) -> {narrow}:", "    return x"

    def answers(self, rejected: set[int]) -> Answers:
        """None if the settings silence the file. An error in a signature is one in our choice of arguments."""
        if self._control not in rejected:
            return {}
        return {
            parameter: Variance(
                (WRITTEN if line + 1 in rejected else BIVARIANT) | (READ if line + 3 in rejected else BIVARIANT)
            )
            for parameter, line in self._probes.items()
            if rejected.isdisjoint((line, line + 2))
        }

    def _import(self, cls: ClassDef) -> str:
        folder, stem = os.path.split(os.path.splitext(cls.module.path)[0])
        source = cls.module.name
        if folder == os.path.dirname(self.path):
            source = "." if stem == "__init__" else f".{stem}" if self._is_package else stem
        outermost, dot, nested = cls.scope.namespace.name.partition(".")
        if not all(part.isidentifier() for part in source.lstrip(".").split(".") if part):
            return "Any"  # a script such as `run-all.py`
        self.lines.append(f"from {source} import {outermost} as Class{len(self.lines)}")
        return f"Class{len(self.lines) - 1}{dot}{nested}"

    def _high(self, candidate: TraditionalClass, parameter: Parameter) -> str | None:
        """A class that the parameter allows, and that can have a subclass."""
        variable, types = parameter.variable, candidate.analysis.types
        if variable.constrained:
            return None
        if variable.bound is None:
            return "Plain"
        for alternative in types.alternatives(types.read(variable.bound, variable.scope)):
            if isinstance(alternative, Callable):
                return "Function"
            instance = types.as_instance(alternative)
            if instance and not instance.cls.is_local:
                own = types.parameters(instance.cls)
                name = self._import(instance.cls)
                if instance.cls.full_name == "builtins.tuple":
                    return f"{name}[Any, ...]"
                return (
                    f"{name}[{_arguments(own, None, '')}]"
                    if own and instance.cls.full_name != "builtins.type"
                    else name
                )
        return "Plain"


def _arguments(parameters: Sequence[Parameter], probed: Parameter | None, given: str) -> str:
    arguments = []
    for parameter in parameters:
        if parameter.variable.kind == "ParamSpec":
            arguments.append(f"[{given}]" if parameter is probed else "...")
        else:
            arguments.append(given if parameter is probed else "Any")
    return ", ".join(arguments)
