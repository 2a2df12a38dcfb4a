"""Users' files read into typed, checked stock data, and the storage of results between stages."""
