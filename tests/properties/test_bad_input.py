"""No input makes a command crash. These are seeded and quick; `make test-long` runs thousands of fresh examples."""

import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.reading.decode import fits
from cobre_hydro_cli.case.reading.schema_faults import validator_class
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.positions import Positions
from devtools import cases
from tests.properties.mutations import JSON_VALUES, METHODS, mutated_cases, values_by_path
from tests.shared_checks import SharedChecks
from tests.support import PLANE_FILE, diagnostics, edited, planes_of, rules_of, run


@given(mutated_cases(), METHODS, st.booleans())
def test_any_mutation_gives_findings_or_a_sound_result(mutated, method, is_target_given):
    options = []
    if is_target_given:
        options = ["--target", mutated.target]
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as monkeypatch:
        SharedChecks().install(monkeypatch)
        root = cases.save(mutated.files, Path(folder))
        errors = rules_of(diagnostics(root, *options), ["error"])
        assert run("show", root, *options).code in (0, 1)

        exit_code = run("resolve", root, "--method", method, *options).code
        assert exit_code == 0 or (exit_code == 1 and errors)
        plane_file = root / "output" / PLANE_FILE
        if exit_code == 0 and plane_file.exists():
            assert all(np.isfinite(planes).all() for planes in planes_of(plane_file).values())
        if not errors:
            assert rules_of(diagnostics(root / "output/resolved", *options), ["error"]) == []


def as_bytes(content):
    if isinstance(content, pl.DataFrame):
        return parquet.to_bytes(content)
    return json.dumps(content).encode()


@given(st.data())
def test_damaged_bytes_give_findings_and_never_a_crash(data):
    case = edited()
    file = data.draw(st.sampled_from([files.HYDROS, files.MODELS, files.STAGES, files.GEOMETRY, files.PLANES]))
    damaged = bytearray(as_bytes(case[file]))
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(damaged) - 1))
        replaced_length = data.draw(st.sampled_from([0, 1, 1, 1, 5]))
        damaged[start : start + replaced_length] = data.draw(st.binary(min_size=1, max_size=1))
    case[file] = bytes(damaged)

    with tempfile.TemporaryDirectory() as folder:
        assert run("validate", cases.save(case, Path(folder))).code in (0, 1)


@given(mutated_cases())
def test_schemas_and_models_agree(mutated):
    target = targets.parse(mutated.target)
    for file, model in schema.MODEL_OF.items():
        document = mutated.files.get(file)
        if isinstance(document, dict):
            validator = validator_class()(schema.json_schema(model, target))
            assert validator.is_valid(document) == fits(document, model, target)


@given(JSON_VALUES, st.sampled_from([None, 0, 2, "\t"]), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_a_position_points_at_the_key_or_else_at_the_value(document, indent, newline, ascii_only):
    text = json.dumps(document, indent=indent, ensure_ascii=ascii_only).replace("\n", newline)
    positions = Positions(text)
    lines = text.split("\n")
    for path, value in values_by_path(document).items():
        line, column = positions.line_and_column(positions.offset(path))
        text_from_there = "\n".join(lines[line - 1 :])[column - 1 :]
        token, _ = json.JSONDecoder().raw_decode(text_from_there)
        if path and isinstance(path[-1], str):
            assert token == path[-1]
        else:
            assert token == value
