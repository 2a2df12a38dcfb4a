# One rule for each group of public files, which copies them from the job that made them.
# `update` keeps Snakemake from deleting a file first, since the user may have edited it.
from tacflow.pipeline.files import PUBLIC, TIDY, TRIED
from tacflow.pipeline.project import ENVIRONMENT

for group_name in PUBLIC:

    rule:
        name:
            f"publish_{group_name}"
        input:
            assessment.publish_inputs(group_name),
        output:
            [update(path) for path in assessment.public(group_name)],
        log:
            assessment.log(f"publish_{group_name}"),
        wildcard_constraints:
            stock="[^/]+",
        priority: 1
        localrule: True
        conda:
            ENVIRONMENT
        params:
            command=assessment.command("publish", group_name),
        shell:
            "{params.command} {log:q}"


assessment.finds(rules.publish_advice.output[0])


# It goes first where publishing is likely to fail: the stock is refused, or a file is open in Word or Excel.
# Snakemake would clean up after that failure, and here it knows of no public file to clean up.
rule try_publishing:
    input:
        assessment.try_inputs,
    output:
        temp(touch(TRIED)),
    log:
        assessment.log("try_publishing.{group}"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=assessment.command("publish", "{group}"),
    shell:
        "{params.command} {log:q}"


# A removed stock's results are moved aside when a run starts, and Snakemake starts none without a job.
rule tidy_results:
    output:
        temp(touch(TIDY)),
    log:
        TIDY + ".log",
    localrule: True
