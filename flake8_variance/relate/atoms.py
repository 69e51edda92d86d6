"""Two types that are neither unions, intersections nor negations."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, Variance, excess
from ..link.names.definitions import Parameter
from ..link.types.model import (
    LITERAL_STRING,
    PROMOTIONS,
    Aliased,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Refined,
    Signature,
    Tuple,
    Type,
    Unresolved,
    Variable,
)
from ..link.types.showing import show
from .tuples import Compare, compare_items
from .values import class_of, is_single_value
from .verdict import Mode, Verdict, every


class Atoms:
    def __init__(self, analysis: Analysis, mode: Mode, compare: Compare) -> None:
        """`compare` relates any two types, and is used for their parts."""
        self._types = analysis.types
        self._solution = analysis.solution
        self._mode = mode
        self._compare = compare
        self.top = self._types.standard("builtins.object")

    def compare(self, source: Type, target: Type) -> Verdict:
        if isinstance(source, Dynamic) or isinstance(target, Dynamic):
            holds = self._mode is Mode.WITHIN and (target == self.top or type(source) is type(target))
            return Verdict(holds, "Any is assignable both ways, but is never a subtype or a supertype")
        if target == self.top:
            return Verdict(True, f"{show(source)} is an object")
        for type_ in (source, target):
            if isinstance(type_, Unresolved):
                return Verdict(None, type_.name)
        if source == target and (not source.args or isinstance(source, Refined)):
            return Verdict(True, f"{show(source)} is {show(target)}")
        match source, target:
            case Variable(), _:
                return self._compare(self._types.bound_of(source) or self.top, target).because(
                    f"{show(source)} is a type variable"
                )
            case Refined(tag=str(text)), Refined(tag=tag) if tag == LITERAL_STRING and text[0] in "'\"":
                return Verdict(True, f"{show(source)} is a literal string")
            case Refined(args=(base,)), _ if not is_single_value(source) or not isinstance(target, Refined):
                verdict = self._compare(base, target)
                own = f"{show(source)} is {_article(show(base))}"
                return Verdict(verdict.holds, own) if base == target else verdict.because(own)
            case (Signature() | Tuple() as given, Signature() | Tuple() as wanted):
                return compare_items(given, wanted, self._mode, self._compare, self.top)
            case Instance(), Tuple() if items := self._types.as_tuple(source):
                return self._compare(items, target).because(f"{show(source)} is a {show(items)}")
            case ClassObject(), ClassObject():
                return self._compare(source.args[0], target.args[0]).because("'type' is covariant")
            case Callable(), Callable():
                return every(self._callables(source, target), "")
            case Form(), Form() if source.name == target.name:
                variance = Variance.INVARIANT if source.name == "TypeIs" else COVARIANT
                return self._by_variance(variance, source.args[0], target.args[0]).because(
                    f"'{source.name}' is {variance}"
                )
            case Form(name="TypeGuard" | "TypeIs"), _:
                return self._compare(self._types.standard("builtins.bool"), target).because(
                    "a type guard is a bool"
                )
            case _, Instance():
                return self._to_instance(source, target)
            case _, Callable() if self._types.member(source, "__call__"):
                return Verdict(None, f"{show(source)} can be called, and its signature is not compared")
            case Instance(), ClassObject() if self._types.upcast(source, self._types.standard("builtins.type").cls):
                return Verdict(None, f"{show(source)} is a metaclass, and those are not compared")
        return self._unrelated(source, target)

    def _callables(self, source: Callable, target: Callable) -> Iterator[Verdict]:
        yield self._compare(target.signature, source.signature).because(
            "'Callable' is contravariant in its parameters"
        )
        yield self._compare(source.returns, target.returns).because("'Callable' is covariant in its result")

    def _to_instance(self, source: Type, target: Instance) -> Verdict:
        subject = source if isinstance(source, Tuple) else class_of(self._types, source)
        ancestor = subject and self._types.upcast(subject, target.cls)
        if ancestor:
            verdict = every(self._arguments(ancestor, target), f"{show(source)} is a subclass of {show(target)}")
            return (
                verdict
                if ancestor == source or not target.args
                else verdict.because(f"{show(source)} is {_article(show(ancestor))}")
            )
        lineage = [s.cls for s in self._types.supertypes(subject) if isinstance(s, Instance)] if subject else []
        if any(cls.full_name in PROMOTIONS.get(target.cls.full_name, ()) for cls in lineage):
            return Verdict(True, f"{show(source)} may stand in for {show(target)}")
        if self._types.is_protocol(target.cls):
            if isinstance(source, ClassObject) and self._has_metaclass(source.args[0]):
                return Verdict(None, f"{show(source)} has a metaclass, and those are not compared")
            for name in self._types.protocol_members(target.cls):
                if self._types.member(subject if isinstance(source, Form) and subject else source, name) is None:
                    return Verdict(
                        False, f"{show(source)} lacks '{name}', which protocol '{target.cls.name}' requires"
                    )
            return Verdict(None, f"'{target.cls.name}' is a protocol, and a structural match is not checked")
        if lineage and self._types.record(lineage[0]).typed_dict:
            if self._types.record(target.cls).typed_dict:
                return Verdict(None, "TypedDicts match by their items, and a structural match is not checked")
            mapping = self._types.standard("typing.Mapping", self._types.standard("builtins.str"), self.top)
            return self._compare(mapping, target).because(f"a TypedDict is a {show(mapping)}")
        if isinstance(source, ClassObject) and lineage[0] in self._types.lineage(target.cls):
            return Verdict(None, f"{show(target)} is a metaclass, and those are not compared")
        return self._unrelated(source, target)

    def _has_metaclass(self, instance: Type) -> bool:
        ancestors = (s.cls for s in self._types.supertypes(instance) if isinstance(s, Instance))
        return any("metaclass" in dict(cls.header.keywords) for cls in ancestors)

    def _unrelated(self, source: Type, target: Type) -> Verdict:
        for supertype in self._types.supertypes(source):
            if isinstance(supertype, Unresolved | Dynamic):
                problem = f": {supertype.name}" if isinstance(supertype, Unresolved) else ""
                return Verdict(None, f"a base of {show(source)} is not known{problem}")
        if isinstance(source, Instance) and isinstance(target, Instance):
            return Verdict(False, f"{show(source)} is not a subclass of {show(target)}")
        return Verdict(False, f"{show(source)} is not {show(target)}")

    def _arguments(self, source: Instance, target: Instance) -> Iterator[Verdict]:
        for parameter, given, wanted in zip(
            self._types.parameters(target.cls), source.args, target.args, strict=True
        ):
            yield self._argument(parameter, given, wanted)

    def _argument(self, parameter: Parameter, given: Type, wanted: Type) -> Verdict:
        bounds = self._solution.effective(parameter)
        possible = [v for v in Variance if not excess(bounds.lower, v) and not excess(v, bounds.upper)]
        verdicts = [self._by_variance(variance, given, wanted) for variance in possible]
        if bounds.known:
            return verdicts[0].because(f"'{parameter.owner.name}' is {bounds} in '{parameter.name}'")
        unknown = f"the variance of '{parameter.name}' in '{parameter.owner.name}' is unknown"
        if len({verdict.holds for verdict in verdicts}) > 1:
            return Verdict(None, f"{unknown}, and the answer depends on it; 'explain' says what is missing")
        return verdicts[-1].because(f"{unknown} but does not matter")

    def _by_variance(self, variance: Variance, given: Type, wanted: Type) -> Verdict:
        if variance is COVARIANT:
            return self._compare(given, wanted)
        if variance is CONTRAVARIANT:
            return self._compare(wanted, given)
        gradual = self._mode is Mode.SUBTYPE and next((t for t in (given, wanted) if self._has_any(t)), None)
        if gradual:
            return Verdict(False, f"{show(gradual)} is not a static type, so it is never a subtype or a supertype")
        if variance is BIVARIANT:
            return Verdict(True, "so its argument does not matter")
        verdict = every((self._compare(*pair) for pair in ((given, wanted), (wanted, given))), "")
        if verdict.holds is None:
            return verdict
        word = "is not" if not verdict.holds else "is" if given == wanted else "matches"
        return Verdict(verdict.holds, f"{show(given)} {word} {show(wanted)}")

    def _has_any(self, type_: Type) -> bool:
        pending, seen = [type_], set()
        while pending:
            current = pending.pop()
            if isinstance(current, Dynamic):
                return True
            if isinstance(current, Aliased) and current.alias not in seen:
                seen.add(current.alias)
                pending.append(self._types.alias_value(current.alias))
            pending += current.args
        return False


def _article(name: str) -> str:
    return f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"
