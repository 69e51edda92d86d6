"""Declaring a value read-only in every place that it reaches: parameters, locals, fields, results and aliases.

A *shape* says which levels of a value are to become read-only. Each place that does not take that yet is retyped,
and then all its values are followed in turn. One use that needs more than a read-only container refuses it all.
"""

import ast
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

from ..bodies.functions import FunctionBody
from ..bodies.scopes import dotted
from ..bodies.shapes import SEQUENCE, Family, Layer, Shape, accepts, followed, from_the_top, shape_of
from ..bodies.uses import CHANGES, Handover, Kind, Uses, ValueUse, shown
from ..errors import listed
from ..extract.conditions import last_name
from ..link.names.definitions import AliasDef, ClassDef, Module, is_private
from ..link.types.model import Callable as CallableType
from ..link.uses.model import COUNTERPARTS
from ..remedy.annotations import Mention, Respelling, as_rewritten, declarations, mentions, value_of
from ..remedy.model import Fix
from ..remedy.reflection import annotation_reader, is_annotated_in_body
from ..summary import Assignment
from ..syntax.paths import NodePath, paths_with, walk
from .inquiry import Inquiry, declared_at, line_of, refusal_of
from .model import Line, Refused, Suggestion

FAMILIES: dict[str, Family] = {"Sequence": "Sequence", "Mapping": "Mapping", "AbstractSet": "AbstractSet"}
_INDIRECT = ("getattr", "vars", "__dict__", "attrgetter", "validator", "converter")
_MAX_PLACES = 300
_MAX_LISTED = 3


class _Retyped(NamedTuple):
    label: str  # what stands before the type
    module: Module
    annotation: ast.expr


