"""A JSON file that is changed keeps the layout and the spelling of all that stays."""

import json

from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.migrate import json_layout

# The texts and keys hold the characters that JSON uses for its structure.
SCALARS = st.none() | st.integers(2, 9) | st.text('a"\\\n,:]', max_size=3)
KEYS = st.sampled_from('ab"}')


def containers_of(values):
    return st.lists(values, max_size=3) | st.dictionaries(KEYS, values, max_size=3)


VALUES = st.recursive(SCALARS, containers_of)


def test_json_keeps_its_layout():
    old = '{\r\n\t"a": [1,2.50],\r\n\t"b": {"x": 1e3, "y": "\\u00e9"},\r\n\t"c": 0\r\n}'
    new = {"a": [1, 2.5], "b": {"x": 1000, "z": [1], "y": "é"}, "d": {"e": "ç"}}
    wanted = (
        '{\r\n\t"a": [1,2.50],\r\n\t"b": {"x": 1e3, "z": [1], "y": "\\u00e9"},\r\n\t"d": {\r\n\t\t"e": "ç"\r\n\t}\r\n}'
    )
    assert json_layout.rewritten(old, new) == wanted


@given(VALUES, VALUES, st.sampled_from([None, 0, 1, 4]))
def test_any_value_can_be_written_over_any_text(old, new, indent):
    assert json.loads(json_layout.rewritten(json.dumps(old, indent=indent), new)) == new
