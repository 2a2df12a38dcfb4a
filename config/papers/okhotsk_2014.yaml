# The recipe of the Okhotsk paper. docs/papers.md sets its printed figures beside the computed ones.
title: Eastern Okhotsk pollock, by the paper of 2014
source: Babayan, Bulgakova, Vasilyev, Mikhaylov, Antonov and Moiseenko (2014), Trudy VNIRO 151, table 3
units: {weight: kt}
data:
  catch: ../../resources/okhotsk_pollock/catch.csv
  indices: ../../resources/okhotsk_pollock/indices.csv
models:
  paper: {type: production, curve: schaefer, dynamics: babayan_kizner, objective: squares, bounds: {K: [null, 3400]}}
# Its table 4 is F_MSY times the biomass, with no buffer and no tuning.
reference_points: {basis: msy, z: 0, b_lim: half_b_msy, b_target: b_msy}
rules:
  three_zone: {type: three_zone, alpha: 0, multiplier: 1}
mse: {risk: below_past_minimum_in_a_year, max_overfishing: 1, default_scenarios: false}
advice: {lead: 2, interim_tac: 742, statistic: estimate}
forecast: {years: 19}
