"""Find the plant that a user means by an id or a name."""

import re
import unicodedata
from collections.abc import Mapping

from cobre_hydro_cli.errors import CommandError

_PLANT_ID = re.compile(r"-?[0-9]{1,10}")  # An id is an int32, which has at most ten digits.
_MOST_IDS_LISTED = 20  # The error about an ambiguous name stays a few lines long.


def as_plant_id(text: str) -> int | None:
    """Return the number in the text, or None if the text cannot be an id."""
    if _PLANT_ID.fullmatch(text):
        return int(text)
    return None


def plant_called(wanted: str, names: Mapping[int, str], where: str = "") -> int | None:
    """Return the id of the wanted plant, or None if there is none. `names` has each plant's name by its id.

    The ids are tried first, then the names in any letter case, and then also without accents.
    If several plants match, raise CommandError with a message that starts with `where`.
    """
    hydro_id = as_plant_id(wanted)
    if hydro_id in names:
        return hydro_id

    for simplify in (str.casefold, _without_case_or_accents):
        wanted_name = simplify(wanted).strip()
        ids = sorted(hydro_id for hydro_id, name in names.items() if simplify(name).strip() == wanted_name)
        if len(ids) == 1:
            return ids[0]
        if ids:
            listed_ids = ", ".join(str(hydro_id) for hydro_id in ids[:_MOST_IDS_LISTED])
            raise CommandError(f"{where}several plants are named `{wanted}`. Give one id: {listed_ids}.")
    return None


def _without_case_or_accents(name: str) -> str:
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    return "".join(character for character in decomposed if not unicodedata.combining(character))
