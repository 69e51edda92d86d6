"""The type of a value, for attributes without an annotation and for decorators."""

from collections.abc import Sequence
from dataclasses import replace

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
    Dynamic,
    Instance,
    ModuleObject,
    Overloaded,
    Refined,
    Repeated,
    Tuple,
    Type,
    Union,
    Unpacked,
    Unresolved,
    Variable,
    any_argument,
    free_variables,
    holds_parameter,
    is_variadic,
    overloaded,
    repeated,
    substitute,
    union,
    unresolved,
)
from .access import Access
from .calls import Passed
from .narrowing import guarded, narrowed, reassigned

_MAX_DEPTH, _MAX_SIZE = 150, 1000
_CONTAINERS = {"list": "builtins.list", "set": "builtins.set", "generator": "typing.Generator"}


class Evaluator(Access):
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy, records: Records) -> None:
        super().__init__(annotations, hierarchy, records)
        self._resolver = annotations.resolver
        self._known: dict[object, Type] = {}
        self._depth = 0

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
            case NewTypeDef() | TypeVariable():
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
        if self._depth > _MAX_DEPTH:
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
                return self._element(self.evaluate(term.value, context), term)
            case Narrowed(value, Operation("guard", (guard,)), holds):
                type_ = self.evaluate(value, context)
                return guarded(self, type_, self.evaluate(guard, context), holds) if type_.symbols else type_
            case Narrowed(value, tested, holds):
                return narrowed(
                    self, self.evaluate(value, context), self._tested(tested, context) if tested else None, holds
                )
            case Function():
                defined = self.decorators.definitions(
                    context.scope, [term], lambda f: self.annotations.function(f, context)
                )
                return defined[0].type
            case Operation(operator, operands):
                return self._operation(operator, operands, context)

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

    def _tested(self, term: Term, context: Context) -> Type:
        if isinstance(term, Operation) and term.operator == "|":
            return Tuple([self._tested(member, context) for member in term.operands])
        return self.evaluate(term, context)

    def _subscript(self, term: Subscript, context: Context) -> Type:
        if isinstance(term.base, str):
            found = self._definition(term.base, context)
            if isinstance(found, ClassDef | AliasDef | Special | Missing):
                named = self.annotations.convert(term, context)
                return named if isinstance(named, Unresolved) else ClassObject(named)
        results = []
        index = term.arguments[0] if len(term.arguments) == 1 else Operation("tuple", term.arguments)
        for option in self._options(self.evaluate(term.base, context)):
            item = self._fixed_item(option, index) if isinstance(index, Constant) else None
            results.append(item or self.call_method(option, "__getitem__", [Passed(self.evaluate(index, context))]))
        return union(results)

    def _fixed_item(self, container: Type, index: Constant) -> Type | None:
        if index.kind == "str" and isinstance(container, Instance) and self.records.of(container.cls).typed_dict:
            return self.hierarchy.items(container).get(index.text)
        items = self.hierarchy.as_tuple(container) if index.kind == "int" else None
        if (
            items is None
            or any(map(is_variadic, items.args))
            or not -len(items.args) <= int(index.text, 0) < len(items.args)
        ):
            return None
        return items.args[int(index.text, 0)]

    def _call(self, term: Call, context: Context) -> Type:
        found = self._definition(term.callee, context) if isinstance(term.callee, str) else None
        if found == Special("cast") and (target := term.arguments[0] if term.arguments else term.keyword("typ")):
            return self.annotations.convert(target, context)
        if found == Special("dataclass_transform"):
            return UNANNOTATED  # as a decorator it changes nothing
        if result := self._fixed_result(found):
            return result
        arguments = [passed for argument in term.arguments for passed in self._passed(argument, context)]
        for name, value in term.keywords:
            type_ = self.evaluate(value, context)
            arguments.append(Passed(type_, name) if name else Passed(self._entries(type_)[1], "**"))
        if isinstance(found, ClassDef) and found.full_name == "builtins.type" and len(arguments) == 1:
            return ClassObject(arguments[0].type)
        what = f"'{spell(term.callee).removeprefix('....')}'"
        result = self.call(self.evaluate(term.callee, context), arguments, what)
        if not (free := free_variables(result)):
            return result
        # A generic function or a lambda that was passed in leaves its own variables, which stand for more than Any.
        given = [argument.type for argument in arguments]
        passed_in = free & set().union(*map(free_variables, given))
        unknown = unresolved(f"the result of {what} depends on a generic function or a lambda; annotate it", *given)
        result = substitute(result, dict.fromkeys(passed_in, unknown)) if unknown.symbols else result
        if isinstance(result, Callable | Overloaded | Union):
            return result
        return substitute(result, {variable: any_argument(variable.kind) for variable in free})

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

    def _passed(self, argument: Term, context: Context) -> list[Passed]:
        if not (isinstance(argument, Operation) and argument.operator == "*"):
            return [Passed(self.evaluate(argument, context))]
        return [
            Passed(item.args[0], "*") if is_variadic(item) else Passed(item)
            for item in self._spread(argument, context)
        ]

    def _spread(self, term: Term, context: Context) -> Sequence[Type]:
        """The items of a tuple that one operand of a display gives."""
        if not (isinstance(term, Operation) and term.operator == "*"):
            return [self.evaluate(term, context)]
        type_ = self.annotations.expand(self.evaluate(term.operands[0], context))
        return type_.args if isinstance(type_, Tuple) else [Repeated((self._item(type_),))]

    def _options(self, type_: Type) -> list[Type]:
        return [option for option in self.annotations.alternatives(type_) if option is not NONE]

    def _item(self, iterable: Type) -> Type:
        return union(self.call_method(self.call_method(o, "__iter__"), "__next__") for o in self._options(iterable))

    def _entries(self, mapping: Type) -> tuple[Type, Type]:
        keys = self._item(self.call_method(mapping, "keys"))
        return keys, self.call_method(mapping, "__getitem__", [Passed(NEVER)])

    def _awaited(self, awaitable: Type) -> Type:
        generator = self.call_method(awaitable, "__await__")
        if isinstance(generator, Dynamic):
            return generator
        known = self.hierarchy.upcast(generator, self._resolver.standard_class("typing.Generator"))
        return (
            known.args[2]
            if known
            else unresolved("what is awaited is not known; annotate the attribute", generator)
        )

    def _element(self, whole: Type, element: Element) -> Type:
        results: list[Type] = []
        for option in self._options(whole):
            items = self.hierarchy.as_tuple(option)
            before, middle, after = items.split() if items else ((), option, ())
            back = element.targets - element.index  # its place from the end
            after = after if middle else before
            if element.index == element.starred:
                rest = (
                    Tuple(items.args[element.index : len(items.args) - back + 1]) if items and not middle else None
                )
                results.append(
                    self.annotations.standard("builtins.list", rest.item_type() if rest else self._item(option))
                )
            elif (element.starred is None or element.index < element.starred) and element.index < len(before):
                results.append(before[element.index])
            elif (element.starred is None or element.index > element.starred) and back <= len(after):
                results.append(after[-back])
            else:
                results.append(self._item(option))
        return union(results)

    def _annotated_name(self, operands: tuple[Term, ...], context: Context) -> Type:
        type_ = self.annotations.convert(operands[0], context)
        if len(operands) == 1:
            return type_
        if isinstance(type_, Variable) and type_.kind == "ParamSpec":
            return type_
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
                return Variable(TypeVariable("", "TypeVar", "auto", context.scope, END))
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
                return reassigned(declared, value)
            case "lambda", [body]:
                return Callable(ANY_SIGNATURE, body)
            case "await", [awaitable]:
                return self._awaited(awaitable)
            case "item", [iterable]:
                return self._item(iterable)
            case "async item", [iterable]:
                return self._awaited(self.call_method(self.call_method(iterable, "__aiter__"), "__anext__"))
            case "|", [result, *others]:
                for other in others:
                    result = self._operator("__or__", result, [other])
                return result
            case _, [first, *others] if operator.startswith("__"):
                return self._operator(operator, first, others)
        return unresolved("the value cannot be followed; annotate the attribute", *types)

    def _operator(self, method: str, first: Type, others: list[Type]) -> Type:
        if not any(map(holds_parameter, (first, *others))):
            return ANY
        if method == "__add__" and isinstance(first, Tuple) and isinstance(others[0], Tuple):
            return Tuple((*first.args, *others[0].args))
        if (
            others
            and isinstance(first, Refined | Instance)
            and not first.symbols
            and self.member(others[0], f"__r{method[2:]}")
        ):
            method, first, others = f"__r{method[2:]}", others[0], [first]  # `3 * [x]`
        return self.call_method(first, method, [Passed(other) for other in others])

    def _dict(self, entries: tuple[Term, ...], context: Context) -> Type:
        pairs = []
        for entry in entries:
            assert isinstance(entry, Operation)
            types = [self.evaluate(operand, context) for operand in entry.operands]
            pairs.append(self._entries(types[0]) if entry.operator == "**" else (types[0], types[1]))
        return self.annotations.standard("builtins.dict", *(union(side) for side in zip(*pairs, strict=True)))
