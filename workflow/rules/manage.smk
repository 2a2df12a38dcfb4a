use rule job as refit_scenario with:
    input:
        reads(plan.assessment, plan.of_models("diagnosis"), STOCK.work("selection")),
    output:
        STOCK.scenario("{scenario}"),
        STOCK.scenario_replicates("{scenario}"),
    log:
        STOCK.log("refit_{scenario}"),


use rule job as refit_alternatives with:
    input:
        reads(STOCK.work("data"), plan.of_models("fit"), STOCK.work("selection")),
    output:
        STOCK.work("alternatives"),
    log:
        STOCK.log("refit_alternatives"),


use rule job as design_trial with:
    input:
        reads(plan.assessment, plan.scenarios, STOCK.work("selection")),
    output:
        STOCK.work("design"),
    log:
        STOCK.log("design_trial"),


use rule job as sample_refits with:
    input:
        reads(plan.trial, plan.raw("rules")),
    output:
        STOCK.futures("calibration", "{shard}"),
    log:
        STOCK.log("sample_refits_{shard}"),


use rule job as search_rules with:
    input:
        reads(plan.trial, plan.raw("rules"), plan.futures("calibration")),
    output:
        STOCK.futures("search", "{shard}"),
    log:
        STOCK.log("search_rules_{shard}"),


use rule job as refine_search with:
    input:
        reads(plan.trial, plan.raw("rules"), plan.futures("calibration", "search")),
    output:
        STOCK.futures("refine", "{shard}"),
    log:
        STOCK.log("refine_search_{shard}"),


use rule job as shortlist_rules with:
    input:
        reads(plan.trial, plan.raw("rules"), plan.futures("search", "refine")),
    output:
        STOCK.work("shortlist"),
        STOCK.table("tuning"),
    log:
        STOCK.log("shortlist_rules"),


use rule job as confirm_rules with:
    input:
        reads(plan.trial, plan.raw("rules"), plan.futures("calibration"), STOCK.work("shortlist")),
    output:
        STOCK.futures("fresh", "{shard}"),
        STOCK.futures("refit", "{shard}"),
    log:
        STOCK.log("confirm_rules_{shard}"),


use rule job as step_back with:
    input:
        reads(plan.trial, plan.raw("rules"), plan.futures("calibration", "refit"), STOCK.work("shortlist")),
    output:
        STOCK.futures("step_back", "{shard}"),
    log:
        STOCK.log("step_back_{shard}"),


use rule job as give_advice with:
    input:
        reads(
            plan.trial,
            plan.raw("rules", "last_year"),
            plan.of_models("intervals"),
            plan.futures("calibration", "fresh", "refit", "step_back"),
            plan.only("update", STOCK.work("shortlist"), wanted=False),
            STOCK.work("selection"),
            STOCK.work("alternatives"),
        ),
    output:
        STOCK.work("advice"),
        STOCK.work("evidence"),
        STOCK.adopted,
        [STOCK.table(name) for name in ADVICE_TABLES],
    log:
        STOCK.log("give_advice"),


use rule job as compare_years with:
    input:
        reads(plan.assessment, plan.raw("rules", "last_year"), STOCK.adopted),
    output:
        STOCK.work("tac_change"),
        STOCK.table("tac_change"),
    log:
        STOCK.log("compare_years"),
