"""The keys of a settings model as a tree, for messages and for the manual."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from fleet_assets.settings.base import Settings

_Schema = dict[str, Any]
_BOUNDS = {
    "exclusiveMinimum": "above",
    "minimum": "at least",
    "exclusiveMaximum": "below",
    "maximum": "at most",
}
_KINDS = {
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text in quotes",
    "object": "a section",
    "path": "a path in quotes",
    "date": "a date",
    "date-time": "a date and time",
    "time": "a time of day",
}


@dataclass(frozen=True)
class Key:
    """A node of the model's JSON schema."""

    schema: _Schema
    definitions: dict[str, _Schema]

    @cached_property
    def forms(self) -> list[_Schema]:
        """Each form that a value may take."""
        if reference := self.schema.get("$ref"):
            return self._at(self.definitions[reference.rpartition("/")[2]]).forms
        if options := self.schema.get("anyOf") or self.schema.get("oneOf"):
            return [form for option in options for form in self._at(option).forms]
        return [] if self.schema.get("type") == "null" else [self.schema]

    @cached_property
    def children(self) -> dict[str, "Key"]:
        """A section's keys."""
        return {
            name: self._at(schema)
            for form in self.forms
            for name, schema in form.get("properties", {}).items()
        }

    @cached_property
    def entry(self) -> "Key | None":
        """What a list holds, or a section whose names the user chooses."""
        for form in self.forms:
            if isinstance(schema := form.get("additionalProperties") or form.get("items"), dict):
                return self._at(schema)
        return None

    @property
    def types(self) -> set[str]:
        """The JSON types of its forms."""
        return {form["type"] for form in self.forms if "type" in form}

    @property
    def choices(self) -> list[Any]:
        """The fixed values that it takes, if any."""
        return [choice for form in self.forms for choice in _choices(form)]

    @property
    def allowed(self) -> str:
        """The values that the key takes, in words."""
        words = [*dict.fromkeys(word for form in self.forms for word in self._in_words(form))]
        return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

    def _in_words(self, form: _Schema) -> list[str]:
        if choices := _choices(form):
            return [f'"{choice}"' if isinstance(choice, str) else str(choice) for choice in choices]
        if form.get("type") == "array":
            return [f"a list (each {self.entry.allowed})" if self.entry else "a list"]
        kind = _KINDS.get(form.get("format", "")) or _KINDS.get(form.get("type", ""), "a value")
        if "minimum" in form and "maximum" in form:
            return [f"{kind} from {form['minimum']:,} to {form['maximum']:,}"]
        bounds = [f"{words} {form[name]:,}" for name, words in _BOUNDS.items() if name in form]
        return [f"{kind} {' and '.join(bounds)}".replace("r at ", "r of at ").strip()]

    def _at(self, schema: _Schema) -> "Key":
        return Key(schema, self.definitions)


@cache
def keys_of(model: type[Settings]) -> Key:
    """The root of a model's tree of keys."""
    schema = model.model_json_schema()
    return Key(schema, schema.get("$defs", {}))


def _choices(form: _Schema) -> list[Any]:
    return [form["const"]] if "const" in form else list(form.get("enum", ()))
