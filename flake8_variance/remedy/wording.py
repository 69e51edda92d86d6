"""A remedy in words."""

import ast
from typing import NamedTuple

from ..errors import listed
from ..explain.wording import a_variable
from ..lattice import UNCHECKED
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member
from ..syntax.paths import arguments_of
from .advisor import Advisor
from .annotations import on_one_line
from .model import (
    Accept,
    AttributeChange,
    MakeReadOnly,
    MethodChange,
    Problem,
    Redeclaration,
    Redeclare,
    Remedy,
    Widen,
)
from .offences import owner_of
from .signatures.methods import Method
from .signatures.rewriting import Dialect, Rewrite, rewrites


class Advice(NamedTuple):
    text: str
    shorter: tuple[str, ...] = ()  # for a message that has no room for the text
    details: tuple[str, ...] = ()  # whole sentences: the other changes that belong to it, or why there is none


def advice(advisor: Advisor, remedy: Remedy) -> Advice:
    match remedy:
        case Accept(problem, obstacle):
            details = (f"There is no safe change: {obstacle}.",) if obstacle else ()
            return _acceptance(problem)._replace(details=details)
        case Redeclare(problem, redeclarations):
            return _joined([_redeclaration_clause(advisor, each, problem) for each in redeclarations])
        case MakeReadOnly():
            return _attribute_advice(advisor, remedy)
        case Widen():
            return _signature_advice(advisor, remedy)


def _attribute_advice(advisor: Advisor, remedy: MakeReadOnly) -> Advice:
    problem = remedy.problem
    placed = {change.cls for change in remedy.attributes}
    clauses = [_attribute_clause(change, problem.member) for change in remedy.attributes]
    for redeclaration in remedy.redeclarations:
        clauses.append(
            _redeclaration_clause(advisor, redeclaration, problem, redeclaration.parameter.owner in placed)
        )
    parameter, allowed, _ = problem.goal
    if problem.kind == "attribute" and parameter.declared == "invariant":
        clauses.append(f"use {a_variable(allowed, parameter)}")
    if remedy.by_hand:
        return _joined(clauses, (f"--fix leaves it, since {remedy.by_hand}.",))
    return _joined(clauses, tuple(f"Take care: {caution}." for caution in remedy.cautions[:1]))


def _joined(clauses: list[str], details: tuple[str, ...] = ()) -> Advice:
    if len(clauses) == 1:
        return Advice(clauses[0], (), details)
    brief = f"{clauses[0]}, with {len(clauses) - 1} more change{'s' if len(clauses) > 2 else ''}"
    if len(clauses) == 2:
        return Advice(f"{clauses[0]}, and {clauses[1]}", (brief,), details)
    return Advice(brief, (), (f"Also {listed(clauses[1:])}.", *details))


def place_of(cls: ClassDef, line: int | None = None) -> str:
    return f"{cls.module.short_path}:{line or cls.header.line}"


def add_pin(parameter: Parameter, word: str) -> str:
    return f"add '# variance: {parameter.name}={word}' on line {owner_of(parameter).header.line}"


def _acceptance(problem: Problem) -> Advice:
    parameter, allowed, source = problem.goal
    if problem.kind == "declaration":
        return Advice(f"use {a_variable(allowed, parameter)}")
    if problem.kind == "contradiction" and source == "wished":
        is_base = problem.member is not None and problem.member.kind == "base"
        return Advice("drop that base" if is_base else "move it to a subclass")
    if parameter.declared in ("covariant", "contravariant"):
        # The lock comes first, since the pin also silences every later hole.
        accept, pin = "if meant, run 'variance-report lock --accept FILE:LINE'", add_pin(parameter, UNCHECKED)
        briefly = "if meant, use 'lock --accept FILE:LINE'"
        return Advice(f"{accept}, or {pin}", (f"{briefly}, or {pin}", accept, briefly))
    for comment in owner_of(parameter).header.pins:
        if parameter.name in dict(comment.pins):
            return Advice(f"if meant, change the pin on line {comment.line} to '{parameter.name}=invariant'")
    return Advice(f"if meant, {add_pin(parameter, 'invariant')}")


