# Where things are, relative to the project's folder. Each stock's settings are in its own file.
stocks: config/stocks
fisheries: config/fisheries
results: results
