rule move_bounds:
    input:
        plan.assessment,
    output:
        STOCK.work("moved_bounds"),
    log:
        STOCK.log("move_bounds"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=plan.job("move_bounds"),
    shell:
        RUN_SCRIPT


rule give_advice:
    input:
        plan.trial,
        plan.future_shards("calibration"),
        STOCK.work("shortlist"),
        STOCK.work("moved_bounds"),
        plan.future_shards("fresh"),
        plan.future_shards("refit"),
        plan.future_shards("fallback"),
    output:
        STOCK.advice,
        STOCK.work("evidence"),
        STOCK.table("decision_table"),
        STOCK.table("cross_model"),
        STOCK.table("reference_points"),
        STOCK.table("reference_methods"),
        STOCK.table("forecast"),
        STOCK.table("tac_risks"),
        STOCK.table("f_risks"),
        STOCK.table("bound_effects"),
        STOCK.table("operating_models"),
        STOCK.table("steps"),
    log:
        STOCK.log("give_advice"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=plan.job("give_advice"),
    shell:
        RUN_SCRIPT
