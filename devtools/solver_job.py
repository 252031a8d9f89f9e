"""Runs under the solver's own Python, with one release on its path. A crash of the solver ends this process."""

import json
import sys
import time
from importlib import import_module, util
from typing import Any


def main(job: dict[str, Any]) -> dict[str, Any]:
    package = "novomodelo" if util.find_spec("novomodelo") else "cobre"
    if job.get("validate"):
        report = import_module(f"{package}.io").validate(job["case"])
        if not report["valid"]:
            return {"verdict": "refused", "why": report["errors"][0]["message"]}
    if not job.get("output"):
        return {"verdict": "valid"}
    started = time.process_time()
    run = import_module(f"{package}.run").run
    result = run(job["case"], output_dir=job["output"], threads=1, config_overrides=job.get("overrides"))
    return {"verdict": "ran", "cost": result["lower_bound"], "cpu_s": time.process_time() - started}


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1]))))
