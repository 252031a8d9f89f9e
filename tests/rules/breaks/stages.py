from cobre_hydro_cli.case.files import STAGES
from tests.builders.constraint_edits import pre_study
from tests.builders.edits import plant, put
from tests.rules.breaks.common import PLANT_AT, Break


def first_stage_only(case):
    del case[STAGES]["stages"][1:]
    for file, table in case.items():
        if file.endswith(".parquet") and "stage_id" in table.columns:
            case[file] = table.filter(table["stage_id"].fill_null(0) == 0)


BREAKS = [
    Break("study-too-short", [first_stage_only], f"{STAGES}#/stages"),
    Break("stage-id-invalid", put(STAGES, "stages/1/id", 0), f"{STAGES}#/stages/1/id"),
    Break("date-invalid", plant("0/operational_start_date", "01/02/2001"), PLANT_AT + "0/operational_start_date"),
    Break("pre-study-stage-invalid", pre_study(7), f"{STAGES}#/pre_study_stages/0/id"),
    Break("stage-dates-inverted", put(STAGES, "stages/3/end_date", "2031-06-01"), f"{STAGES}#/stages/3/end_date"),
    Break("stage-setting-invalid", put(STAGES, "stages/0/risk_measure", "cvar"), f"{STAGES}#/stages/0/risk_measure"),
    Break("stage-without-blocks", put(STAGES, "stages/1/blocks", []), f"{STAGES}#/stages/1/blocks"),
    Break("block-ids-invalid", put(STAGES, "stages/1/blocks/0/id", 2), f"{STAGES}#/stages/1/blocks"),
]
