"""The style of a method's new signature, and the methods that have to change with it."""

import ast

from ...analysis import Analysis
from ...memo import remembered
from ...syntax.paths import arguments_of, nodes_in
from ..model import MethodChange, Obstacle
from .methods import Definition, Method, Methods
from .widening import Widener

_MAX_TOGETHER = 200


class Signatures:
    def __init__(self, analysis: Analysis, methods: Methods) -> None:
        self._analysis = analysis
        self._methods = methods
        self._widener = Widener(analysis, methods)

    def changes(self, method: Method) -> tuple[MethodChange, ...] | Obstacle:
        """The method's own change, and then those of its overrides and of the methods that it relies on."""
        group, seen = [method], {(method.cls, method.name)}
        found = []
        for member in group:
            change = self._best(member)
            if isinstance(change, Obstacle):
                return change
            found.append(change)
            for other in self._companions(member, change.style):
                if isinstance(other, Obstacle):
                    return other
                if (other.cls, other.name) not in seen:
                    seen.add((other.cls, other.name))
                    group.append(other)
                if len(group) > _MAX_TOGETHER:
                    return Obstacle(f"more than {_MAX_TOGETHER} methods would have to change with it")
        return tuple(found)

    @remembered
    def _companions(self, method: Method, style: str) -> list[Method | Obstacle]:
        family = [
            *self._methods.overrides(method),
            *self._methods.overridden(method),
            self._methods.partner(method),
        ]
        return [*filter(None, family), *(self._widener.callees(method) if style == "inputs" else ())]

    @remembered
    def _best(self, method: Method) -> MethodChange | Obstacle:
        if obstacle := self._methods.obstacle(method):
            return obstacle
        definitions = self._methods.definitions(method)
        is_static = any(definition.is_decorated("staticmethod") for definition in definitions)
        if not is_static and not all(arguments_of(definition.node) for definition in definitions):
            return Obstacle(f"{method.label} has no argument for the instance")
        if self._methods.has_rival(method):
            return Obstacle(
                f"a subclass inherits '{method.name}' from another base too, which has to agree with it"
            )
        if widenings := self._widener.widenings(method):
            return MethodChange(method.cls, method.name, "inputs", method.goals, widenings)
        if reason := _against_own_variable(definitions, is_static):
            return Obstacle(f"{method.label} {reason}, so it cannot have a variable of its own")
        is_unbound = is_static or any(definition.is_decorated("classmethod") for definition in definitions)
        parameters = self._analysis.parameters(method.cls)
        if is_unbound and not is_static and any(p.variable.kind == "TypeVarTuple" for p in parameters):
            return Obstacle("pyrefly rejects an annotated 'cls' in a class with a TypeVarTuple")
        if is_unbound and all(map(_is_solved_by_arguments, definitions)):
            return MethodChange(method.cls, method.name, "own", method.goals)
        if is_static:
            return Obstacle(f"no argument of {method.label} would give a variable of its own a value")
        if self._methods.has_partner(method):
            return Obstacle(
                f"mypy rejects an annotated 'self' on an operator and its in-place form, such as {method.label}"
            )
        if any(parameter.declared == "auto" for parameter in parameters):
            return Obstacle("mypy infers invariance from an annotated 'self', and no wider input is enough")
        if not all(map(_is_solved_by_arguments, definitions)) and self._methods.narrows_inherited_result(method):
            return Obstacle("pyright would no longer match its result with that of the method that it overrides")
        if any(map(_uses_mangled_name, definitions)):
            return Obstacle("pyrefly rejects a name-mangled member on an annotated 'self'")
        return MethodChange(method.cls, method.name, "receiver", method.goals)


def _against_own_variable(definitions: list[Definition], is_static: bool) -> str:
    for definition in definitions:
        nodes = nodes_in(definition.node)
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        names |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        annotations = (
            definition.node.returns,
            *(argument.annotation for argument in arguments_of(definition.node)),
        )
        if "Self" in names or any("Self" in ast.unparse(written) for written in annotations if written):
            return "uses Self"
        if "super" in names:
            return "calls super()"
        if definition.is_decorated("setter", "deleter"):
            return "has a setter or a deleter"
        if not is_static and definition.narrows_receiver:
            return "has its first argument annotated"
    return ""


def _uses_mangled_name(definition: Definition) -> bool:
    names = (node.attr for node in nodes_in(definition.node) if isinstance(node, ast.Attribute))
    return any(name.startswith("__") and not name.endswith("__") for name in names)


def _is_solved_by_arguments(definition: Definition) -> bool:
    """Whether each parameter that it mentions stands in an argument. Otherwise `Box[int].make()` would lose it."""
    return all(
        any(written.argument for written in annotations) for annotations in definition.written if annotations
    )
