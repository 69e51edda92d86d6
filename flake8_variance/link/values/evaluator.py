"""The type of a value, for attributes without an annotation and for decorators."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from ...summary import (
    Assignment,
    Attribute,
    Call,
    Constant,
    Element,
    Function,
    Local,
    Narrowed,
    Operation,
    Subscript,
    Term,
    spell,
)
from ..classes.hierarchy import Hierarchy, assignments
from ..classes.records import Records
from ..names.definitions import (
    END,
    AliasDef,
    ClassDef,
    Definition,
    FunctionDef,
    Missing,
    Module,
    NewTypeDef,
    Scope,
    Special,
    TypeVariable,
    VariableDef,
)
from ..types.annotations import Annotations, Context
from ..types.model import (
    ANY,
    ANY_SIGNATURE,
    NEVER,
    NONE,
    UNANNOTATED,
    Callable,
    ClassObject,
    Instance,
    ModuleObject,
    Overloaded,
    Repeated,
    Tuple,
    Type,
    Union,
    Unpacked,
    Unresolved,
    Variable,
    free_variables,
    is_variadic,
    overloaded,
    repeated,
    substitute,
    union,
    union_members,
    unresolved,
    without_variables,
)
from . import narrowing, operators
from .access import Access
from .calls import Passed
from .matching import is_guard

_MAX_DEPTH, _MAX_SIZE, _MAX_STEPS = 150, 1000, 4000
_CHOICES = ("either", "variable")
_CONTAINERS = {"list": "builtins.list", "set": "builtins.set", "generator": "typing.Generator"}


class Evaluator(Access):
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy, records: Records) -> None:
        super().__init__(annotations, hierarchy, records)
        self._resolver = annotations.resolver
        self._known: dict[object, Type] = {}
        self._lambda_parameters: dict[Term, Type] = {}
        self._depth = 0
        self._steps = 0  # since the outermost value was begun; lambdas inside lambdas are read many times

    def decorator_type(self, scope: Scope, term: Term, line: int) -> Type:
        return self.evaluate(term, self.annotations.scope_context(scope, line)._replace(line=line))

    def attribute_type(self, cls: ClassDef, name: str) -> Type:
        """As declared, or else the union of all that the class assigns to it."""
        if (cls, name) not in self._known:
            self._known[cls, name] = NEVER  # `self.x = self.x or y` adds nothing through `self.x`
            found = assignments(cls, name)
            found = [assignment for assignment in found if assignment.annotation][:1] or found
            self._known[cls, name] = union([self.assigned(assignment, cls.scope) for assignment in found])
        return self._known[cls, name]

    def assigned(self, assignment: Assignment, scope: Scope) -> Type:
        context = self.annotations.scope_context(scope, assignment.line)
        context = context._replace(scope=self._resolver.scope_of(assignment, scope))
        written = assignment.annotation
        declared = self.annotations.declaration(written.term, context).term if written else None
        if declared is not None:
            return self.annotations.convert(declared, context)
        if assignment.value is None:
            return UNANNOTATED
        return self.evaluate(
            assignment.value,
            context._replace(line=assignment.line, in_method=bool(assignment.method) and not assignment.namespace),
        )

    def definition_type(self, definition: Definition) -> Type:
        match definition:
            case Module():
                return ModuleObject(definition)
            case ClassDef():
                return ClassObject(self.open_instance(definition))
            case FunctionDef():
                return self._function_type(definition.scope, definition.definitions)
            case VariableDef():
                key = definition.scope, definition.name
                if key not in self._known:
                    self._known[key] = NEVER
                    self._known[key] = self.assigned(definition.assignment, definition.scope)
                return self._known[key]
            case AliasDef():
                return self.evaluate(
                    definition.value.term, Context(self.annotations.parameters.alias_scope(definition), END)
                )
            case NewTypeDef():
                return Callable(
                    ANY_SIGNATURE, self.annotations.convert(definition.name, Context(definition.scope, END))
                )
            case TypeVariable():
                return ANY
            case Special():
                return Unresolved(f"'{definition.name}' cannot be followed as a value; annotate the result")
            case Missing():
                return Unresolved(definition.problem)

    def _function_type(self, scope: Scope, functions: tuple[Function, ...]) -> Type:
        defined = [d for d in self.defined(scope, functions) if not d.function.alternative]
        if defined and all(isinstance(d.type, Callable) for d in defined):
            return overloaded([d.type for d in defined])
        return defined[-1].type if defined else NEVER

    def evaluate(self, term: Term, context: Context) -> Type:
        if not self._depth:
            self._steps = 0
        elif not isinstance(term, str | Constant):
            self._steps += 1
        if self._depth > _MAX_DEPTH or self._steps > _MAX_STEPS:
            return Unresolved(
                "a value is too involved to follow; annotate the attribute",
                [Variable(context.cls)] if context.cls else (),
            )
        self._depth += 1
        try:
            type_ = self._evaluate(term, context)
        finally:
            self._depth -= 1
        return (
            type_
            if type_.size <= _MAX_SIZE
            else unresolved("a value's type is too large; annotate the attribute", type_)
        )

    def _evaluate(self, term: Term, context: Context) -> Type:
        match term:
            case str():
                return self._name(term, context)
            case Constant("None"):
                return NONE
            case Constant(kind, text):
                if text and kind in ("int", "bool", "str", "bytes"):
                    return self.annotations.literal(term)
                return self.annotations.standard(f"builtins.{kind}") if kind not in ("", "ellipsis") else ANY
            case Local(index):
                assert context.cls is not None and context.cls.scope.namespace.instances is not None
                if (context.cls, index) not in self._known:
                    self._known[context.cls, index] = self.evaluate(
                        context.cls.scope.namespace.instances.locals[index], context
                    )
                return self._known[context.cls, index]
            case Attribute(Call("super"), name) if context.cls:
                return self.member(Variable(context.cls), name, inherited=True) or ANY
            case Attribute(base, name):
                return self._attribute(self.evaluate(base, context), name)
            case Subscript():
                return self._subscript(term, context)
            case Call():
                return self._call(term, context)
            case Element():
                return operators.unpacked(self, self.evaluate(term.value, context), term)
            case Narrowed():
                return self._narrowed(self.evaluate(term.value, context), term, context)
            case Function():
                defined = self.decorators.definitions(
                    context.scope, [term], lambda f: self.annotations.function(f, context)
                )
                return defined[0].type
            case Operation("variable", operands):
                return self._variable(term, operands, context)
            case Operation(operator, operands):
                return self._operation(operator, operands, context)

    def _variable(self, term: Term, values: tuple[Term, ...], context: Context) -> Type:
        """It is known by its identity, since each mention has the same term, and to compare those takes long."""
        if id(term) not in self._known:
            self._known[id(term)] = self._operation("either", values, context)
        return self._known[id(term)]

    def _definition(self, name: str, context: Context) -> Definition:
        if context.in_method and context.cls:
            return self._resolver.resolve(context.cls.outer, name, END, as_value=True)
        return self._resolver.resolve(context.scope, name, context.line, as_value=True)

    def _name(self, dotted: str, context: Context) -> Type:
        first, *rest = dotted.split(".")
        found = self._definition(first, context)
        while rest and isinstance(found, Module | Missing):
            found = self._resolver.attribute(found, rest.pop(0))
        if (
            isinstance(found, FunctionDef) and found.scope is context.scope
        ):  # a decorator sees the earlier definitions
            earlier = tuple(function for function in found.definitions if function.line < context.line)
            found = FunctionDef(found.scope, found.name, earlier or found.definitions)
        type_ = self.definition_type(found)
        for name in rest:
            type_ = self._attribute(type_, name)
        return type_

    def _attribute(self, receiver: Type, name: str) -> Type:
        return self.member(receiver, name) or unresolved(
            f"'{name}' is not declared; annotate the attribute", receiver
        )

    def _narrowed(self, type_: Type, term: Narrowed, context: Context) -> Type:
        match term.tested:
            case Operation("guard" | "equal" | "hasattr") if not type_.symbols:
                return type_
            case Operation("guard", (guard,)):
                return narrowing.guarded(self, type_, self.evaluate(guard, context), term.holds)
            case Operation("equal", values):
                return narrowing.equal_to(self, type_, [self.evaluate(value, context) for value in values])
            case Operation("hasattr", (Constant(text=name),)):
                return narrowing.with_member(self, type_, name, term.holds)
            case Operation("sequence pattern" | "mapping pattern" as pattern):
                return narrowing.matched(self, type_, pattern, term.holds)
        return narrowing.narrowed(
            self, type_, self._tested(term.tested, context) if term.tested else None, term.holds
        )

    def _tested(self, term: Term, context: Context) -> Type:
        if isinstance(term, Operation) and term.operator in ("|", "tuple", "list", "set"):
            return Tuple([self._tested(member, context) for member in term.operands])
        return self.evaluate(term, context)

    def _subscript(self, term: Subscript, context: Context) -> Type:
        if isinstance(term.base, str):
            found = self._definition(term.base, context)
            is_enum = isinstance(found, ClassDef) and self.hierarchy.is_enum(found)
            if isinstance(found, ClassDef | AliasDef | Special) and not is_enum:
                named = self.annotations.convert(term, context)
                return named if isinstance(named, Unresolved) else ClassObject(named)
        container = self.evaluate(term.base, context)
        index = term.arguments[0] if len(term.arguments) == 1 else Operation("tuple", term.arguments)
        if isinstance(container, Unresolved) and isinstance(term.base, str):  # it may be a generic class
            return unresolved("", container, self.annotations.convert(term, context), self.evaluate(index, context))
        if isinstance(index, Operation) and index.operator == "slice":
            return operators.sliced(self, container, [self.evaluate(limit, context) for limit in index.operands])
        return without_variables(operators.subscripted(self, container, self.evaluate(index, context)))

    def _call(self, term: Call, context: Context) -> Type:
        found = self._definition(term.callee, context) if isinstance(term.callee, str) else None
        if found == Special("cast") and (target := term.arguments[0] if term.arguments else term.keyword("typ")):
            return self.annotations.convert(target, context)
        if found == Special("dataclass_transform"):
            return UNANNOTATED  # as a decorator it changes nothing
        result = self._fixed_result(found) or self._called(term, found, context)
        if any(map(is_guard, union_members(result))):
            return union(
                self.annotations.standard("builtins.bool") if is_guard(r) else r for r in union_members(result)
            )
        return result

    def _called(self, term: Call, found: Definition | None, context: Context) -> Type:
        arguments = [passed for argument in term.arguments for passed in self._passed(argument, "", context)]
        arguments += [
            passed for name, value in term.keywords for passed in self._passed(value, name or "**", context)
        ]
        given = [argument.type for argument in arguments]
        if isinstance(found, ClassDef) and found.full_name == "builtins.type" and len(arguments) == 1:
            return ClassObject(given[0])
        if isinstance(term.callee, Attribute) and term.callee.name in ("get", "pop", "setdefault") and given:
            containers = operators.options(self, self.evaluate(term.callee.base, context))
            items = [operators.typed_dict_item(self, container, given[0]) for container in containers]
            if items and all(items):
                return union([*filter(None, items), *(given[1:] or ([NONE] if term.callee.name == "get" else []))])
        what = f"'{spell(term.callee).removeprefix('....')}'"
        result = self.call(self.evaluate(term.callee, context), arguments, what)
        if not (free := free_variables(result)):
            return result
        # A generic function that was passed in leaves its own variables, which stand for more than Any.
        passed_in = free & set().union(*map(free_variables, given))
        unknown = unresolved(f"the result of {what} depends on a generic function; annotate it", *given)
        result = substitute(result, dict.fromkeys(passed_in, unknown)) if unknown.symbols else result
        return result if isinstance(result, Callable | Overloaded | Union) else without_variables(result)

    def _fixed_result(self, callee: Definition | None) -> Type | None:
        """A result that no argument can change. Neither they nor the parameters then need their modules loaded."""
        if isinstance(callee, ClassDef) and callee.full_name != "builtins.type":
            return None if self.annotations.parameters.of(callee) else Instance(callee)
        if (
            isinstance(callee, FunctionDef)
            and len(callee.definitions) == 1
            and not callee.definitions[0].decorators
        ):
            bare = replace(callee.definitions[0], arguments=())
            result = self.annotations.function(
                bare, self.annotations.scope_context(callee.scope, bare.line)
            ).returns
            return None if result.symbols else result
        return None

    def _passed(self, argument: Term, name: str, context: Context) -> list[Passed]:
        if name == "**":
            mapping = self.annotations.expand(self.evaluate(argument, context))
            if isinstance(mapping, Instance) and self.records.of(mapping.cls).typed_dict:
                return [Passed(type_, key) for key, type_ in self.hierarchy.items(mapping).items()]
            return [Passed(operators.entries_of(self, mapping)[1], "**")]
        if isinstance(argument, Operation) and argument.operator == "*":
            items = self._spread(argument, context)
            return [Passed(item.args[0], "*") if is_variadic(item) else Passed(item) for item in items]
        if not _is_lambda(argument):
            return [Passed(self.evaluate(argument, context), name)]
        given = cache(lambda types: self._given(argument, types, context))
        return [Passed(self.evaluate(argument, context), name, given)]

    def _given(self, term: Term, types: Tuple, context: Context) -> Type:
        """The type of a lambda, or of a choice among functions, that will be called with these types."""
        if not isinstance(term, Operation) or not _is_lambda(term):
            return self.evaluate(term, context)
        if term.operator in _CHOICES:
            return union([self._given(option, types, context) for option in _options(term)])
        fixed, variadic, _ = types.split()
        outer = dict(self._lambda_parameters)
        for index, key in enumerate(term.operands[1:]):
            if isinstance(key, Constant) and key.kind == "*":
                self._lambda_parameters[key] = Tuple(types.args[min(index, len(fixed)) :])
            elif index < len(fixed) or variadic:
                self._lambda_parameters[key] = fixed[index] if index < len(fixed) else types.item_type()
        try:
            return self.evaluate(term, context)
        finally:
            self._lambda_parameters = outer

    def _spread(self, term: Term, context: Context) -> Sequence[Type]:
        """The items of a tuple that one operand of a display gives."""
        if not (isinstance(term, Operation) and term.operator == "*"):
            return [self.evaluate(term, context)]
        type_ = self.annotations.expand(self.evaluate(term.operands[0], context))
        items = self.hierarchy.as_tuple(type_)
        return items.args if items else [Repeated((operators.item_of(self, type_),))]

    def _annotated_name(self, operands: tuple[Term, ...], context: Context) -> Type:
        type_ = self.annotations.convert(operands[0], context)
        if len(operands) == 1:
            return type_
        if isinstance(type_, Variable) and type_.kind == "ParamSpec":
            type_ = self.annotations.standard("builtins.object")
        if operands[1] == "*":
            return Tuple((type_,)) if isinstance(type_, Unpacked) else repeated(type_)
        if isinstance(type_, Unpacked):
            return type_.args[0]
        return self.annotations.standard("builtins.dict", self.annotations.standard("builtins.str"), type_)

    def _operation(self, operator: str, operands: tuple[Term, ...], context: Context) -> Type:
        standard = self.annotations.standard
        match operator:
            case "self" | "cls" if context.cls:
                return Variable(context.cls) if operator == "self" else ClassObject(Variable(context.cls))
            case "declared":
                return self._annotated_name(operands, context)
            case "slice":
                return standard("builtins.slice")
            case "lambda parameter":
                return self._lambda_parameters.get(operands[0], ANY)
            case "lambda":
                return Callable(ANY_SIGNATURE, self.evaluate(operands[0], context))
            case "filled":
                empty, method, *arguments = operands
                assert isinstance(method, Constant)
                given = [item for argument in arguments for item in self._spread(argument, context)]
                return operators.filled(self, self.evaluate(empty, context), method.text, given)
            case "tuple":
                return Tuple([item for operand in operands for item in self._spread(operand, context)])
            case "list" | "set" | "generator":
                item = Tuple([item for operand in operands for item in self._spread(operand, context)]).item_type()
                rest = (NONE, NONE) if operator == "generator" else ()
                return standard(_CONTAINERS[operator], item if operands else ANY, *rest)
            case "dict":
                return self._dict(operands, context)
        types = [self.evaluate(operand, context) for operand in operands]
        match operator, types:
            case "either", _:
                return union(types)
            case "reassigned", [declared, value]:
                return narrowing.reassigned(self, declared, value)
            case "after call", [callee, value]:
                signatures = self.signatures(callee)
                return NEVER if signatures and all(s.returns is NEVER for s in signatures) else value
            case "comparison", [name, left, right]:
                return operators.compared(self, str(operators.literal_value(name)), left, right)
            case "matched argument", [subject, index]:
                return operators.matched_argument(self, subject, index)
            case "await", [awaitable]:
                return operators.awaited(self, awaitable)
            case "item", [iterable]:
                return operators.item_of(self, iterable)
            case "async item", [iterable]:
                return operators.awaited(
                    self, self.call_method(self.call_method(iterable, "__aiter__"), "__anext__")
                )
            case "|", [result, *others]:
                for other in others:
                    result = operators.binary(self, "__or__", result, other)
                return result
            case _, [operand] if operator.startswith("__"):
                return self.call_method(operand, operator)
            case _, [left, right] if operator.startswith("__"):
                return operators.binary(self, operator, left, right)
        return unresolved("the value cannot be followed; annotate the attribute", *types)

    def _dict(self, entries: tuple[Term, ...], context: Context) -> Type:
        pairs = []
        for entry in entries:
            assert isinstance(entry, Operation)
            types = [self.evaluate(operand, context) for operand in entry.operands]
            pairs.append(operators.entries_of(self, types[0]) if entry.operator == "**" else (types[0], types[1]))
        return self.annotations.standard("builtins.dict", *(union(side) for side in zip(*pairs, strict=True)))


def _is_lambda(term: Term) -> bool:
    return any(isinstance(option, Operation) and option.operator == "lambda" for option in _options(term))


def _options(term: Term) -> Iterator[Term]:
    """What a choice chooses from, through choices inside it. A term that several of them share counts once."""
    pending, seen = [term], set()
    while pending:
        if id(term := pending.pop()) not in seen:
            seen.add(id(term))
            if isinstance(term, Operation) and term.operator in _CHOICES:
                pending += reversed(term.operands)
            else:
                yield term
