"""Ages from lengths: a mixture of normal curves whose means follow a growth curve."""
