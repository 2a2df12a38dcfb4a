# One file for each stock, named after it. Paths are relative to this file. Only `data` is needed.
title: My stock (simulated)
simulated: true  # remove this line once the data are your own
units: {weight: t}
data:
  catch: ../../resources/my_stock/catch.csv        # year, catch
  indices: ../../resources/my_stock/indices.csv    # index, year, value [, age, stage, cv, timing]
  # logbooks: {file: hauls.csv, catch: catch_kg, effort: hours, factors: [month, vessel]}
  # catch_at_age: catch_at_age.csv                 # year, age, number; or years down and ages across
  # biology: biology.csv                           # [year,] age, stock_weight, [catch_weight,] maturity, m
  # lowestoft: folder/                             # cn, cw, sw, mo, nm, pf, pm, survey
  # lengths: lengths.csv                           # year, lower, upper, count

# Without `models`, the candidates follow from the data.
# models:
#   schaefer: {type: production, curve: schaefer, priors: {r: {median: 0.4, sd: 0.5}}}
#   synthesis: {type: cohort}

# advice: {lead: 2, interim_tac: 100}              # the TAC already set for the year after the data
