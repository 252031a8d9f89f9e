"""Describe what is wrong with the keys of a JSON object: unknown, misspelt, missing, or of another release."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats import examples, schema
from cobre_hydro_cli.case.formats.fields import Spec
from cobre_hydro_cli.case.formats.schema import JsonSchema
from cobre_hydro_cli.case.reading import value_flaws
from cobre_hydro_cli.case.reading.flaw import MOST_FLAWS_PER_VALUE, Flaw, Repair, name_of
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.text import did_you_mean, listing, nearest, shorten

# How alike two keys must be, from 0 to 1, for one to count as a misspelling of the other.
# If a required key is missing, a misspelling is more likely, so the looser default of `nearest` is used then.
_MISSPELLING_SIMILARITY = 0.75


def of_object(
    path: KeyPath, value: dict[str, Any], object_schema: JsonSchema, file_schema: JsonSchema, target: Target
) -> Iterator[Flaw]:
    """Yield a flaw for each unknown key, and one for all the required keys that are still missing."""
    block = schema.BLOCK_BY_TITLE[object_schema["title"]]
    fields = schema.fields_of(block)  # These are the keys of all releases.
    target_keys = list(object_schema["properties"])
    refuses_unknown_keys = "additionalProperties" in object_schema
    unknown = [key for key in value if key not in target_keys]
    unused = [key for key in target_keys if key not in value]  # These may be optional or required.
    missing = [key for key in object_schema["required"] if key not in value]

    for key in unknown[:MOST_FLAWS_PER_VALUE]:
        key_path = (*path, key)
        meant = nearest(key, missing) or nearest(key, unused, _MISSPELLING_SIMILARITY)
        if key in fields:
            meant = fields[key].spec.moved_to
            yield _of_other_release(key_path, fields[key].spec, target)
        elif meant and (meant in missing or refuses_unknown_keys):
            yield _misspelt(path, key, meant)
        elif target.has(block.ignores_unknown_keys):
            message = f"`{shorten(key)}` is not a key of this object, and {target.solver} ignores the key"
            yield Flaw(Cause.KEY_IGNORED, key_path, message, _advice_to_remove(target_keys), Repair.DROP)
        elif refuses_unknown_keys:
            remedy = did_you_mean(key, unused, _advice_to_remove(target_keys))
            yield Flaw(Cause.KEY_UNKNOWN, key_path, _unknown_key_message(key), remedy, Repair.DROP)
        # A key that was misspelt, or given under its name in another release, is not also reported as missing.
        missing = [other for other in missing if other != meant and fields[other].spec.moved_to != key]

    if missing:
        remedy = f"Add {examples.keys(missing, object_schema, file_schema, target)}"
        if len(missing) == 1:
            meaning = fields[missing[0]].spec.text.rstrip(".")
            remedy += f" ({meaning})"
        yield Flaw(Cause.KEY_MISSING, path, f"{name_of(path)} lacks {listing(missing)}", f"{remedy}.")


def of_tag(path: KeyPath, value: Any, union: JsonSchema, file_schema: JsonSchema, target: Target) -> Flaw:
    """Describe a value that does not say which form of a union it has, such as a tailrace without a `type`."""
    forms = [examples.value(branch, file_schema, target) for branch in union["anyOf"] if "$ref" in branch]
    remedy = f"Write {' or '.join(forms)}."
    if not isinstance(value, dict):
        return replace(value_flaws.wrong_type(path, value, "object"), help=remedy)

    tag_key = union["discriminator"]["propertyName"]
    if tag_key in value:
        tags = list(union["discriminator"]["mapping"])
        return value_flaws.unknown_choice((*path, tag_key), value[tag_key], tags)
    misspelt = nearest(tag_key, value, _MISSPELLING_SIMILARITY)
    if misspelt:
        message = _unknown_key_message(misspelt)
        return Flaw(Cause.KEY_UNKNOWN, (*path, misspelt), message, f"Did you mean `{tag_key}`?")
    return Flaw(Cause.KEY_MISSING, path, f"{name_of(path)} lacks `{tag_key}`", remedy)


def of_excluded_key(path: KeyPath, file_schema: JsonSchema, target: Target) -> Flaw:
    """Describe a key of another release, when it is not known which object of the file holds it."""
    key = str(path[-1])
    for title in (file_schema["title"], *file_schema["$defs"]):
        field = schema.fields_of(schema.BLOCK_BY_TITLE[title]).get(key)
        if field is not None and not target.has(field.spec.only):
            return _of_other_release(path, field.spec, target)
    raise LookupError(f"no model of {file_schema['title']} excludes the key {key}")


def _of_other_release(path: KeyPath, spec: Spec, target: Target) -> Flaw:
    if spec.moved_to:
        history = f"moved into `{spec.moved_to}` in release 0.{spec.only.last + 1}"
        remedy = f"Move the value into `{spec.moved_to}`, or choose another --target."
    else:
        history = targets.whereabouts(spec.only, target)
        remedy = f"Remove `{path[-1]}`, or choose another --target."
    message = f"`{path[-1]}` {history}, and the target is {target.name}"
    return Flaw(Cause.KEY_OTHER_RELEASE, path, message, remedy, Repair.DROP)


def _misspelt(object_path: KeyPath, key: str, meant: str) -> Flaw:
    message = _unknown_key_message(key)
    if key.lower() == meant:
        message += ". Keys are case-sensitive, and must be in lower case"
    remedy = f"Did you mean `{meant}`?"
    return Flaw(Cause.KEY_UNKNOWN, (*object_path, key), message, remedy, Repair.RENAME, right_key=meant)


def _unknown_key_message(key: str) -> str:
    return f"this object has an unknown key `{shorten(key)}`"


def _advice_to_remove(known_keys: list[str]) -> str:
    return f"Remove the key. The allowed keys are {listing(known_keys)}."
