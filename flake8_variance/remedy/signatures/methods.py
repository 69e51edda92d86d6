"""A method with its overloads, and the methods that are related to it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...analysis import Analysis
from ...bodies.index import SearchScope
from ...extract.conditions import last_name
from ...lattice import EXACTLY
from ...link.names.definitions import ClassDef, Parameter
from ...link.types.model import Variable
from ...link.uses.model import Member
from ...memo import remembered
from ...summary import Function
from ...syntax.document import FunctionNode
from ...syntax.paths import arguments_of, nodes_in
from ...verdict.judge import Judge
from ..model import Goal, Obstacle
from ..offences import Promises
from .annotations import Written, read_signature

_OPERATORS = (
    "add",
    "and",
    "floordiv",
    "lshift",
    "matmul",
    "mod",
    "mul",
    "or",
    "pow",
    "rshift",
    "sub",
    "truediv",
    "xor",
)
# mypy holds `x += y` and `x + y` to one signature.
_PARTNERS = {f"__{a}{name}__": f"__{b}{name}__" for name in _OPERATORS for a, b in (("", "i"), ("i", ""))}


class Method(NamedTuple):
    cls: ClassDef
    name: str
    goals: tuple[Goal, ...]  # those that its new signature is to meet

    @property
    def label(self) -> str:
        return f"'{self.cls.name}.{self.name}'"


class Definition(NamedTuple):
    """One `def`: an overload, or the implementation."""

    node: FunctionNode
    written: tuple[list[Written], ...]  # for each goal
    narrows_receiver: bool  # its first argument has an annotation other than the class's own type

    def is_decorated(self, *names: str) -> bool:
        return any(last_name(decorator) in names for decorator in self.node.decorator_list)


class Methods:
    def __init__(
        self,
        analysis: Analysis,
        promises: Promises,
        judge: Judge,
        search_scope: SearchScope,
        own_goals: Callable[[ClassDef, str], list[Goal]],
    ) -> None:
        """`own_goals` gives the promises of a class for which a method is to get a new signature."""
        self._analysis = analysis
        self._promises = promises
        self._judge = judge
        self.scope = search_scope
        self._own_goals = own_goals

    def method(self, cls: ClassDef, name: str, wanted: list[Goal]) -> Method:
        """With its class's own goals too, so that it gets one signature whoever asks."""
        goals = {goal.parameter: goal for goal in (*wanted, *self._own_goals(cls, name))}
        return Method(cls, name, tuple(goals[p] for p in self._analysis.parameters(cls) if p in goals))

    def members(self, parameter: Parameter, name: str) -> list[Member]:
        """Those that come from the functions of that name, and have the parameter in them."""
        return self._by_function(parameter).get(name, [])

    @remembered
    def _by_function(self, parameter: Parameter) -> dict[str | None, list[Member]]:
        found: dict[str | None, list[Member]] = {}
        for member in dict.fromkeys(use.site.member for use in self._analysis.uses(parameter)):
            found.setdefault(self.function_name(member), []).append(member)
        return found

    def function_name(self, member: Member) -> str | None:
        """It differs from the member's in `b = a`."""
        if member.function is None or member.line == member.function.line:
            return member.name if member.function else None
        node = self._analysis.document(member.owner.module).functions.get(member.function.line)
        return node.name if node else None

    @remembered
    def definitions(self, method: Method) -> list[Definition]:
        analysis, cls = self._analysis, method.cls
        wished = (self._promises.assumed(goal._replace(source="wished")) for goal in method.goals)
        assumed = {parameter: bounds for each in wished for parameter, bounds in each.items()}
        assumed |= {goal.parameter: EXACTLY[goal.allowed] for goal in method.goals}
        nodes, own, definitions = analysis.document(cls.module).functions, analysis.probe.own_instance(cls), []
        for function in cls.scope.namespace.symbols.get(method.name, ()):
            if isinstance(function, Function) and (node := nodes.get(function.line)):
                receiver = function.arguments[0].annotation if function.arguments else None
                is_redundant = receiver is not None and analysis.probe.annotation_type(cls, receiver.term) == own
                written = (read_signature(analysis, g.parameter, function, node, assumed) for g in method.goals)
                kept = tuple([w for w in each if not (is_redundant and w.argument == "self")] for each in written)
                definitions.append(Definition(node, kept, receiver is not None and not is_redundant))
        return definitions

    @remembered
    def obstacle(self, method: Method) -> Obstacle | None:
        """What rules out any new signature."""
        if not self._analysis.owns(method.cls.module):
            return Obstacle(f"{method.label} is not in this project")
        for goal in method.goals:
            if goal.parameter.variable.kind != "TypeVar":
                return Obstacle(f"'{goal.parameter.name}' is a {goal.parameter.variable.kind}")
            for member in self.members(goal.parameter, method.name):
                if (verdict := self._judge.member(member, goal.parameter, goal.allowed).verdict) != "harmless":
                    return Obstacle(f"{method.label} would have to change with it, and is {verdict}")
        definitions = self.definitions(method)
        if not definitions or any(_has_type_comments(definition.node) for definition in definitions):
            return Obstacle(f"the signature of {method.label} is not in plain annotations")
        if any(written.is_hidden for d in definitions for annotations in d.written for written in annotations):
            return Obstacle(f"{method.label} has the parameter inside an alias of the class")
        return None

    def overrides(self, method: Method) -> Iterator[Method | Obstacle]:
        """The nearest ones in sight, which lead to the others. One that takes any type already is left out."""
        reached: set[ClassDef] = set()
        for sub in self.scope.subclasses(method.cls, method.name):
            if not reached.isdisjoint(self._analysis.types.bases(sub)):
                reached.add(sub)
                continue
            if method.name not in sub.scope.namespace.symbols or self._is_covered_by_module(sub):
                continue
            wanted = self._goals_below(method, sub)
            if wanted is None:
                continue  # it is for one type, and the verdict has seen to it that it takes any
            override = self.method(sub, method.name, wanted)
            if any(self.members(goal.parameter, method.name) for goal in wanted):
                reached.add(sub)
                yield override
            elif not self._is_fully_typed(override):
                place = f"{sub.module.short_path}:{sub.header.line}"
                yield Obstacle(f"the override {override.label} ({place}) does not say what it takes")

    def overridden(self, method: Method) -> Iterator[Method]:
        """The nearest of its ancestors' that have the same finding."""
        reached: set[ClassDef] = set()
        for ancestor in self._analysis.types.lineage(method.cls)[1:]:
            if ancestor in reached:
                reached.update(self._analysis.types.bases(ancestor))
                continue
            if method.name in ancestor.scope.namespace.symbols and self._analysis.owns(ancestor.module):
                promised = (self._promises.goal(goal.parameter) for goal in self.goals_above(method, ancestor))
                broken = [goal for goal in promised if goal and self.breaks(goal, method.name)]
                if broken:
                    reached.update(self._analysis.types.bases(ancestor))
                    yield self.method(ancestor, method.name, broken)

    def partner(self, method: Method) -> Method | None:
        name = _PARTNERS.get(method.name, "")
        wanted = [goal for goal in method.goals if name and self.members(goal.parameter, name)]
        return self.method(method.cls, name, wanted) if wanted else None

    def has_rival(self, method: Method) -> bool:
        """Whether a subclass inherits a method of that name from another base too."""
        return any(method.name in mixin.scope.namespace.symbols for mixin in self.scope.mixins(method.cls))

    def narrows_inherited_result(self, method: Method) -> bool:
        """Whether it overrides a method that hands out the parameter, and that would keep its signature."""
        for ancestor in self._analysis.types.lineage(method.cls)[1:]:
            if method.name in ancestor.scope.namespace.symbols:
                goals = self.goals_above(method, ancestor)
                kept = (
                    goal
                    for goal in goals
                    if not self.breaks(self._promises.goal(goal.parameter) or goal, method.name)
                )
                if any(self.members(goal.parameter, method.name) for goal in kept):
                    return True
        return False

    def has_partner(self, method: Method) -> bool:
        """Whether it is an in-place operator beside its plain form, or has to change with one."""
        is_in_place = len(_PARTNERS.get(method.name, method.name)) < len(method.name)
        if is_in_place:
            return self._analysis.types.owner(method.cls, _PARTNERS[method.name]) is not None
        return self.partner(method) is not None

    def breaks(self, goal: Goal, name: str) -> bool:
        failing = self._promises.failing(goal)
        return any(member in failing for member in self.members(goal.parameter, name))

    def goals_above(self, method: Method, ancestor: ClassDef) -> list[Goal]:
        """The method's goals, for the ancestor's parameters that its own are passed to."""
        passed = self._arguments(method.cls, ancestor)
        allowed = {goal.parameter: goal.allowed for goal in method.goals}
        return [Goal(above, allowed[own], "wished") for above, own in passed.items() if own in allowed]

    def _goals_below(self, method: Method, sub: ClassDef) -> list[Goal] | None:
        passed = {above.name: own for above, own in self._arguments(sub, method.cls).items()}
        if not all(goal.parameter.name in passed for goal in method.goals):
            return None
        return [Goal(passed[goal.parameter.name], goal.allowed, "wished") for goal in method.goals]

    def _arguments(self, cls: ClassDef, ancestor: ClassDef) -> dict[Parameter, Parameter]:
        """For each parameter of the ancestor, the one of the class that is passed to it as it is."""
        types = self._analysis.types
        lineage = [ancestor] if types.inherited_as(cls, ancestor) else types.lineage(cls)  # it may have its stub
        seen_as = next(other for other in lineage if other.full_name == ancestor.full_name)
        instance = types.inherited_as(cls, seen_as)
        pairs = zip(types.parameters(seen_as), instance.args if instance else (), strict=False)
        return {p: a.symbol for p, a in pairs if isinstance(a, Variable) and isinstance(a.symbol, Parameter)}

    def _is_covered_by_module(self, cls: ClassDef) -> bool:
        """A stub changes with its module, which has the bodies."""
        return cls.module.is_stub and self._analysis.twin(cls) is not None

    def _is_fully_typed(self, method: Method) -> bool:
        document = self._analysis.document(method.cls.module)
        nodes = [definition.node for definition in self.definitions(method)]
        annotations = [a.annotation for node in nodes for a in arguments_of(node)[1:]] + [n.returns for n in nodes]
        has_typed_receiver = any(a.annotation for node in nodes for a in arguments_of(node)[:1])
        is_plain = all(annotation and "Any" not in document.segment(annotation) for annotation in annotations)
        return bool(nodes) and is_plain and not has_typed_receiver


def _has_type_comments(node: FunctionNode) -> bool:
    return any(getattr(inner, "type_comment", None) for inner in nodes_in(node))
