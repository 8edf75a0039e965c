# Each of our planners against the published method for its problem, on that paper's own kind of
# field, and with the same link for both. See docs/benchmarks.md.
#   wsn-sink sweep examples/our-planners.yaml -o our-planners.csv

seeds: 10
settings: {ideal: true}

experiments:
  close-enough:
    fields: mr-css
    settings: {rate: 0, max_hops: 0}
    planners: [css, close-enough]
    vary: {sensors: [50, 100]}
    plots: [length, cpu_time]
  close-enough, with data:
    fields: mr-css
    settings: {round_time: 4096, max_hops: 0, link: "20:250000,50:19200,120:9600,200:4800"}
    planners: [mr-css, close-enough]
    plots: [tour_time, round_energy, loss_share, cpu_time]
  rendezvous:
    fields: earth
    settings: {round_time: 4096, link: "0:250000"}
    planners: [eearth, rendezvous]
    vary: {sensors: [40, 100]}
    plots: [length, round_energy, lifetime, loss_share, cpu_time]
  patrol:
    fields: [pbs-a, pbs-d]
    settings: {bit_rate: 4000000, max_hops: 0, slowest: true, speed: 50}
    planners: [pbs, patrol]
    plots: [top_speed, latency, visit_spread, loss_share, cpu_time]
  lifetime:
    fields: rp-rotation
    settings:
      max_length: 100
      buffer: 1GB
      bit_rate: 40000
      link: "0:40000"  # both upload on contact
      send_power: 0.04
      receive_power: 0.025
    planners: [rp-rotation, lifetime]
    vary: {sensors: [100, 200]}
    plots: [lifetime, mean_power, latency, loss_share, cpu_time]
