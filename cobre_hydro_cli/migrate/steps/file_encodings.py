"""Save files again in the encoding, codec and types that the new release reads, as `validate --fix` would."""

from __future__ import annotations

from cobre_hydro_cli.case.formats.columns import OTHER_TABLES
from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.rules.registry import RULES


def resave_refused_files(draft: Draft, result: Checked) -> Remarks:
    refused_files = set(draft.mistyped_tables())
    for finding in result.findings:
        if finding.severity == Severity.ERROR and RULES[finding.rule].fixable:
            refused_files.add(finding.file)

    clean_tables = result.study.case.clean_tables
    for file in sorted(refused_files):
        if file in clean_tables and file not in OTHER_TABLES:
            draft.put_table(file, clean_tables[file])
        draft.resave(file)
        if file.endswith(".json"):
            yield changed(file, "saved the file as UTF-8")
        else:
            yield changed(file, "saved the file with zstd compression and the column types that the solver needs")
