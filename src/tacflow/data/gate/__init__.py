"""The one way in for every table: from a file as people save it to named, typed columns."""
