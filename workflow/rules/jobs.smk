# One rule for each step in `tacflow/pipeline/steps.py`, which says what it needs. It runs the script of its own name.
# The wildcard `job` ends in a key of all that the job is made from.
from tacflow.pipeline.project import ENVIRONMENT
from tacflow.pipeline.rules import DRAWING_CORES
from tacflow.pipeline.steps import STEPS

for step_name, step in STEPS.items():

    rule:
        name:
            step_name
        input:
            assessment.job_inputs,
        output:
            assessment.record(step_name),
        log:
            assessment.log(f"{step_name}.{{job}}"),
        wildcard_constraints:
            stock="[^/]+",
            job="[^/]+",
        localrule: step.is_local
        conda:
            ENVIRONMENT
        threads: DRAWING_CORES if step.draws else 1
        resources:
            mem_mb=assessment.memory,
            runtime=assessment.minutes,
        params:
            command=assessment.command(step_name, "{job}"),
        shell:
            "{params.command} {log:q}"
