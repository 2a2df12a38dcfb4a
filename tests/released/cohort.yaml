title: East Kamchatka pollock (simulated)
source: simulated from the published life history of East Kamchatka walleye pollock
simulated: true
units: {weight: kt, numbers: millions}
data:
  catch: ../../resources/kamchatka_pollock_simulated/catch.csv
  catch_at_age: ../../resources/kamchatka_pollock_simulated/catch_at_age.csv
  biology: ../../resources/kamchatka_pollock_simulated/biology.csv
  indices: ../../resources/kamchatka_pollock_simulated/egg_survey.csv
  logbooks:
    file: ../../resources/kamchatka_pollock_simulated/logbooks.csv
    factors: [month, vessel, area]
indices:
  eggs: {measure: ssb}
biology: {fbar_ages: [5, 10], plus_group: false}
models:
  synthesis: {type: cohort, selectivity: {form: logistic, blocks: [2001]}, recruitment: ricker}
mse:
  replicates: 30
  years: 8
  shards: 1
  scenarios:
    poor_recruitment: {recruitment: 0.7}
advice: {interim_tac: 170}
bootstrap: {replicates: 60, shards: 1}
diagnostics: {jitters: 2}
