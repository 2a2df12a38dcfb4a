"""From an assessment to advice. Each package uses only those before it.

procedure   one object that turns data into a TAC: assessments, a recipe for reference points, and a rule
world       the operating models that it is tested on, the data that they give, and the closed loop
tuning      the design of the trial, the search for the best rule, and its confirmation
advice      the adopted procedure applied to the real data, with the evidence that goes with it
"""
