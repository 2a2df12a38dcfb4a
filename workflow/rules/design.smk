rule refit_scenario:
    input:
        plan.assessment,
    output:
        STOCK.scenario("{scenario}"),
        STOCK.scenario_replicates("{scenario}"),
    log:
        STOCK.log("refit_{scenario}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        job=plan.job("refit_scenario"),
    shell:
        RUN_SCRIPT


rule design_trial:
    input:
        plan.assessment,
        plan.scenarios,
    output:
        STOCK.work("design"),
    log:
        STOCK.log("design_trial"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=20,
    params:
        job=plan.job("design_trial"),
    shell:
        RUN_SCRIPT


rule sample_refits:
    input:
        plan.trial,
    output:
        STOCK.futures("calibration", "{shard}"),
    log:
        STOCK.log("sample_refits_{shard}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=120,
    params:
        job=plan.job("sample_refits"),
    shell:
        RUN_SCRIPT
