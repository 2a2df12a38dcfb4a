RESULTS = [
    plan.of_models("fit", "diagnosis", "intervals"),
    *map(STOCK.work, ["data", "first_look", "selection", "evidence", "advice"]),
    plan.only("has_logbooks", STOCK.work("cpue")),
    plan.only("update", STOCK.work("shortlist"), wanted=False),
    plan.only("compared", STOCK.work("tac_change")),
    plan.raw("report.texts", "last_year"),
]


use rule job as write_advice with:
    input:
        reads(STOCK.work("advice")),
    output:
        STOCK.advice,
    log:
        STOCK.log("write_advice"),


use rule job as write_dossier with:
    input:
        reads(*RESULTS),
    output:
        STOCK.dossier,
    log:
        STOCK.log("write_dossier"),
    threads: plan.drawing_cores


use rule job as write_report with:
    input:
        reads(*RESULTS, plan.raw("report.template")),
    output:
        STOCK.report,
    log:
        STOCK.log("write_report"),
    threads: plan.drawing_cores


use rule job as write_workbook with:
    input:
        reads(plan.tables, plan.of_models("diagnosis"), STOCK.work("selection"), STOCK.work("data")),
    output:
        STOCK.workbook,
    log:
        STOCK.log("write_workbook"),


use rule job as export_lowestoft with:
    input:
        reads(STOCK.work("data"), STOCK.work("selection"), plan.of_models("fit")),
    output:
        [STOCK.lowestoft(name) for name in LOWESTOFT],
    log:
        STOCK.log("export_lowestoft"),


use rule job as write_fishery_dossier with:
    input:
        reads(FISHERY.work("analysis"), plan.raw("report.template")),
    output:
        FISHERY.dossier,
        FISHERY.report,
    log:
        FISHERY.log("write_fishery_dossier"),


use rule job as write_fishery_workbook with:
    input:
        reads(*map(FISHERY.table, FISHERY_TABLES)),
    output:
        FISHERY.workbook,
    log:
        FISHERY.log("write_fishery_workbook"),
