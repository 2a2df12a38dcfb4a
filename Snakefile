from tacflow.pipeline.files import STAGES
from tacflow.pipeline.rules import Rules

assessment = Rules(config, workflow.basedir)


include: "workflow/rules/jobs.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        assessment.targets("dossier"),


for stage in STAGES:

    rule:
        name:
            stage
        input:
            assessment.targets(stage),


onstart:
    assessment.begin()


onsuccess:
    assessment.end()


onerror:
    assessment.end()
