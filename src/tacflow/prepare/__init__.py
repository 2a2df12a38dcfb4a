"""From the files as read to the stock as assessed: standardized CPUE, ages from lengths, biology and a first look."""
