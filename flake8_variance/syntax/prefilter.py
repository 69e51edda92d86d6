"""Which files need parsing. It may say yes in vain, but never no to a generic class or a type variable."""

import re

# `TypeVar` may have been renamed, so its keywords and the suffixes of its names count too. So does a pin.
_WORDS = re.compile(rb"covariant|contravariant|infer_variance|#\s*variance\s*:")
_SUFFIXED_NAME = re.compile(rb"_co(?:ntra)?[ \t\f]*[=:\\,)]")
# A generic class has `[` in its header. Any header that is not plainly free of one is taken to have it.
_HEADER = re.compile(rb"class[ \t\f]*(?:\\|[ \t\f][\w\x80-\xff]+[ \t\f]*(?:[\[\\]|\((?![\w\s.,=]*\))))")
_FIRST_LINES = re.compile(rb"[^\r\n]*(?:\r\n?|\n)?[^\r\n]*")
_OTHER_CODING = re.compile(rb"coding[:=][ \t]*(?!utf-?8|ascii|latin|iso-?8859|[ \t])", re.IGNORECASE)
# With the bracket first, `re` looks for it as plain text.
_CONTAINER = re.compile(
    rb"\[(?:(?<=(?:ist|ict|[sS]et|que)\[)|(?<=MutableSequence\[)|(?<=MutableMapping\[))"
    rb"(?!(?:\w+, *)?(?:str|int|bytes|bool|Any)\])"
)
_END_OF_PARAMETERS = re.compile(rb"\)\s*(?:->|:)")


def may_declare_generics(data: bytes) -> bool:
    if b"TypeVar" in data or b"ParamSpec" in data or b"\0" in data:  # UTF-16 has null bytes
        return True
    for header in _HEADER.finditer(data):
        start = max(data.rfind(b"\n", 0, header.start()), data.rfind(b"\r", 0, header.start())) + 1
        if not data[start : header.start()].strip(b" \t\f\xef\xbb\xbf"):
            return True
    first_lines = _FIRST_LINES.match(data)
    if first_lines and _OTHER_CODING.search(first_lines[0]):
        return True
    return bool((b"varian" in data and _WORDS.search(data)) or _SUFFIXED_NAME.search(data))


def may_take_containers(data: bytes) -> bool:
    """Whether a parameter may be annotated with a mutable container whose items can have subtypes."""
    for found in _CONTAINER.finditer(data):
        header = data.rfind(b"def ", 0, found.start())
        if header >= 0 and not _END_OF_PARAMETERS.search(data, header, found.start()):
            return True
    return False


def may_be_container(annotation: str) -> bool:
    return _CONTAINER.search(annotation.encode()) is not None
