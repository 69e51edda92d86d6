"""A proof of a contradiction: a module that type checkers accept, and that moves a value of the wrong type."""

import textwrap
from collections.abc import Collection, Iterator, Sequence

from ..analysis import Analysis
from ..lattice import BY_NAME, CONTRAVARIANT, COVARIANT, excess
from ..link.names.definitions import ClassDef, Parameter, is_mangled, is_private
from ..link.types.model import ANY, Instance, Pack, Signature, Type, Variable
from ..link.uses.model import Member, Site
from .chains import Chains
from .misuse import Action, Misuse, Misuses, is_coroutine
from .spelling import Spelling, Unspellable
from .stand_ins import stand_ins

_WIDTH = 92
_INDENT = " " * 4
# Arguments for the other parameters that every bound allows, and that need no newer syntax.
_SIBLINGS: dict[str, Type] = {"TypeVar": ANY, "ParamSpec": Signature(()), "TypeVarTuple": Pack((ANY,))}
# By method and number of arguments.
_SYNTAX = {
    ("__getitem__", 1): "{}[{}]",
    ("__setitem__", 2): "{}[{}] = {}",
    ("__iter__", 0): "iter({})",
    ("__next__", 0): "next({})",
}


def example(
    analysis: Analysis, chains: Chains, parameter: Parameter, members: Collection[Member] | None = None
) -> str:
    """It uses the first of `members` that allows a proof; by default, any that offends. Empty if none does."""
    cls = parameter.owner
    declares_direction = BY_NAME.get(parameter.declared) in (COVARIANT, CONTRAVARIANT)
    if not isinstance(cls, ClassDef) or not declares_direction or parameter.variable.kind != "TypeVar":
        return ""
    siblings = analysis.parameters(cls)
    instance = Instance(cls, (Variable(p) if p is parameter else _SIBLINGS[p.variable.kind] for p in siblings))
    misuses = Misuses(analysis, parameter)
    if not misuses.can_be_widened(instance):
        return ""
    for site in _offending_sites(analysis, chains, parameter, members):
        for misuse in misuses.through(instance, site):
            try:
                return _Proof(analysis, parameter, instance).module(site.member, misuse)
            except Unspellable:
                continue
    return ""


def _offending_sites(
    analysis: Analysis, chains: Chains, parameter: Parameter, members: Collection[Member] | None
) -> list[Site]:
    solution, declared = chains.solution, BY_NAME[parameter.declared]
    assumed = {sibling: sibling.binding for sibling in analysis.parameters(parameter.owner) if sibling.binding}
    uses = [use for use in solution.uses(parameter) if excess(solution.demand(use, assumed).lower, declared)]
    uses.sort(key=lambda use: (is_private(use.site.member.name), len(use.path)))
    sites = list(dict.fromkeys(use.site for use in uses))
    if members is None:
        return sites
    ranks = {member: rank for rank, member in enumerate(members)}
    return sorted((site for site in sites if site.member in ranks), key=lambda site: ranks[site.member])


