title: East Kamchatka pollock, assessed elsewhere
units: {weight: kt, numbers: millions}
data:
  catch: ../../resources/kamchatka_2007/catch.csv
  biology: ../../resources/kamchatka_2007/biology.csv
  numbers: ../../resources/kamchatka_2007/numbers.csv
biology: {fbar_ages: [12, 14], plus_group: false}
models:
  given: {type: external, recruitment: ricker, fixed: {sr_a: 4.24, sr_b: 0.00112}}
mse:
  replicates: 30
  years: 8
  shards: 1
bootstrap: {replicates: 60, shards: 1}
diagnostics: {jitters: 2}
