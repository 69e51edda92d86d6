"""The attributes of a class without parameters. Variance never needs their values, so a summary leaves them out."""

from ...analysis import Analysis
from ...extract import signatures
from ...extract.instances import InstanceCollector
from ...extract.source import Source, statements
from ...link.names.definitions import ClassDef
from ...summary import Function, Instances


def read_instances(analysis: Analysis, cls: ClassDef) -> Instances:
    """What the class's methods assign to `self`, with the values."""
    document = analysis.document(cls.module)
    source = Source(document.text, analysis.settings.target)
    collector = InstanceCollector(source, True)
    symbols = cls.scope.namespace.symbols
    lines = sorted(binding.line for name in symbols for binding in symbols[name] if isinstance(binding, Function))
    for node in filter(None, map(document.functions.get, lines)):
        collector.add_method(node, signatures.function(node, source), list(statements(node.body)), None)
    return collector.finish(symbols)
