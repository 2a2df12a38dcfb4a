use rule job as analyse_fishery with:
    input:
        reads(plan.raw("mixed"), plan.linked_stocks),
    output:
        FISHERY.work("analysis"),
        FISHERY.table("effort_by_stock"),
        FISHERY.table("scenario_effort"),
        FISHERY.table("metier_effort"),
        FISHERY.table("scenario_stocks"),
        FISHERY.table("fleet_catch"),
        FISHERY.table("equilibrium"),
        FISHERY.table("two_species"),
    log:
        FISHERY.log("analyse_fishery"),
