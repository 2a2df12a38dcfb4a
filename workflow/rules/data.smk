use rule job as compile_kernels with:
    output:
        compiled_mark("{code}", "{package}"),
    log:
        DESK / "logs" / "{code}" / "{package}.log",


use rule job as standardize_cpue with:
    input:
        reads(plan.raw("data.logbooks")),
    output:
        STOCK.work("cpue"),
        [STOCK.table(name) for name in LOGBOOK_TABLES],
    log:
        STOCK.log("standardize_cpue"),


use rule job as fit_mixture with:
    input:
        reads(plan.raw("data.lengths"), plan.kernels(STOCK.mixture("{ages}"))),
    output:
        STOCK.mixture("{ages}"),
    log:
        STOCK.log("fit_mixture_{ages}"),


use rule job as assemble_data with:
    input:
        reads(plan.raw("data", but="data.logbooks"), plan.only("has_logbooks", STOCK.work("cpue")), plan.mixtures),
    output:
        STOCK.work("data"),
        STOCK.work("shape"),
        STOCK.work("first_look"),
        STOCK.table("indices"),
        STOCK.table("age_groups"),
        STOCK.table("data_notes"),
    log:
        STOCK.log("assemble_data"),
