"""Changes a config's values in its text, so that its comments and layout stay as they are.

A round trip through a YAML library would indent, wrap and quote the rest of the file anew.
"""

import json
import re
from collections.abc import Mapping
from typing import Never

import yaml

from tacflow.config.yaml_text import KeyPath

# The only mapping that is written whole is an empty one.
Value = str | float | dict[str, Never] | None
_PLAIN = re.compile(r"(?!null$)\w[\w./+-]*", re.ASCII | re.IGNORECASE)


def edited(text: str, changes: Mapping[KeyPath, Value]) -> str:
    """None takes a key out. Keys that are lacking are added."""
    for path, value in changes.items():
        text = _edited(text, path, value)
    return text


def written(value: Value) -> str:
    if isinstance(value, int | float):
        return f"{value:.10g}"
    is_plain = isinstance(value, str) and _PLAIN.fullmatch(value)
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


def _nested(path: KeyPath, value: Value) -> str:
    return f"{{{written(path[0])}: {_nested(path[1:], value)}}}" if path else written(value)


def _end(node: yaml.Node) -> int:
    """A block's own end lies at the next key, beyond the comments before that."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end(last[1] if isinstance(last, tuple) else last)
    return int(node.end_mark.index)


def _edited(text: str, path: KeyPath, value: Value) -> str:
    node: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    newline = "\r\n" if "\r\n" in text else "\n"
    while isinstance(node, yaml.MappingNode):
        keys = [key.value for key, _ in node.value]
        if path[0] not in keys:
            entry = "" if value is None else _nested(path, value)[1:-1]
            return _added(text, node, entry, newline) if entry else text
        if value is None and len(path) == 1:
            return _removed(text, node, keys.index(path[0]), newline)
        node, path = node.value[keys.index(path[0])][1], path[1:]
        if not path:
            break
    if value is None or node is None:
        return text
    start, end = node.start_mark.index, node.end_mark.index
    anchor = re.match(r"(&\S+\s+)?", text[start:end])
    lead = anchor[0] if anchor and end > start else " "
    return text[:start] + lead + _nested(path, value) + text[end:]


def _line_end(text: str, at: int) -> int:
    """A block of text ends after its last line break."""
    if text[at - 1] == "\n":
        return len(text[:at].rstrip("\r\n"))
    return at + len(re.split("[\r\n]", text[at:], maxsplit=1)[0])


def _added(text: str, mapping: yaml.MappingNode, entry: str, newline: str) -> str:
    if mapping.flow_style:
        at = _end(mapping.value[-1][1]) if mapping.value else _end(mapping) - 1
        return text[:at] + ", " * bool(mapping.value) + entry + text[at:]
    column: int = mapping.value[0][0].start_mark.column
    at = _line_end(text, _end(mapping)) if column else len(text.rstrip())
    return text[:at] + newline * (1 if column else 2) + " " * column + entry + text[at:]


def _removed(text: str, mapping: yaml.MappingNode, position: int, newline: str) -> str:
    key, value = mapping.value[position]
    start, end = key.start_mark.index, _end(value)
    if mapping.flow_style:
        if position + 1 < len(mapping.value):
            end = mapping.value[position + 1][0].start_mark.index
        elif position:
            start = _end(mapping.value[position - 1][1])
        return text[:start] + text[end:]
    start, end, indent = start - key.start_mark.column, _line_end(text, end), key.start_mark.column
    bare = list(text)
    for token in yaml.scan(text, yaml.BaseLoader):
        span = slice(token.start_mark.index, token.end_mark.index)
        bare[span] = " " * len(bare[span])
    comments = re.findall("#[^\r\n]*", "".join(bare[start:end]))
    kept = "".join(" " * indent + comment + newline for comment in comments)
    return text[:start] + kept + text[end:].removeprefix(newline)
