# CSS and MR-CSS against Label-Covering: the paper's figures 5 and 8a and table 1.
# See docs/papers.md.
#   wsn-sink sweep examples/mr-css.yaml -o mr-css.csv

fields: mr-css
seeds: 15
settings: {ideal: true, max_hops: 0}
planners:
  - {planner: tsp, range: 0}
  - {name: combined, planner: css, combine_only: true}
  - label-covering
  - css

experiments:
  figure 5a:
    settings: {rate: 0}
    vary: {sensors: [50, 75, 100]}
    plots: [length, lower_bound]
  figure 5b:
    settings: {rate: 0}
    planners:
      - {name: combined, planner: css, combine_only: true}
      - label-covering
      - css
    vary: {range: [20, 50, 100]}
    plots: length
  figure 8a:
    planners:
      - {planner: css, rate: 0}
      - {planner: mr-css, round_time: 4096, link: "20:250000,50:19200,120:9600,200:4800"}
    vary: {sensors: [50, 75, 100]}
    plots: [length, expanded_length, collecting_share]
