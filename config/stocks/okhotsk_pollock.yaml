# The paper advises 661 kt, the catch at F_MSY. This file lowers F until the limits on risk hold; see docs/papers.md.
title: Eastern Okhotsk pollock
source: Babayan, Bulgakova, Vasilyev, Mikhaylov, Antonov and Moiseenko (2014), Trudy VNIRO 151, table 3
units: {weight: kt}
data:
  catch: ../../resources/okhotsk_pollock/catch.csv
  indices: ../../resources/okhotsk_pollock/indices.csv
models:
  # The published fit. Its estimate of K rests on the bound.
  paper: {type: production, curve: schaefer, dynamics: babayan_kizner, objective: squares, bounds: {K: [null, 3400]}}
  # The rivals each change one thing: the curve, the dynamics, and the bound.
  fox: {type: production, curve: fox, dynamics: babayan_kizner, objective: squares, bounds: {K: [null, 3400]}}
  discrete: {type: production, curve: schaefer, dynamics: discrete, objective: squares, bounds: {K: [null, 3400]}}
  unbounded: {type: production, curve: schaefer, dynamics: babayan_kizner, objective: squares}
# These data leave the TAC very uncertain, so it takes many replicates to fix its lower quartile. Each costs microseconds.
bootstrap: {replicates: 40000, shards: 2}
mse: {replicates: 1000, confirm_replicates: 1000, years: 20, shards: 2}
advice: {lead: 2, interim_tac: 742}
