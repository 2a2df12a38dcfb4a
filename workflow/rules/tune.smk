rule search_rules:
    input:
        plan.trial,
        plan.future_shards("calibration"),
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
        plan.trial,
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
        plan.trial,
        plan.future_shards("calibration"),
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


rule confirm_fallbacks:
    input:
        plan.trial,
        plan.future_shards("calibration"),
        STOCK.work("shortlist"),
        plan.future_shards("refit"),
    output:
        STOCK.futures("fallback", "{shard}"),
    log:
        STOCK.log("confirm_fallbacks_{shard}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=120,
    params:
        job=plan.job("confirm_fallbacks"),
    shell:
        RUN_SCRIPT
