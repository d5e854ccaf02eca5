"""What each rule runs: `python -m harflow.simulation STAGE LOG OUTPUT`."""

from pathlib import Path

from harflow.jobs import run_job
from harflow.simulation import stages

_STAGES = {
    "chunk": stages.chunk,
    "summary": stages.summary,
    "replication": stages.replication,
    "simulations": stages.simulations,
}


if __name__ == "__main__":
    run_job(lambda stage, outputs: _STAGES[stage](Path(outputs[0])))
