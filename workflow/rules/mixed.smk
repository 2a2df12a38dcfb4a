use rule job as analyse_fishery with:
    input:
        reads(plan.raw("mixed"), plan.linked_stocks),
    output:
        FISHERY.work("analysis"),
        [FISHERY.table(name) for name in FISHERY_TABLES],
    log:
        FISHERY.log("analyse_fishery"),
