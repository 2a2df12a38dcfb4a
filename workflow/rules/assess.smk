rule fit_model:
    input:
        STOCK.work("data"),
        plan.compiled_model,
    output:
        STOCK.of_model("{model}", "fit"),
    log:
        STOCK.log("fit_{model}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=plan.job("fit_model"),
    shell:
        RUN_SCRIPT


rule tabulate_estimates:
    input:
        ORIGIN,
        plan.model_files("fit"),
    output:
        STOCK.table("estimates"),
    log:
        STOCK.log("tabulate_estimates"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("tabulate_estimates"),
    shell:
        RUN_SCRIPT


rule bootstrap_model:
    input:
        STOCK.work("data"),
        STOCK.of_model("{model}", "fit"),
    output:
        STOCK.bootstrap("{model}", "{shard}"),
    log:
        STOCK.log("bootstrap_{model}_{shard}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        job=plan.job("bootstrap_model"),
    shell:
        RUN_SCRIPT


rule diagnose_model:
    input:
        STOCK.work("data"),
        STOCK.of_model("{model}", "fit"),
        plan.bootstrap_shards,
    output:
        STOCK.of_model("{model}", "diagnosis"),
        STOCK.of_model("{model}", "intervals"),
        STOCK.replicates("{model}"),
    log:
        STOCK.log("diagnose_{model}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        job=plan.job("diagnose_model"),
    shell:
        RUN_SCRIPT


rule tabulate_diagnostics:
    input:
        ORIGIN,
        plan.model_files("diagnosis", "intervals"),
    output:
        STOCK.table("diagnostics"),
        STOCK.table("intervals"),
    log:
        STOCK.log("tabulate_diagnostics"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("tabulate_diagnostics"),
    shell:
        RUN_SCRIPT


rule select_model:
    input:
        ORIGIN,
        plan.model_files("diagnosis"),
    output:
        STOCK.work("selection"),
        STOCK.table("selection"),
    log:
        STOCK.log("select_model"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("select_model"),
    shell:
        RUN_SCRIPT
