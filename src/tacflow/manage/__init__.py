"""From an assessment to advice: control rules, forecast, closed loop, tuning and the decision table."""
