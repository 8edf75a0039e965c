"""Parameter sweeps, for `wsn-sink sweep`.

`study_file` expands a YAML study into `runs`, which are executed on local `cores` or on a Dask
`cluster`. `results` keeps the CSV, and `estimates` averages it over the seeds.
"""
