"""Reading text as people save it, and writing results atomically."""

import csv
import hashlib
import io
import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from uav_relay.core import ownership
from uav_relay.core.errors import InputError
from uav_relay.core.text import decode

BUNDLED = Path(__file__).parent.parent / "data"
MAX_FILE_BYTES = 500_000_000
MAX_YAML_BYTES = 1_000_000
MAX_YAML_VALUES = 50_000
MAX_DEPTH = 32
Content = str | bytes | Iterable[str | bytes]


def locate(name: Path, folder: Path) -> Path:
    """A path that a file in `folder` names. An unknown ~user stays as it is."""
    return (folder / os.path.expanduser(name)).resolve()  # noqa: PTH111


def check_file(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse what is missing, is no regular file or is too large, before reading any of it."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if size > limit:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {limit:,}")
    ownership.note_input(path)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit))


def parse_json(text: str, path: Path) -> Any:
    with json_errors(path):
        return json.loads(text)


@contextmanager
def json_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply") from error
    except ValueError as error:
        raise InputError(f"{path}: a number has too many digits") from error


def read_yaml(path: Path) -> dict[str, Any]:
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, source: str) -> dict[str, Any]:
    """A YAML mapping whose scalars stay strings, for the settings models to convert.

    That avoids YAML 1.1's guesses, where 1e9 is text, 010 is eight and `no` is false.
    """
    text = text.replace("\xa0", " ")  # as pasted from a web page
    values = itertools.count(1)

    def convert(node: yaml.Node, depth: int) -> Any:
        _check_size(depth, next(values), source)  # again, since an alias repeats what it names
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            mapping: dict[str, Any] = {}
            for key, value in node.value:
                name = str(convert(key, depth + 1))
                if name in mapping:
                    line = key.start_mark.line + 1
                    raise InputError(f"{source}: line {line}: the key '{name}' is repeated")
                mapping[name] = convert(value, depth + 1)
            return mapping
        if node.tag.endswith(":null"):
            return None
        special = node.value.lower().lstrip("+-") in (".nan", ".inf")
        return node.value.replace(".", "") if special else node.value

    try:
        _check_nesting(text, source)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}: " if mark else ""
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        cause = "indent with spaces, not tabs" if "'\\t'" in cause else cause
        raise InputError(f"{source}: {where}not valid YAML: {cause}") from error
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{source}: expected lines of 'key: value'")
    return convert(root, 0)


def parse_changes(pairs: Sequence[str]) -> dict[str, Any]:
    """Settings typed as KEY=VALUE, where the key is dotted and the value is YAML."""
    changes = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or key.count(".") > 8:
            raise InputError(f"--set {pair}: expected KEY=VALUE, such as flight.budget_m=2000")
        changes[key.strip()] = parse_yaml(f"value: {value}", f"--set {key}")["value"]
    return changes


def _check_nesting(text: str, source: str) -> None:
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        _check_size(depth, count, source)


def _check_size(depth: int, values: int, source: str) -> None:
    if depth > MAX_DEPTH or values > MAX_YAML_VALUES:
        raise InputError(
            f"{source}: over the limit of {MAX_DEPTH} levels or {MAX_YAML_VALUES:,} values"
        )


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from error


def unused(folder: Path) -> Path:
    """The folder, or the first numbered one beside it that is free."""
    numbered = (folder.with_name(f"{folder.name}_{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([folder], numbered) if not os.path.lexists(path))


def write(path: Path, content: Content) -> None:
    """Write atomically, and never over an input or a file that someone else wrote."""
    ownership.check_replaceable(path)
    overwrite(path, _sealed(path, content))


def _sealed(path: Path, content: Content) -> Iterator[bytes]:
    checksum = hashlib.sha256()
    for part in _encoded(content):
        checksum.update(part)
        yield part
    yield ownership.seal(path, checksum.hexdigest())


def _encoded(content: Content) -> Iterator[bytes]:
    for part in [content] if isinstance(content, str | bytes) else content:
        yield part.encode(errors="backslashreplace") if isinstance(part, str) else part


def overwrite(path: Path, content: Content, durable: bool = False) -> None:
    """Replace whatever is there in one step, so that a crash leaves the old file or the new.

    With `durable`, so does a cut in the power.
    """
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.writelines(_encoded(content))
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def remove(*paths: Path) -> None:
    """Earlier results, which would pass for new ones if those never came."""
    ownership.check_replaceable(*paths)
    for path in paths:
        with suppress(OSError):  # the write that follows says why
            path.unlink()


def json_text(value: Any) -> str:
    return json.dumps(_plain(value), indent=2, allow_nan=False) + "\n"


def write_json(path: Path, value: Any) -> None:
    write(path, json_text(value))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    write(path, (csv_text([row]) for row in itertools.chain([header], rows)))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Any) -> Any:
    # A spreadsheet would run such a name as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return _plain(value)