class _Proof:
    """Writes one module. Raises `Unspellable` if that would need a name that it cannot import."""

    def __init__(self, analysis: Analysis, parameter: Parameter, instance: Instance) -> None:
        self._parameter = parameter
        self._instance = instance
        self._spelling = Spelling(analysis, parameter)
        self._spelling.class_name(instance.cls, at_run_time=True)
        wide, narrow, self._definitions = stand_ins(analysis, parameter, self._spelling)
        self._seen, self._real = (wide, narrow) if parameter.declared == "covariant" else (narrow, wide)
        self._alias, self._original = self._spelling.fresh("alias"), self._spelling.fresh("original")
        self._values: dict[str, str] = {}  # the further parameters of both functions, with their types
        self._awaits = False

    def module(self, member: Member, misuse: Misuse) -> str:
        statements = list(self._statements(member, misuse))
        name = self._spelling.fresh("misuse")
        function = self._function(name, self._alias, self._seen, statements)
        first = misuse.actions[0] if misuse.actions else None
        if first and first.owner and is_mangled(first.name):
            holder = self._namesake(first.owner)
            remark = f"# Python mangles '{first.name}' here as it does in {first.owner.name}."
            body = textwrap.indent(f"{remark}\n@staticmethod\n{function}", _INDENT)
            name, function = f"{holder}.{name}", f"class {holder}:\n{body}"
        call = f"{'await ' if self._awaits else ''}{name}({', '.join([self._original, *self._values])})"
        remark = f"allowed, since {self._parameter.name} is declared {self._parameter.declared}"
        widening = self._function(
            self._spelling.fresh("widen"), self._original, self._real, _remarked(call, remark)
        )
        body = "\n\n\n".join([*self._definitions, function, widening])
        imports = "\n".join(self._spelling.imports(body))
        return f"from __future__ import annotations\n\n{imports}\n\n\n{body}\n"

    def _namesake(self, owner: ClassDef) -> str:
        """Mangling takes no notice of the underscores that a class's name starts with."""
        name = f"_{owner.name}"
        while self._spelling.fresh(name) != name:
            name = f"_{name}"
        return name

    def _function(self, name: str, first: str, argument: str, statements: Sequence[str]) -> str:
        parameters = [f"{first}: {self._spelling.exactly(self._instance, argument)}"]
        parameters += (f"{value}: {type_}" for value, type_ in self._values.items())
        start = f"{'async def' if self._awaits else 'def'} {name}("
        header = f"{start}{', '.join(parameters)}) -> None:"
        if len(header) > _WIDTH:
            header = "\n".join([start, *(f"{_INDENT}{parameter}," for parameter in parameters), ") -> None:"])
        return "\n".join([header, *(_INDENT + statement for statement in statements)])

    def _statements(self, member: Member, misuse: Misuse) -> Iterator[str]:
        value = self._alias
        for index, action in enumerate(misuse.actions):
            if index and is_mangled(action.name):
                raise Unspellable  # it would have to stand in yet another class
            if action.kind == "not None":
                name = self._spelling.fresh("found")
                yield from (f"{name} = {value}", f"assert {name} is not None")
                value = name
            else:
                value = self._applied(action, value, is_last=index == len(misuse.actions) - 1)
        if misuse.result is not None:
            seen, real = (self._spelling.exactly(misuse.result, argument) for argument in (self._seen, self._real))
            subject = "it" if member.kind == "base" else f"what comes from {member.name}"
            statement = f"{self._spelling.fresh('result')}: {seen} = {value}"
            yield from _remarked(statement, f"but {subject} is really of type {real}")
            return
        last = misuse.actions[-1]
        if is_coroutine(last.returns) and last.name != "__setitem__":
            value, self._awaits = f"await {value}", True
        wrong = next(given.type for given in last.given if given.is_wrong)
        taker = last.name if last.owner else "it"
        yield from _remarked(value, f"but {taker} really expects {self._spelling.exactly(wrong, self._real)}")

    def _applied(self, action: Action, value: str, is_last: bool) -> str:
        arguments = [given.prefix + self._value(given.name, given.type) for given in action.given]
        match action.kind:
            case "read":
                return f"{value}.{action.name}"
            case "write":
                return f"{value}.{action.name} = {arguments[0]}"
            case "item":
                return f"{value}[{action.name}]"
            case "set item":
                return f"{value}[{action.name}] = {arguments[0]}"
            case "await":
                self._awaits = True
                return f"await {value}" if is_last else f"(await {value})"
        syntax = _SYNTAX.get((action.name, len(arguments)))
        is_plain = not any(given.prefix for given in action.given)
        if syntax and is_plain and (is_last or action.name != "__setitem__"):
            return syntax.format(value, *arguments)
        callee = value if action.name in ("", "__call__") else f"{value}.{action.name}"
        return f"{callee}({', '.join(arguments)})"

    def _value(self, name: str, type_: Type) -> str:
        """Makes it a parameter."""
        spelled = self._spelling.type(type_, self._seen)
        name = name.strip("_")
        name = self._spelling.fresh(name if name.isidentifier() and name != "object" else "value")
        self._values[name] = spelled
        return name


def _remarked(statement: str, remark: str) -> list[str]:
    together = f"{statement}  # {remark}"
    return [together] if len(_INDENT + together) <= _WIDTH else [statement, f"# {remark}"]
