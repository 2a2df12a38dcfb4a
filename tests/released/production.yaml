title: Eastern Okhotsk pollock
source: Babayan, Bulgakova, Vasilyev, Mikhaylov, Antonov and Moiseenko (2014), Trudy VNIRO 151, table 3
units: {weight: kt}
data:
  catch: ../../resources/okhotsk_pollock/catch.csv
  indices: ../../resources/okhotsk_pollock/indices.csv
models:
  paper: {type: production, curve: schaefer, dynamics: babayan_kizner, objective: squares, bounds: {K: [null, 3400]}}
mse:
  replicates: 30
  years: 8
  shards: 1
advice: {lead: 2, interim_tac: 742}
bootstrap: {replicates: 60, shards: 1}
diagnostics: {jitters: 2}
