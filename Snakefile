from tacflow.pipeline.files import INDEX_PAGE, ORIGIN, OWN, SOLVER, STAGES, Files, compiled
from tacflow.pipeline.plan import ENVIRONMENT, RUN_SCRIPT, Plan, any_of
from tacflow.pipeline.summary import summary

plan = Plan.for_snakemake(config)
STOCK = Files("{stock}")
FISHERY = Files("{fishery}")


workdir: plan.results


wildcard_constraints:
    stock=any_of(plan.stocks),
    fishery=any_of(plan.fisheries),
    model="[^/]+",
    scenario="[^/]+",
    shard=r"\d+",


include: "workflow/rules/data.smk"
include: "workflow/rules/assess.smk"
include: "workflow/rules/design.smk"
include: "workflow/rules/tune.smk"
include: "workflow/rules/advise.smk"
include: "workflow/rules/mixed.smk"
include: "workflow/rules/report.smk"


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
    plan.lock()


onsuccess:
    if config.get("summary", True):
        print(summary(plan.results, plan.stocks, plan.fisheries, plan.stage_reached(workflow.dag_settings.targets)))
