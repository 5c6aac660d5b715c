"""Reading the files that a study's parameters name."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...domain.files import FileContent
from ...errors import InputError
from ...parameters import Method
from ...parameters.files import AttachedFile
from ..tables import load
from .paths import resolve
from .study_file import StudyFile


def method_and_files(
    given: Mapping[str, Any], file: StudyFile, path: Path, problems: list[str]
) -> tuple[dict[str, Any], dict[str, FileContent]]:
    """The parameters as written, but with a name and hash for each path; and the content of those files by hash."""
    contents: dict[str, FileContent] = {}

    def attach(named: AttachedFile, key: str) -> dict[str, Any]:
        source = resolve(path.parent, named.path)
        try:
            data = load(source).data
        except InputError as error:
            problems.append(f"{path}: {key}: {error}")
            return {}
        digest = sha256(data).hexdigest()
        contents[digest] = FileContent(source.name, data, file.tables)
        return {"path": source.name, "sha256": digest, "tables": file.tables.model_dump(exclude_none=True)}

    def walk(written: Any, parsed: Any, key: str) -> Any:
        if isinstance(parsed, AttachedFile):
            return attach(parsed, key)
        if isinstance(parsed, BaseModel):
            parsed = {field.alias or name: getattr(parsed, name) for name, field in type(parsed).model_fields.items()}
        if isinstance(written, dict) and isinstance(parsed, Mapping):
            return {name: walk(value, parsed.get(name), f"{key}.{name}") for name, value in written.items()}
        if isinstance(parsed, tuple | list) and any(isinstance(item, BaseModel) for item in parsed):
            items = written if isinstance(written, list) else [written]
            return [walk(item, each, key) for item, each in zip(items, parsed, strict=True)]
        return written

    return {key: walk(given[key], getattr(file, key), key) for key in Method.model_fields if key in given}, contents
