rule analyse_fishery:
    input:
        ORIGIN,
        plan.linked_assessments,
    output:
        FISHERY.work("analysis"),
        FISHERY.table("effort_by_stock"),
        FISHERY.table("scenario_effort"),
        FISHERY.table("metier_effort"),
        FISHERY.table("scenario_stocks"),
        FISHERY.table("equilibrium"),
        FISHERY.table("two_species"),
    log:
        FISHERY.log("analyse_fishery"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=plan.job("analyse_fishery"),
    shell:
        RUN_SCRIPT


rule write_fishery_dossier:
    input:
        FISHERY.work("analysis"),
    output:
        FISHERY.dossier,
    log:
        FISHERY.log("write_fishery_dossier"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("write_fishery_dossier"),
    shell:
        RUN_SCRIPT
