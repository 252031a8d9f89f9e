"""The command-line arguments that the benchmarks share."""

import argparse
from pathlib import Path

from cobre_hydro_cli.case import files


def case_folder(text: str) -> Path:
    folder = Path(text)
    if not (folder / files.HYDROS).is_file():
        raise argparse.ArgumentTypeError(f"{folder} has no {files.HYDROS}. Give the folder of a case.")
    return folder
