from tacflow.pipeline.files import ADVICE_TABLES, DESK, FISHERY_TABLES, LOGBOOK_TABLES, LOWESTOFT, STAGES, compiled_mark
from tacflow.pipeline.plan import ENVIRONMENT, Plan, any_of

plan = Plan(workflow, config)
reads = plan.reads
STOCK, FISHERY = plan.files("{stock}"), plan.files("{fishery}")


wildcard_constraints:
    stock=any_of(plan.stocks),
    fishery=any_of(plan.fisheries),
    model="[^/]+",
    scenario="[^/]+",
    shard=r"\d+",


localrules:
    assemble_data,
    tabulate_estimates,
    tabulate_diagnostics,
    select_model,
    shortlist_rules,
    write_advice,
    write_workbook,
    export_lowestoft,
    write_fishery_workbook,


# What all rules share. Each runs the script of its own name, on the settings that `pipeline/steps.py` gives it.
rule job:
    log:
        DESK / "job.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes,
    params:
        launcher=plan.launcher,
        wildcards=plan.pairs,
    shell:
        "{params.launcher:q} {params.script} {log:q} {threads} {params.wildcards:q}"


include: "workflow/rules/data.smk"
include: "workflow/rules/assess.smk"
include: "workflow/rules/manage.smk"
include: "workflow/rules/mixed.smk"
include: "workflow/rules/report.smk"


plan.name_scripts()


rule all:
    default_target: True
    input:
        plan.targets("dossier"),


for stage in STAGES:

    rule:
        name:
            stage
        input:
            plan.targets(stage),


onstart:
    plan.start()
