use rule job as fit_model with:
    input:
        reads(STOCK.work("data"), plan.kernels(STOCK.of_model("{model}", "fit"))),
    output:
        STOCK.of_model("{model}", "fit"),
    log:
        STOCK.log("fit_{model}"),


use rule job as tabulate_estimates with:
    input:
        reads(plan.of_models("fit")),
    output:
        STOCK.table("estimates"),
        STOCK.table("at_age"),
    log:
        STOCK.log("tabulate_estimates"),


use rule job as bootstrap_model with:
    input:
        reads(STOCK.work("data"), STOCK.of_model("{model}", "fit")),
    output:
        STOCK.bootstrap("{model}", "{shard}"),
    log:
        STOCK.log("bootstrap_{model}_{shard}"),


use rule job as diagnose_model with:
    input:
        reads(STOCK.work("data"), STOCK.of_model("{model}", "fit"), plan.bootstrap_shards),
    output:
        STOCK.of_model("{model}", "diagnosis"),
        STOCK.of_model("{model}", "intervals"),
        STOCK.replicates("{model}"),
    log:
        STOCK.log("diagnose_{model}"),


use rule job as tabulate_diagnostics with:
    input:
        reads(plan.of_models("diagnosis", "intervals")),
    output:
        STOCK.table("diagnostics"),
        STOCK.table("intervals"),
        STOCK.table("retrospective"),
    log:
        STOCK.log("tabulate_diagnostics"),


use rule job as select_model with:
    input:
        reads(plan.of_models("diagnosis")),
    output:
        STOCK.work("selection"),
        STOCK.table("selection"),
    log:
        STOCK.log("select_model"),
