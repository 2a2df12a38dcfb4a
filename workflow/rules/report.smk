use rule job as write_dossier with:
    input:
        reads(
            plan.cpue,
            plan.of_models("fit", "diagnosis", "intervals"),
            STOCK.work("data"),
            STOCK.work("first_look"),
            STOCK.work("selection"),
            STOCK.work("shortlist"),
            STOCK.work("evidence"),
            STOCK.advice,
        ),
    output:
        STOCK.dossier,
    log:
        STOCK.log("write_dossier"),


use rule job as write_fishery_dossier with:
    input:
        reads(FISHERY.work("analysis")),
    output:
        FISHERY.dossier,
    log:
        FISHERY.log("write_fishery_dossier"),
