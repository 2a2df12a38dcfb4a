title: Bay whiting
simulated: true
units: {weight: t}
data:
  catch: {file: ../../resources/whiting.xlsx, sheet: Catch}
  indices: {file: ../../resources/whiting.xlsx, sheet: Indices}
