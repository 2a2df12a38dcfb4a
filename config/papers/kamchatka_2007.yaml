# The recipe of the Kamchatka paper. docs/papers.md sets its printed figures beside the computed ones.
title: East Kamchatka pollock, by the paper's assessment of 2007
source: the paper's biology, catch and reference points; the numbers at age are reconstructed
units: {weight: kt, numbers: millions}
data:
  catch: ../../resources/kamchatka_2007/catch.csv
  biology: ../../resources/kamchatka_2007/biology.csv
  numbers: ../../resources/kamchatka_2007/numbers.csv
# The paper's F is that of the fully selected ages.
biology: {fbar_ages: [13, 14], plus_group: false}
models:
  paper: {type: external, year: 2008, recruitment: ricker, equilibrium: median, fixed: {sr_a: 4.24, sr_b: 0.00112}}
reference_points: {f_lim: 0.465, f_target: 0.3, b_lim: 607.6, b_target: 890, rescale: false}
rules:
  three_zone: {type: three_zone, alpha: 0, multiplier: 1}
mse: {max_overfishing: 1, default_scenarios: false}
advice: {lead: 1, statistic: estimate}
forecast: {years: 10}
