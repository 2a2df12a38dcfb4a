# Snakemake reads this by itself. With these, a killed run goes on when it is started again;
# the workflow holds a lock of its own, which ends with the process.
rerun-incomplete: true
nolock: true
# A fault in one stock does not stop the others.
keep-going: true
# Each job says in one line what it has done. `--quiet host` shows Snakemake's full account.
quiet: [rules, host]
# Every job takes one core, so there is nothing for the usual integer program to gain, and with many stocks it is slow.
scheduler: greedy
