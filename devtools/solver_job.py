"""Runs under the solver's own Python, with one release on its path. A crash of the solver ends this process.

With an argument, it does that one job. Without one, it answers a job for each line of its input.
"""

import json
import os
import sys
import time
from importlib import import_module, util
from typing import Any

PACKAGE = "novomodelo" if util.find_spec("novomodelo") else "cobre"


def do(job: dict[str, Any]) -> dict[str, Any]:
    if job.get("validate"):
        report = import_module(f"{PACKAGE}.io").validate(job["case"])
        if not report["valid"]:
            return {"verdict": "refused", "why": report["errors"][0]["message"]}
    if not job.get("output"):
        return {"verdict": "valid"}
    started = time.process_time()
    run = import_module(f"{PACKAGE}.run").run
    result = run(job["case"], output_dir=job["output"], threads=1, config_overrides=job.get("overrides"))
    return {"verdict": "ran", "cost": result["lower_bound"], "cpu_s": time.process_time() - started}


def serve() -> None:
    # The solver prints too, so the answers keep the real output to themselves.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # A traceback would bury the message of a panic.
    sys.tracebacklimit = 0
    for line in sys.stdin:
        try:
            answer = do(json.loads(line))
        except Exception as error:
            # A Rust panic is no Exception. It ends the process, whose state cannot be trusted after it.
            answer = {"verdict": "failed", "why": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(do(json.loads(sys.argv[1]))))
    else:
        serve()
