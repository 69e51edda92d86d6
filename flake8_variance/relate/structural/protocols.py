"""A type against a protocol, member by member."""

from collections.abc import Iterator

from ...analysis import Analysis
from ...errors import listed
from ...extract import signatures
from ...extract.instances import InstanceCollector
from ...extract.source import Source, statements
from ...link.names.definitions import ClassDef
from ...link.types.model import (
    NONE,
    Callable,
    ClassObject,
    Instance,
    Overloaded,
    Refined,
    Type,
    overloaded,
    overloads_of,
)
from ...link.types.showing import show
from ...link.typesystem import Offer
from ...summary import Function, Instances
from ..verdict import Compare, Verdict, every
from .members import offered, required, why_unhashable
from .signatures import NAMES_DISPUTED, as_defined
from .solving import is_open, own_variables

_MAX_GROWTH = 2


class Protocols:
    def __init__(self, analysis: Analysis, compare: Compare) -> None:
        self._analysis = analysis
        self._types = analysis.types
        self._compare = compare
        self._sizes: dict[tuple[object, ClassDef], list[int]] = {}

    def match(self, source: Type, protocol: Instance) -> Verdict:
        # A method such as `chunks(self) -> Stream[list[T]]` asks the same question of ever larger types.
        sizes = self._sizes.setdefault((source.label(), protocol.cls), [])
        size = source.size + protocol.size
        has_grown = len({earlier for earlier in sizes if earlier < size}) >= _MAX_GROWTH
        if has_grown or (len(sizes) > 1 and any(map(is_open, source.symbols | protocol.symbols))):
            return Verdict(True, "the rest repeats")
        sizes.append(size)
        try:
            return self._match(source, protocol)
        finally:
            sizes.pop()

    def _match(self, source: Type, protocol: Instance) -> Verdict:
        wanted = required(self._types, protocol, source)
        given = {name: self.offered(source, name) for name in wanted}
        if missing := [name for name, offer in given.items() if offer is None]:
            return self._lacks(source, protocol, missing)
        verdict = every(
            self._member(source, protocol, name, offer, wanted[name]) for name, offer in given.items() if offer
        )
        if verdict.holds is False:
            return verdict
        if base := self._types.open_base(protocol.cls):
            return Verdict(
                None, f"a base of protocol '{protocol.cls.name}' is not known (line {base.written.line})"
            )
        if verdict.holds is None:
            return verdict
        if not wanted:
            return verdict.saying(f"protocol '{protocol.cls.name}' requires nothing")
        return verdict.saying(f"{show(source)} has {_listed(list(wanted))} as protocol {show(protocol)} requires")

    def offered(self, source: Type, name: str) -> Offer | None:
        if name == "__call__" and isinstance(source, ClassObject | Callable | Overloaded):
            return Offer("method", source, read_only_as="a method")
        offer = offered(self._types, source, name)
        cls = offer and offer.inferred_in
        if offer and cls and not self._types.parameters(cls):
            type_ = self._types.attribute_given(cls, _read_instances(self._analysis, cls), name, source)
            return offer._replace(read=type_, written=type_)
        return offer

    def _lacks(self, source: Type, protocol: Instance, names: list[str]) -> Verdict:
        verdict = Verdict(
            False, f"{show(source)} lacks {_listed(names)}, which protocol '{protocol.cls.name}' requires"
        )
        if not isinstance(source, Instance):
            return verdict
        for cls in self._types.lineage(source.cls):
            if doubt := self._types.record(cls).doubt:
                return Verdict(None, f"{show(source)} declares no '{names[0]}', but may be given one: {doubt}")
        hook = self._types.owner(source.cls, "__getattribute__")
        if hook and hook.full_name != "builtins.object" and not any(name.endswith("__") for name in names):
            return Verdict(None, f"{show(source)} has '{names[0]}' only if its '__getattribute__' supplies it")
        if self._types.owner(source.cls, "__getattr__"):
            return verdict.disputed("Python does not ask '__getattr__' for a special method, though mypy does")
        return verdict

    def _member(self, source: Type, protocol: Instance, name: str, given: Offer, wanted: Offer) -> Verdict:
        mine, theirs = f"'{name}' of {show(source)}", f"protocol {show(protocol)}"
        if name == "__hash__" and (cause := why_unhashable(self._types, source)):
            return Verdict(False, f"{cause}, so Python sets its '__hash__' to None").disputed("mypy lets this pass")
        if given.read is NONE and wanted.kind == "method":
            return Verdict(False, f"{show(source)} sets '{name}' to None, and {theirs} requires the method")
        overloads = self._overloads_for(source, given)
        if not overloads:
            return Verdict(
                False, f"'{name}' is only for {' or '.join(map(show, given.receivers))}, not for {show(source)}"
            )
        given = given._replace(read=overloaded(overloads))
        if wanted.kind == "method":
            wanted = wanted._replace(read=as_defined(wanted.read))
        verdict = every(self._conditions(mine, theirs, given, wanted))
        if name == "__call__":
            verdict = verdict._replace(caveats=tuple(c for c in verdict.caveats if c != NAMES_DISPUTED))
        if given.kind == "dynamic" and verdict.holds:
            return Verdict(None, f"{show(source)} has '{name}' only if its '__getattr__' supplies it")
        if protocol.cls.module.is_standard:
            return verdict._replace(hint="")
        is_settable = wanted.kind == "attribute" and wanted.written is not None
        if verdict.holds is False and is_settable and self._compare(given.read, wanted.read).holds:
            hint = f"if '{name}' is only read, declare it in '{protocol.cls.name}' as a @property"
            return verdict._replace(hint=hint)
        return verdict

    def _overloads_for(self, source: Type, member: Offer) -> list[Type]:
        """Without those whose `self` is annotated as something else."""
        overloads = overloads_of(member.read)
        if not member.receivers:
            return list(overloads)
        pairs = zip(overloads, member.receivers, strict=True)
        return [overload for overload, receiver in pairs if not self._rules_out(receiver, source)]

    def _rules_out(self, receiver: Type, source: Type) -> bool:
        if not isinstance(receiver, Instance | Refined) or own_variables(receiver):
            return False
        return self._compare(source, receiver).holds is False

    def _conditions(self, mine: str, theirs: str, given: Offer, wanted: Offer) -> Iterator[Verdict]:
        read = self._compare(given.read, wanted.read)
        yield read.within(f"{mine} {'may not' if read.holds is None else 'does not'} fit {theirs}")
        if wanted.kind == "class variable" and given.kind not in ("class variable", "implicit"):
            yield Verdict(False, f"{theirs} requires a ClassVar, and {mine} is not one")
        if wanted.written is None:
            return
        if given.kind == "class variable" and wanted.kind != "class variable":
            yield Verdict(False, f"{theirs} lets it be set on an instance, but {mine} is a ClassVar")
        elif given.written is None:
            yield Verdict(False, f"{mine} is {given.read_only_as}, but {theirs} lets it be set")
        else:
            written = self._compare(wanted.written, given.written)
            verb = "does not" if written.holds is False else "may not"
            yield written.within(f"{mine} {verb} take all that {theirs} lets it be set to")


def _listed(names: list[str]) -> str:
    return listed([f"'{name}'" for name in names], 3)


def _read_instances(analysis: Analysis, cls: ClassDef) -> Instances:
    """What its methods assign to `self`. A summary leaves out the values, if the class has no parameters."""
    document = analysis.document(cls.module)
    source = Source(document.text, analysis.settings.target)
    collector = InstanceCollector(source, True)
    symbols = cls.scope.namespace.symbols
    lines = sorted(binding.line for name in symbols for binding in symbols[name] if isinstance(binding, Function))
    for node in filter(None, map(document.functions.get, lines)):
        collector.add_method(node, signatures.function(node, source), list(statements(node.body)), None)
    return collector.finish(symbols)
