"""What joins the core to Snakemake: where files go, what each job depends on, and how jobs load their inputs."""
