# CSS and MR-CSS against Label-Covering: the paper's figures 5 and 8a, table 1 and theorem 5.
# See docs/papers.md. benchmarks/paper_snapshots.py has its figure 8b.
#   wsn-sink sweep examples/mr-css.yaml -o mr-css.csv

fields: mr-css
seeds: 10
settings: {ideal: true, max_hops: 0}

experiments:
  figures 5a and 8a:
    planners:
      - {planner: css, rate: 0}  # CSS-20
      - {planner: label-covering, rate: 0}  # LC-20
      - {name: combined, planner: css, rate: 0, combine_only: true}
      - {planner: tsp, rate: 0, range: 0}
      - {planner: mr-css, round_time: 4096, link: "20:250000,50:19200,120:9600,200:4800"}
    vary: {sensors: [50, 75, 100]}
    plots: [length, lower_bound, expanded_length, usable_share, used_share, collecting_share]
  figure 5b and theorem 5:
    settings: {rate: 0}
    planners:
      - css
      - label-covering
      - {name: combined, planner: css, combine_only: true}
      - close-enough  # stands for the optimum
    vary: {range: [20, 50, 100]}
    plots: [length, collection_sites]
