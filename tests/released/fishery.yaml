title: Four Kamchatka fleets (simulated)
source: simulated; the fleets, cod, herring and sculpins are invented
simulated: true
units: {weight: kt}
mixed:
  effort: ../../resources/kamchatka_mixed_simulated/effort.csv
  catch: ../../resources/kamchatka_mixed_simulated/catch.csv
  # Two stocks are assessed in the same run, two come from tables, and sculpins have no assessment.
  assessed:
    pollock: cohort.yaml
    shrimp: catch_survey.yaml
  stocks: ../../resources/kamchatka_mixed_simulated/stocks.csv
  targets: ../../resources/kamchatka_mixed_simulated/targets.csv
  relatives: {sculpins: [cod]}
  selectivity: ../../resources/kamchatka_mixed_simulated/selectivity.csv
  pair: ../../resources/kamchatka_mixed_simulated/pair.csv
  scenarios:
    - min
    - max
    - sq_E
    - val
    - optimum
    - {name: pollock first, rule: pollock, by_fleet: {Shrimp trawlers: shrimp, Longliners: cod}}
    - {name: fewer bottom trawls, rule: Ef_Mgt, cuts: {bottom trawl: 0.5}}
