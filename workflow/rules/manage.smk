rule search_rules:
    input:
        plan.assessment,
    output:
        STOCK.futures("search", "{shard}"),
    log:
        STOCK.log("search_rules_{shard}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=120,
    params:
        job=plan.job("search_rules"),
    shell:
        RUN_SCRIPT


rule shortlist_rules:
    input:
        plan.assessment,
        plan.future_shards("search"),
    output:
        STOCK.work("shortlist"),
        STOCK.table("tuning"),
    log:
        STOCK.log("shortlist_rules"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("shortlist_rules"),
    shell:
        RUN_SCRIPT


rule confirm_rules:
    input:
        plan.assessment,
        STOCK.work("shortlist"),
    output:
        STOCK.futures("fresh", "{shard}"),
        STOCK.futures("refit", "{shard}"),
    log:
        STOCK.log("confirm_rules_{shard}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=120,
    params:
        job=plan.job("confirm_rules"),
    shell:
        RUN_SCRIPT


rule give_advice:
    input:
        plan.assessment,
        STOCK.work("shortlist"),
        plan.future_shards("fresh"),
        plan.future_shards("refit"),
    output:
        STOCK.advice,
        STOCK.work("evidence"),
        STOCK.table("decision_table"),
        STOCK.table("cross_model"),
        STOCK.table("reference_points"),
        STOCK.table("forecast"),
        STOCK.table("tac_risks"),
        STOCK.table("f_risks"),
        STOCK.table("bound_effects"),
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