def _attribute_clause(change: AttributeChange, subject: Member | None) -> str:
    member, cls, storage = change.member, change.cls, change.member.storage
    assert storage is not None
    it = "it" if member is subject else f"'{cls.name}.{member.name}'"
    where = "" if member is subject else f" ({place_of(cls, member.line)})"
    typed = f" and type it as {change.counterpart}" if change.counterpart else ""
    match change.lock:
        case "Final":
            return f"declare {it} Final{'' if storage.in_init else ' in __init__'}{typed}{where}"
        case "ReadOnly":
            return f"mark {it} ReadOnly{typed}{where}"
        case "property":
            return f"make {it} a read-only property{typed}{where}"
        case "frozen":
            assert storage.record is not None and storage.record.library is not None
            typed = f" and type '{member.name}' as {change.counterpart}" if change.counterpart else ""
            return f"give {cls.name} {storage.record.library.how_to_freeze}{typed}{where}"
    return f"type {it} as {change.counterpart}{where}"


def _redeclaration_clause(
    advisor: Advisor, redeclaration: Redeclaration, problem: Problem, is_placed: bool = False
) -> str:
    parameter, variance = redeclaration
    cls = owner_of(parameter)
    if parameter is problem.goal.parameter:
        return f"use {a_variable(variance, parameter)}"
    which = f" in '{parameter.name}'" if len(advisor.analysis.parameters(cls)) > 1 else ""
    return f"declare {cls.name} {variance}{which}{'' if is_placed else f' ({place_of(cls)})'}"


def _signature_advice(advisor: Advisor, remedy: Widen) -> Advice:
    change, *others = remedy.methods
    member = remedy.problem.member
    assert member is not None and member.function is not None
    definitions = advisor.methods.definitions(Method(change.cls, change.name, change.goals))
    found = rewrites(advisor.analysis, change, definitions, Dialect())
    names = [other.name if other.cls is change.cls else f"{other.cls.name}.{other.name}" for other in others]
    companions = (f"Change {listed(names)} with it.",) if others else ()
    if not found:
        return Advice(_in_brief(change, None), (), companions)
    rewrite = next((r for r in found if r.node.lineno == member.function.line), found[0])
    details = []
    for _, variable in rewrite.variables:
        if variable.like.bound is not None and variable.home and not variable.exists:
            details.append(f"{variable.name} is a new variable with the bound of {variable.like.name}.")
    return Advice(f"write {_signature(rewrite)}", (_in_brief(change, rewrite),), (*details, *companions))


def _in_brief(change: MethodChange, rewrite: Rewrite | None) -> str:
    if change.style == "receiver":
        first = arguments_of(rewrite.node)[0].arg if rewrite else "self"
        return f"give it its own variable, bound through '{first}'"
    if change.style == "own":
        return "give it a variable of its own"
    if rewrite is None or rewrite.variables:
        return "take a new variable, and add it to the result"
    return "take a wider type"


def _signature(rewrite: Rewrite) -> str:
    """What changes, with `...` for the arguments that stay."""
    node, shown = rewrite.node, []
    is_static = any(isinstance(d, ast.Name) and d.id == "staticmethod" for d in node.decorator_list)
    for index, argument in enumerate(arguments_of(node)):
        stars = "*" if argument is node.args.vararg else "**" if argument is node.args.kwarg else ""
        text = rewrite.annotations.get(argument.annotation) if argument.annotation else None
        if index == 0 and not is_static and not stars:
            shown += [f"{argument.arg}: {rewrite.receiver}"] if rewrite.receiver else []
        elif text is not None:
            shown.append(f"{stars}{argument.arg}: {on_one_line(text)}")
        elif shown[-1:] != ["..."]:
            shown.append("...")
    result = rewrite.annotations.get(node.returns) if node.returns else None
    in_brackets = ", ".join(variable.in_brackets for _, variable in rewrite.variables if variable.home is None)
    brackets = f"[{in_brackets}]" if in_brackets else ""
    return f"{brackets}({', '.join(shown)})" + (f" -> {on_one_line(result)}" if result else "")
