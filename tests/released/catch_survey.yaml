title: Northern shrimp off south-west Kamchatka (simulated)
source: simulated from the growth, M and size groups of Ilin and Mikhailova (2019), DOI 10.15853/2072-8212.2019.55.72-91
simulated: true
units: {weight: kt, numbers: billions, length: mm}
data:
  catch: ../../resources/northern_shrimp_simulated/catch.csv
  indices: ../../resources/northern_shrimp_simulated/survey.csv
  lengths: {file: ../../resources/northern_shrimp_simulated/lengths.csv, ages: 7}
  logbooks:
    file: ../../resources/northern_shrimp_simulated/logbooks.csv
    factors: [month, vessel, area]
biology:
  m: 0.3
  length_weight: {a: 2.0e-6, b: 3.3477}  # grams from millimetres
  commercial_size: 90
  size_groups: [70, 90]
models:
  csa: {type: catch_survey}
reference_points: {pressure: harvest_rate}
mse:
  replicates: 30
  years: 8
  shards: 1
bootstrap: {replicates: 60, shards: 1}
diagnostics: {jitters: 2}
