rule write_dossier:
    input:
        plan.assessment,
        plan.prepared,
        plan.model_files("intervals"),
        STOCK.work("first_look"),
        STOCK.work("shortlist"),
        STOCK.work("evidence"),
        STOCK.advice,
    output:
        STOCK.dossier,
    log:
        STOCK.log("write_dossier"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("write_dossier"),
    shell:
        RUN_SCRIPT


rule write_index:
    input:
        [Files(name).advice for name in plan.stocks],
    output:
        INDEX_PAGE,
    log:
        OWN / "logs" / "write_index.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=plan.job("write_index"),
    shell:
        RUN_SCRIPT
