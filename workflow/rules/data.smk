rule compile_kernels:
    output:
        compiled("{package}"),
    log:
        OWN / "logs" / "{package}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=plan.job("compile_kernels"),
    shell:
        RUN_SCRIPT


rule standardize_cpue:
    input:
        ORIGIN,
    output:
        STOCK.work("cpue"),
        STOCK.table("cpue_models"),
        STOCK.table("cpue_deviance"),
        STOCK.table("logbook_rows_left_out"),
    log:
        STOCK.log("standardize_cpue"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        job=plan.job("standardize_cpue"),
    shell:
        RUN_SCRIPT


rule fit_mixture:
    input:
        ORIGIN,
        compiled(SOLVER),
    output:
        STOCK.mixture("{ages}"),
    log:
        STOCK.log("fit_mixture_{ages}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=plan.job("fit_mixture"),
    shell:
        RUN_SCRIPT


rule assemble_data:
    input:
        ORIGIN,
        plan.prepared,
    output:
        STOCK.work("data"),
        STOCK.work("first_look"),
        STOCK.table("indices"),
        STOCK.table("age_groups"),
        STOCK.table("data_notes"),
    log:
        STOCK.log("assemble_data"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("assemble_data"),
    shell:
        RUN_SCRIPT