class ReadOnlyChain:
    """Each `of_` method follows all that one start reaches, and raises `Refused`."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._analysis = inquiry.analysis
        self._pending: list[Callable[[], None]] = []
        self._seen: set[Hashable] = set()
        self.rewrites: list[Respelling] = []
        self._retyped: list[_Retyped] = []
        self._functions: list[FunctionBody] = []
        self._changes_api = self._admits_text = False
        self._by_hand = ""  # why the edit is not sure enough to make
        self._doubt: Refused | None = None  # a use that type checkers would allow, but that may need the class
        self.has_fields = False

    def of_value(self, module: Module, path: NodePath, shape: Shape) -> "ReadOnlyChain":
        return self._run(partial(self._value, module, path, shape))

    def of_parameter(self, function: FunctionBody, name: str, shape: Shape) -> "ReadOnlyChain":
        return self._run(partial(self._parameter, function, name, shape))

    def of_member(self, cls: ClassDef, name: str, shape: Shape) -> "ReadOnlyChain":
        """An attribute, or the result of a method or a property."""
        is_attribute = all(isinstance(binding, Assignment) for binding in cls.bindings(name))
        return self._run(partial(self._field if is_attribute else self._result, cls, name, shape))

    def of_callback(self, function: FunctionBody, name: str, shape: Shape) -> "ReadOnlyChain":
        """The result of a parameter that is a `Callable`."""
        return self._run(partial(self._callback, function, name, shape))

    def _run(self, start: Callable[[], None]) -> "ReadOnlyChain":
        self._pending = [start]
        for step in self._pending:
            step()
            if len(self._seen) > _MAX_PLACES:
                raise Refused(f"it reaches more than {_MAX_PLACES} places")
        if not self._retyped:
            raise Refused("no annotation was found to change")
        if self._doubt:
            self._doubt.advice = self.advice()
            raise self._doubt
        return self

    def _later(self, step: Callable[..., None], *arguments: Hashable) -> None:
        if (step, arguments) not in self._seen:
            self._seen.add((step, arguments))
            self._pending.append(partial(step, *arguments))

    def first_line(self) -> Line | None:
        return next((Line(module, annotation.lineno) for _, module, annotation in self._retyped), None)

    def advice(self) -> Suggestion:
        places: dict[str, list[str]] = {}
        for label, module, annotation in dict.fromkeys(self._retyped):
            document, own = self._analysis.document(module), [r for r in self.rewrites if r.module is module]
            written = label + as_rewritten(document, document.span(annotation), own)
            places.setdefault(written, []).append(self._inquiry.place(Line(module, annotation.lineno)))
        clauses = [f"{written} at {listed(where)}" for written, where in places.items()]
        if len(clauses) > _MAX_LISTED:
            more = sum(map(len, list(places.values())[_MAX_LISTED - 1 :]))
            clauses[_MAX_LISTED - 1 :] = [f"the like in {more} more places"]
        text = f"write {', and '.join(clauses)}"
        if self._admits_text:
            text += " (a bare str would then pass too)"
        if self._by_hand:
            return Suggestion("container", f"{text}; not by --fix, since {self._by_hand}")
        is_unsafe = self._changes_api or self._admits_text or any(map(self._inquiry.is_handed_on, self._functions))
        fix: Fix = "unsafe" if is_unsafe else "safe"
        return Suggestion("container", text, fix, tuple(dict.fromkeys(self.rewrites)))

    # Following a value

    def _value(self, module: Module, start: NodePath, shape: Shape) -> None:
        uses = Uses(self._inquiry.types(module), start, shape)
        for use in uses.found:
            if use.accepts == "anything":
                self._note_doubt(module, use)
            elif use.accepts == "concrete" and not self._goes_to_declaration(module, use, uses):
                raise refusal_of(module, use)
        for handover in uses.handovers:
            taken = {uses.declared_for(handover, depth) for depth, _ in followed(handover.shape)}
            if taken != {"read-only"}:
                self._hand_over(module, handover, must_change="concrete" in taken)

    def _note_doubt(self, module: Module, use: ValueUse) -> None:
        """Neither printing a value nor telling it from an unrelated class rests on which container it is."""
        match use.at.node:
            case ast.Call(ast.Name("isinstance"), [_, tested]):
                types = self._inquiry.types(module)
                names = [node for node in ast.walk(tested) if isinstance(node, ast.Name | ast.Attribute)]
                classes = [types.definition(name, use.at) for name in names]
                if any(isinstance(cls, ClassDef) and cls.full_name in COUNTERPARTS for cls in classes):
                    raise refusal_of(module, use)
                return
        if use.text != "formats it":
            self._doubt = self._doubt or refusal_of(module, use)

    def _goes_to_declaration(self, module: Module, use: ValueUse, uses: Uses) -> bool:
        """Whether it is assigned to a local or a field, which is then retyped too."""
        target, types = use.at.node, self._inquiry.types(module)
        shape = uses.assigned.get(target)
        if shape is None:
            return False
        if isinstance(target, ast.Attribute):
            classes = types.of(target.value, use.at).classes or ()
            owners = [self._inquiry.system.owner(cls, target.attr) for cls in classes]
            for owner in filter(None, owners):
                self._check_inferred(owner, target.attr, use.at.parent.line)
                self._later(self._field, owner, target.attr, shape)
            return bool(owners) and all(owners)
        local = types.names.lookup(target.id, use.at) if isinstance(target, ast.Name) else None
        if local is None or use.kind is Kind.ESCAPES:
            return False
        for binding in local.bindings:
            holder = binding if isinstance(binding.node, ast.arg) else binding.parent
            if annotation := getattr(holder.node, "annotation", None):
                if isinstance(holder.node, ast.arg):
                    function = self._inquiry.effects.functions.at(module, local.scope.line)
                    if function:
                        self._later(self._parameter, function, holder.node.arg, shape)
                    return function is not None
                shape = self._retype(f"{shown(target)}: ", module, NodePath(annotation, holder), shape)
                for each in local.bindings:
                    self._later(self._value, module, each, shape)
                return True
        return False

    def _check_inferred(self, cls: ClassDef, name: str, line: int) -> None:
        """mypy takes the type of an attribute without an annotation from its first assignment."""
        bindings = cls.bindings(name)
        if not declarations(self._analysis, cls, name) and bindings and bindings[0].line != line:
            raise Refused(f"'{cls.name}.{name}' has no annotation to change", Line(cls.module, bindings[0].line))

    def _hand_over(self, module: Module, handover: Handover, must_change: bool) -> None:
        call = handover.argument.parent
        assert isinstance(call.node, ast.Call)
        callees, line = self._inquiry.effects.functions.callees(module, call), line_of(module, call)
        if field := self._field_for(module, handover):
            self._later(self._field, *field, handover.shape)
            return
        problem = callees.problem or next((t.function.obstacle for t in callees.targets[:1]), "")
        if problem in ("is abstract", "has no body", "only raises") and len(callees.targets) > 1:
            problem = ""  # its overrides say what a call does
        for target in callees.targets:
            function, parameter = target.function, target.parameter_for(handover.argument)
            if parameter is None:
                problem = problem or "takes it among other arguments"
            elif must_change and not problem:
                self._later(self._parameter, function, parameter.arg, handover.shape)
            elif not problem and (start := function.parameter(parameter.arg)):
                self._later(self._value_taken_as_it_is, function.module, start, handover.shape)
        if problem:
            refusal = Refused(f"it is passed to '{shown(call.node.func)}', which {problem}", line)
            if must_change:
                raise refusal
            self._doubt = self._doubt or refusal

    def _value_taken_as_it_is(self, module: Module, parameter: NodePath, shape: Shape) -> None:
        """The parameter takes anything, so nothing beyond it needs another type."""
        for fact in self._inquiry.effects.of_shape(module, parameter, shape).facts:
            root = fact.root
            if not fact.allows_read_only and root.text != "formats it":
                self._doubt = self._doubt or Refused(f"'{root.function}' {root.text}", Line(root.module, root.line))

    def _field_for(self, module: Module, handover: Handover) -> tuple[ClassDef, str] | None:
        """That which a generated constructor puts the argument in."""
        call, types, system = handover.argument.parent, self._inquiry.types(module), self._inquiry.system
        assert isinstance(call.node, ast.Call)
        cls = types.definition(call.node.func, call)
        if not isinstance(cls, ClassDef) or system.owner(cls, "__init__") is cls:
            return None
        record = system.record(cls)
        constructor = system.member(self._analysis.probe.own_instance(cls), "__init__")
        if not (record.generates or record.named_tuple) or not isinstance(constructor, CallableType):
            return None
        for argument, slot in types.matched(constructor, call):
            if argument.node is handover.argument.node and (owner := system.owner(cls, slot.name)):
                return owner, slot.name
        return None

    # Places

    def _parameter(self, function: FunctionBody, name: str, shape: Shape) -> None:
        for relative, parameter, start in self._inquiry.relatives(function, name):
            is_public_method = relative.cls is not None and not is_private(relative.node.name)
            self._changes_api |= is_public_method or "overload" in relative.roles
            self._functions.append(relative)
            own = from_the_top(shape)
            if parameter.annotation:
                own = self._retype(
                    f"{parameter.arg}: ", relative.module, NodePath(parameter.annotation, start), own
                )
            self._later(self._value, relative.module, start, own)

    def _field(self, cls: ClassDef, name: str, shape: Shape) -> None:
        line = declared_at(cls, name)
        if not self._analysis.owns(cls.module):
            raise Refused(f"it is kept in '{cls.name}.{name}', which is not in this project", line)
        if not all(isinstance(binding, Assignment) for binding in cls.bindings(name)):
            raise Refused(f"it is assigned to the property '{cls.name}.{name}'", line)
        system, scope = self._inquiry.system, self._inquiry.scope
        is_protocol = system.is_protocol(cls)
        for other in (*system.lineage(cls)[1:], *scope.subclasses(cls, name)):
            if not is_protocol and other.full_name != cls.full_name and declarations(self._analysis, other, name):
                raise Refused(f"'{other.name}' declares '{name}' too", Line(other.module, other.header.line))
        if way := self._other_way_to(cls, name):
            self._doubt = self._doubt or Refused(f"it is kept in '{cls.name}.{name}', which {way}", line)
        if self._analysis.twin(cls):
            self._by_hand = f"'{cls.name}' has a stub"
        if is_annotated_in_body(self._analysis, cls, name) and (
            reader := annotation_reader(self._analysis, scope, cls)
        ):
            self._by_hand = f"{reader} may act on the annotation of '{cls.name}.{name}'"
        self._changes_api = self.has_fields = True
        shape = from_the_top(shape)
        for annotation in declarations(self._analysis, cls, name):
            shape = self._retype(f"{name}: ", cls.module, annotation, shape, is_evaluated=not annotation.function())
        for read in sorted(self._inquiry.reads(cls, name), key=lambda read: read.classes is None):
            self._later(self._value if read.classes else self._possible_value, read.module, read.path, shape)

    def _other_way_to(self, cls: ClassDef, name: str) -> str:
        """How code may get at a field without writing `.name`."""
        if self._inquiry.system.record(cls).named_tuple:
            return "can be had by unpacking"
        for node in ast.walk(self._analysis.document(cls.module).classes[cls.header.line]):
            word = getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "arg", None)
            if word in _INDIRECT:
                return f"may be reached through '{word}'"
        for module in self._inquiry.scope.modules(cls, cls.name):
            for path in paths_with(self._analysis.document(module), "case"):
                match path.node:
                    case ast.MatchClass(matched, patterns, keywords) if last_name(matched) == cls.name:
                        if patterns or name in keywords:
                            return "a pattern takes out"
        return ""

    def _possible_value(self, module: Module, start: NodePath, shape: Shape) -> None:
        """It is a member of the same name, of something whose class is not known. So it is only looked at."""
        for fact in self._inquiry.effects.of_shape(module, start, shape).facts:
            if fact.kind in CHANGES:
                raise Refused(f"{shown(start.node)}, which may be it, is changed", line_of(module, start))

    def _result(self, cls: ClassDef, name: str, shape: Shape) -> None:
        if not self._analysis.owns(cls.module):
            raise Refused(f"'{cls.name}' is not in this project")
        self._changes_api = True
        definitions = self._inquiry.effects.functions.definitions(cls, name)
        is_property = any("property" in function.roles for function in definitions)
        for function in definitions:
            if function.node.returns and "setter" not in function.roles:
                self._retype("-> ", function.module, NodePath(function.node.returns, function.path), shape)
        for read in self._inquiry.reads(cls, name):
            # Through a class that overrides it, a caller still gets that class's own result.
            if read.classes is None or any(self._inquiry.system.owner(each, name) is cls for each in read.classes):
                result = read.path if is_property else read.path.parent
                if not is_property and not read.path.is_called:
                    if not read.classes:
                        continue
                    raise Refused(f"'{name}' is passed on as a function", line_of(read.module, read.path))
                is_awaited = isinstance(result.parent.node, ast.Await)
                follow = self._value if read.classes else self._possible_value
                self._later(follow, read.module, result.parent if is_awaited else result, shape)

    def _callback(self, function: FunctionBody, name: str, shape: Shape) -> None:
        module, start = function.module, function.parameter(name)
        assert start is not None
        local, line = self._inquiry.types(module).names.lookup(name, start), line_of(module, start)
        result = next(filter(None, map(_result_of_callable, walk(start))), None)
        if not (local and result) or function.obstacle or len(self._inquiry.relatives(function, name)) != 1:
            raise Refused("what is done with the callback's result is not followed", line)
        self._retype(f"the result of '{name}' as ", module, result, shape)
        self._changes_api |= function.cls is not None
        for read in local.reads:
            if read.is_called:
                self._later(self._value, module, read.parent, shape)
            elif not isinstance(read.parent.node, ast.If | ast.Compare):
                raise Refused(f"'{function.name}' passes the callback on", line_of(module, read))

    def _alias(self, alias: AliasDef, head: Hashable) -> None:
        """Every other parameter that is declared with it changes too. Any other use of it is left to a person."""
        self._changes_api = True
        for module in dict.fromkeys([alias.module, *self._inquiry.search(alias.name)]):
            for path in paths_with(self._analysis.document(module), alias.name):
                is_quoted = isinstance(path.node, ast.Constant) and alias.name in str(path.node.value)
                is_named = dotted(path.node).rpartition(".")[2] == alias.name
                if (is_named or is_quoted) and not isinstance(path.parent.node, ast.Expr):
                    self._user_of_alias(alias, head, module, path)

    def _user_of_alias(self, alias: AliasDef, head: Hashable, module: Module, path: NodePath) -> None:
        statement = next(outer.node for outer in path.ancestors() if isinstance(outer.node, ast.stmt))
        assert isinstance(statement, ast.stmt)
        is_own = module is alias.module and statement.lineno <= alias.value.line <= (statement.end_lineno or 0)
        if is_own or "__all__" in (getattr(node, "id", "") for node in ast.walk(statement)):
            return
        parameter = next((outer for outer in path.ancestors() if isinstance(outer.node, ast.arg)), None)
        place = self._inquiry.place(line_of(module, path))
        if parameter is None:
            self._by_hand = f"'{alias.name}' is also used at {place}"
            return
        assert isinstance(parameter.node, ast.arg) and parameter.node.annotation
        found = mentions(self._inquiry.scope, module, NodePath(parameter.node.annotation, parameter))
        for mention in [each for each in found if each.alias is alias and each.head == head][:1]:
            outer = [each for each in found if each.level < mention.level]
            if any(each.counterpart and each.alias is not alias for each in outer):
                self._by_hand = f"'{alias.name}' is inside an invariant type at {place}"
            around = shape_of(self._inquiry.system, self._inquiry.type_at(module, parameter))
            layers = [layer._replace(level=None) for layer in (*around, *[SEQUENCE] * mention.level)]
            shape = (*layers[: mention.level], Layer(FAMILIES[mention.counterpart], mention.level, mention.cls))
            self._later(self._value, module, parameter, shape)

    def _retype(self, label: str, module: Module, at: NodePath, shape: Shape, is_evaluated: bool = False) -> Shape:
        """Return the shape with the levels around it that must be read-only too, since they were invariant."""
        assert isinstance(at.node, ast.expr)
        declared = [self._inquiry.types(module).annotation(at.node, at)]
        depths = [depth for depth, _ in followed(shape)]
        if all(accepts(self._inquiry.system, declared, shape, depth) != "concrete" for depth in depths):
            return shape
        found = mentions(self._inquiry.scope, module, at)
        chosen = [m for m in found if m.level <= depths[-1] and m.counterpart == shape[m.level].family]
        levels = {mention.level for mention in chosen}
        if depths[-1] not in levels:
            raise Refused(f"it is declared as {shown(at.node)}", line_of(module, at))
        for mention in chosen:
            self._swap(mention, label, at, is_evaluated)
        return tuple(layer._replace(level=depth) if depth in levels else layer for depth, layer in enumerate(shape))

    def _swap(self, mention: Mention, label: str, at: NodePath, is_evaluated: bool) -> None:
        alias, scope = mention.alias, at.scope_name
        if alias:
            value = value_of(self._analysis, alias)
            if value is None or not self._analysis.owns(alias.module):
                raise Refused(f"the alias '{alias.name}' is not in this project")
            label, at, scope = f"{alias.name} = ", value, alias.name
            self._later(self._alias, alias, mention.head)
        assert isinstance(at.node, ast.expr)
        self._changes_api |= mention.has_metadata
        self._retyped.append(_Retyped(label, mention.module, at.node))
        self.rewrites.append(mention.as_read_only(scope, is_evaluated or alias is not None))
        document = self._analysis.document(mention.module)
        if mention.counterpart == "Sequence" and label != "-> " and not mention.level:
            fits = partial(self._inquiry.gaps.fits, self._inquiry.system.standard("builtins.str"))
            types = self._inquiry.types(mention.module)
            items = (ast.Constant(document.segment(span)) for span in mention.arguments)
            if not fits(types.annotation(at.node, at)):
                self._admits_text |= all(fits(types.annotation(item, at)) for item in items)


def _result_of_callable(path: NodePath) -> NodePath | None:
    match path.node:
        case ast.Subscript(head, ast.Tuple([_, result])) if dotted(head).endswith("Callable"):
            return NodePath(result, path)
    return None
